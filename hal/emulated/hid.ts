import type { Clock } from '../clock.js';
import { DeviceError, promised } from '../device.js';
import type { HidDevice, HidListener } from '../hid.js';
import { Part } from './part.js';

/** The HID side of a CM108. Its outputs keep their levels through a close, a crash, and a drop off the bus. */
export class EmulatedCm108 extends Part {
  /** Every output report that reached it. */
  readonly history: { at: number; report: number[] }[] = [];
  onReport: (report: number[]) => void = () => undefined;
  /** False makes it refuse to be asked for its inputs, as under an old kernel. */
  canBeAsked = true;
  private levels = 0;
  private inputs = 0;
  private listener: HidListener | undefined;

  constructor(
    path: string,
    private readonly clock: Clock,
  ) {
    super(path);
  }

  /** Whether GPIO `pin`, counted from 1, is driven high. */
  high(pin: number): boolean {
    return (this.levels & (1 << (pin - 1))) !== 0;
  }

  /** Sets byte 0 of the input report. A bit is set while its pin is pulled low. Only a change is reported. */
  setInputs(bits: number): void {
    if (bits === this.inputs) return;
    this.inputs = bits;
    this.send(Uint8Array.of(bits, 0, 0, 0));
  }

  send(report: Uint8Array): void {
    if (!this.mute) this.listener?.report(report);
  }

  open(listener: HidListener): HidDevice {
    const claim = this.claim(listener, () => (this.listener = undefined));
    this.listener = listener;
    return {
      write: (bytes) =>
        promised(() => {
          claim.check();
          if (this.mute) return;
          const report = [...bytes];
          const [, , levels = 0, directions = 0] = report;
          this.levels = levels & directions;
          this.history.push({ at: this.clock.now(), report });
          this.onReport(report);
        }),
      askReport: (length) =>
        promised(() => {
          claim.check();
          if (!this.canBeAsked || this.mute) throw new DeviceError('EIO', `${this.label} failed: EINVAL`);
          return Uint8Array.of(this.inputs, 0, 0, 0).subarray(0, length);
        }),
      close: () => promised(() => claim.release()),
    };
  }
}
