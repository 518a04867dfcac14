import type { Holder } from './device.js';

export interface HidListener extends Holder {
  /** One input report. A CM108 sends one only on a change. */
  report(bytes: Uint8Array): void;
}

export interface HidDevice {
  /** Sends one output report, whose first byte is its number. Reports go in order. Rejects if gone or closed. */
  write(report: Uint8Array): Promise<void>;
  /** Asks for the input report as it stands. Rejects as `write` does, and before Linux 5.11, which cannot ask. */
  askReport(length: number): Promise<Uint8Array>;
  /** Waits for the reports already given. Outputs keep their levels, as when the process dies. Never rejects. */
  close(): Promise<void>;
}

/** Raw HID, as `/dev/hidrawN`. A device has one holder at a time. Opening rejects with a `DeviceError`. */
export interface Hid {
  open(path: string, listener: HidListener): Promise<HidDevice>;
}
