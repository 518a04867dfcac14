import type { Audio } from './audio.js';
import type { Clock } from './clock.js';
import type { Gpio } from './gpio.js';
import type { Hid } from './hid.js';
import type { Serial } from './serial.js';

/** All that a radio driver may touch. Nothing is loaded or opened until it is asked for. */
export interface Hardware {
  /** The time that these devices keep: simulated, if they are emulated in this process. */
  clock: Clock;
  /** Through the kernel's character device. */
  gpio: Gpio;
  /** The same lines, through the registers of a Raspberry Pi up to model 4. */
  rpio: Gpio;
  serial: Serial;
  audio: Audio;
  hid: Hid;
}
