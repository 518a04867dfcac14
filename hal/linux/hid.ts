import { constants } from 'node:fs';
import { open } from 'node:fs/promises';
import type { Clock } from '../clock.js';
import { busy, closed, DeviceError } from '../device.js';
import type { Hid, HidDevice, HidListener } from '../hid.js';
import { deviceError } from './errors.js';
import { loadLibc, NOTHING_YET } from './libc.js';
import { poll } from './poll.js';

/** The most that a full-speed USB device sends at once, and a report number. */
const LONGEST_REPORT = 65;
/** As many as the kernel keeps. */
const REPORTS_KEPT = 64;

/** `HIDIOCGINPUT(size)` of linux/hidraw.h. */
const getInputRequest = (size: number): number => 0xc000480a + (size << 16);

export class LinuxHid implements Hid {
  constructor(private readonly clock: Clock) {}

  async open(path: string, listener: HidListener): Promise<HidDevice> {
    const libc = await loadLibc();
    const fail = (error: unknown): never => {
      throw deviceError(path, error);
    };
    const file = await open(path, constants.O_RDWR | constants.O_NONBLOCK | constants.O_NOCTTY).catch(fail);
    const isDevice = (await file.stat()).isCharacterDevice();
    if (!isDevice || libc.lock(file.fd) < 0) {
      await file.close();
      throw isDevice ? busy(path) : new DeviceError('ENOTTY', `${path} is not a device`);
    }

    let turn: Promise<unknown> = Promise.resolve();
    let closing: Promise<void> | undefined;
    const close = (): Promise<void> => {
      polling.cancel();
      return (closing ??= turn.then(() => file.close()).catch(() => undefined));
    };
    const report = Buffer.alloc(LONGEST_REPORT);
    const polling = poll(this.clock, () => {
      for (let count = 0; count < REPORTS_KEPT && !closing; count++) {
        const length = libc.read(file.fd, report);
        if (NOTHING_YET.includes(length)) return;
        if (length > 0) {
          listener.report(Uint8Array.from(report.subarray(0, length)));
        } else {
          void close();
          listener.lost(`${path} has gone`);
        }
      }
    });
    // A write waits for its USB transfer whatever the flags, and so does a question, so both stay off the event loop.
    const inTurn = <T>(call: () => Promise<T>): Promise<T> => {
      if (closing) return Promise.reject(closed(path));
      const result = turn.then(call);
      turn = result.catch(() => undefined);
      return result;
    };
    return {
      write: (bytes) => inTurn(() => file.write(bytes).then(() => undefined, fail)),
      async askReport(length) {
        // Unlike a report that is read, this one starts with its number, 0.
        const answer = Buffer.alloc(1 + length);
        const size = await inTurn(() => libc.slowIoctl(file.fd, getInputRequest(answer.length), answer));
        return size < 0 ? fail(size) : Uint8Array.from(answer.subarray(1, size));
      },
      close,
    };
  }
}
