/** The system calls that Node lacks. */
import { constants } from 'node:os';
import { loadKoffi } from './koffi.js';
import { bind, bindSlow, lazily, type NativeFunction } from './native.js';

const IOCTL = 'int ioctl(int, unsigned long, void *)';
const F_SETFL = 4;
const O_NONBLOCK = 0o4000;
const LOCK_EX = 2;
const LOCK_NB = 4;

/** Each gives minus the errno on failure, as the kernel does. */
export interface Libc {
  ioctl(fd: number, request: number, argument: Buffer): number;
  /** For one that waits on a USB transfer, which may take 5 s to fail. It runs on the thread pool. */
  slowIoctl(fd: number, request: number, argument: Buffer): Promise<number>;
  /** Unlike `readSync`, it builds no exception each time that there is nothing to read. */
  read(fd: number, into: Buffer): number;
  unblock(fd: number): number;
  /** An advisory lock, which the kernel drops however the process ends. */
  lock(fd: number): number;
}

export const NOTHING_YET = [-constants.errno.EAGAIN, -constants.errno.EINTR];

export const loadLibc = lazily((): Libc => {
  const koffi = loadKoffi();
  // The process's own symbols, so that a preloaded library stands in for these calls as it does for Node's.
  const library = koffi.load(null);
  const call = (prototype: string): NativeFunction => {
    const bound = bind(library, prototype);
    return (...args) => {
      const result = bound(...args);
      return result < 0 ? -koffi.errno() : result;
    };
  };
  // ioctl and fcntl are variadic, which on Linux for x86-64 and Arm changes nothing for integers and pointers.
  const ioctl = call(IOCTL);
  const fcntl = call('int fcntl(int, int, int)');
  const read = call('long read(int, void *, size_t)');
  const flock = call('int flock(int, int)');
  return {
    ioctl,
    slowIoctl: bindSlow(library, IOCTL, (result) => (result === -1 ? -koffi.errno() : result)),
    read: (fd, into) => read(fd, into, into.length),
    unblock: (fd) => fcntl(fd, F_SETFL, O_NONBLOCK),
    lock: (fd) => flock(fd, LOCK_EX | LOCK_NB),
  };
});
