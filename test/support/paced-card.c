// A sound card for libasound, as awkward as a USB one. It has one rate and one number of channels. It stops when it runs
// dry or overflows, and then loses the 5 ms that were on their way. Its time is whatever the test says, and its jacks are
// two files of raw samples, in which a sample's place is its time.
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

// What we need of alsa/pcm_ioplug.h, protocol 1.0.2, so that no development package is needed.
struct area { char *address; unsigned first_bit, step_bits; };
struct plug;
struct callbacks {
  int (*start)(struct plug *), (*stop)(struct plug *);
  long (*pointer)(struct plug *);
  long (*transfer)(struct plug *, const struct area *, unsigned long, unsigned long);
  int (*close)(struct plug *);
  void *before_prepare[3];
  int (*prepare)(struct plug *);
  void *after_prepare[11];
};
struct plug {
  unsigned version;
  const char *name;
  unsigned flags;
  int poll_fd;
  unsigned poll_events, mmap_rw;
  const struct callbacks *callbacks;
  void *private_data, *pcm;
  int stream, state;
  volatile unsigned long appl_ptr, hw_ptr;
  int nonblock, access, format;
  unsigned channels, rate;
  unsigned long period_size, buffer_size;
};
enum { ACCESS, FORMAT, CHANNELS, RATE, PERIOD_BYTES, BUFFER_BYTES, PERIODS };
enum { PLAYBACK = 0, POINTER_DOES_NOT_WRAP = 4, MMAP_INTERLEAVED = 0, RW_INTERLEAVED = 3, S16_LE = 2 };
int snd_pcm_ioplug_create(struct plug *, const char *, int, int);
int snd_pcm_ioplug_set_param_list(struct plug *, int, unsigned, const unsigned *);
int snd_pcm_ioplug_set_param_minmax(struct plug *, int, unsigned, unsigned);

static unsigned rate, channels;
static int input = -1, output = -1;
static double now_ms;

void card_fit(unsigned new_rate, unsigned new_channels, const char *input_path, const char *output_path) {
  rate = new_rate, channels = new_channels;
  close(input), close(output);
  input = open(input_path, O_RDONLY), output = open(output_path, O_WRONLY | O_CREAT, 0600);
}

void card_set_time(double ms) { now_ms = ms; }

struct card { struct plug plug; int is_running; long started; };
#define CARD ((struct card *)plug)

static long now(void) { return now_ms * rate / 1000; }
static long bytes(long frames) { return 2 * channels * frames; }

static int start(struct plug *plug) {
  CARD->is_running = 1, CARD->started = now();
  return 0;
}

static int halt(struct plug *plug, long heard_until) {
  int was_playing = CARD->is_running && plug->stream == PLAYBACK;
  CARD->is_running = 0;
  return was_playing ? ftruncate(output, bytes(heard_until)) : 0;
}

static int stop(struct plug *plug) { return halt(plug, now()); }

static long pointer(struct plug *plug) {
  if (!CARD->is_running) return plug->hw_ptr;
  long done = now() - CARD->started, served = plug->appl_ptr;
  if (done < served + (plug->stream == PLAYBACK ? 0 : (long)plug->buffer_size)) return done;
  halt(plug, CARD->started + served - rate / 200);
  return -EPIPE;
}

static long transfer(struct plug *plug, const struct area *area, unsigned long offset, unsigned long frames) {
  char *samples = area->address + bytes(offset);
  long place = bytes((CARD->is_running ? CARD->started : now()) + plug->appl_ptr);
  long moved = plug->stream == PLAYBACK ? pwrite(output, samples, bytes(frames), place) : pread(input, samples, bytes(frames), place);
  return moved == bytes(frames) ? (long)frames : -EIO;
}

static int release(struct plug *plug) {
  free(plug);
  return 0;
}

static const struct callbacks callbacks = { start, stop, pointer, transfer, release, .prepare = stop };

char __snd_pcm_paced_open_dlsym_pcm_001;
int _snd_pcm_paced_open(void **pcm, const char *name, void *root, void *config, int stream, int mode) {
  struct plug *plug = calloc(1, sizeof(struct card));
  *plug = (struct plug){ 0x010002, "paced card", POINTER_DOES_NOT_WRAP, input, .callbacks = &callbacks };
  int result = snd_pcm_ioplug_create(plug, name, stream, mode);
  if (result < 0) return free(plug), result;
  snd_pcm_ioplug_set_param_list(plug, ACCESS, 2, (unsigned[]){ MMAP_INTERLEAVED, RW_INTERLEAVED });
  snd_pcm_ioplug_set_param_list(plug, FORMAT, 1, (unsigned[]){ S16_LE });
  snd_pcm_ioplug_set_param_minmax(plug, CHANNELS, channels, channels);
  snd_pcm_ioplug_set_param_minmax(plug, RATE, rate, rate);
  snd_pcm_ioplug_set_param_minmax(plug, PERIOD_BYTES, 64, 1 << 19);
  snd_pcm_ioplug_set_param_minmax(plug, BUFFER_BYTES, 128, 1 << 20);
  snd_pcm_ioplug_set_param_minmax(plug, PERIODS, 2, 1024);
  *pcm = plug->pcm;
  return 0;
}
