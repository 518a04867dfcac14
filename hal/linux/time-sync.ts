import { bind, loadLibrary, type NativeFunction } from './native.js';

/** What adjtimex(2) returns while the kernel's clock is not disciplined. */
const TIME_ERROR = 5;
/** Room for a `struct timex` on any architecture. All zero, it changes nothing. */
const TIMEX_BYTES = 512;

const timex = Buffer.alloc(TIMEX_BYTES);
let adjtimex: NativeFunction | null | undefined;

/** Every time service tells the kernel, so this holds for chrony, ntpd and systemd-timesyncd alike. */
export function kernelIsSynchronised(): boolean {
  if (adjtimex === undefined) adjtimex = load();
  const state = adjtimex?.(timex.fill(0)) ?? TIME_ERROR;
  return state >= 0 && state !== TIME_ERROR;
}

function load(): NativeFunction | null {
  try {
    return bind(loadLibrary('libc.so.6', 'libc6'), 'int adjtimex(void *)');
  } catch {
    return null;
  }
}
