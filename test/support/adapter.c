// Preloaded into a kit, this gives the pty $ADAPTER_PORT the ioctls of a USB device: the modem lines of a cdc-acm adapter
// that has no BREAK, as a CH343, and the input report of a CM108. Each state of RTS and DTR is added to the file
// $ADAPTER_LOG. $ADAPTER_INPUT is set if DCD is active and the volume-up pin is low, and $ADAPTER_STALLS if the lines
// cannot be set.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/hidraw.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>

#define REAL(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))

static int outputs;

static int is_adapter(int fd) {
  struct stat file, port;
  return fstat(fd, &file) == 0 && S_ISCHR(file.st_mode) && stat(getenv("ADAPTER_PORT"), &port) == 0 &&
         file.st_rdev == port.st_rdev;
}

static int put(int bits) {
  if (bits == outputs) return 0;
  FILE *log = fopen(getenv("ADAPTER_LOG"), "a");
  fprintf(log, "%d%d\n", !!(bits & TIOCM_RTS), !!(bits & TIOCM_DTR));
  outputs = bits;
  return fclose(log);
}

// The serial library takes its lock just after it has opened the port, which is when Linux raises both lines.
int flock(int fd, int operation) {
  if (is_adapter(fd)) outputs = 0, put(TIOCM_RTS | TIOCM_DTR);
  return REAL(flock)(fd, operation);
}

int ioctl(int fd, unsigned long request, ...) {
  va_list rest;
  va_start(rest, request);
  int *word = va_arg(rest, int *);
  va_end(rest);
  int input = getenv("ADAPTER_INPUT") != NULL;
  if (is_adapter(fd)) {
    if (request == TIOCCBRK || request == TIOCSBRK) return errno = EOPNOTSUPP, -1;
    if (request == TIOCMGET) return *word = outputs | TIOCM_CTS | (input ? TIOCM_CD : 0), 0;
    if (request == TIOCMSET && getenv("ADAPTER_STALLS")) return errno = EPIPE, -1;
    if (request == TIOCMSET) return put(*word & (TIOCM_RTS | TIOCM_DTR));
    if (request == HIDIOCGINPUT(5)) return memcpy(word, (char[]){0, input, 0, 0, 0}, 5), 5;
  }
  return REAL(ioctl)(fd, request, word);
}
