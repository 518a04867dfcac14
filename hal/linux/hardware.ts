import type { Clock } from '../clock.js';
import type { Hardware } from '../hardware.js';
import { LinuxAudio } from './audio.js';
import { LinuxGpio } from './gpio.js';
import { LinuxHid } from './hid.js';
import { RpioGpio } from './rpio.js';
import { LinuxSerial } from './serial.js';

export function linuxHardware(clock: Clock): Hardware {
  return {
    clock,
    gpio: new LinuxGpio(clock),
    rpio: new RpioGpio(clock),
    serial: new LinuxSerial(clock),
    audio: new LinuxAudio(clock),
    hid: new LinuxHid(clock),
  };
}
