import type { Holder } from './device.js';

export interface ModemOutputs {
  rts: boolean;
  dtr: boolean;
}

export interface ModemInputs {
  cts: boolean;
  dsr: boolean;
  dcd: boolean;
}

export const LOWERED: ModemOutputs = { rts: false, dtr: false };

/** The framing is 8N1. */
export interface SerialSettings {
  path: string;
  baudRate: number;
  /** Hardware flow control, which takes over RTS. */
  rtscts?: boolean;
  /** Linux raises RTS and DTR on opening. They are set to this before anything else; both are lowered by default. */
  idle?: ModemOutputs;
}

export interface SerialListener extends Holder {
  /** Bytes come in pieces of any size. */
  data(bytes: Uint8Array): void;
}

/** Calls to one method take effect in order. Each rejects once the port is gone or closed. */
export interface SerialPort {
  write(bytes: Uint8Array): Promise<void>;
  /** Rejects with `ENOTTY` on a port with no modem lines, such as a pty. */
  setLines(lines: ModemOutputs): Promise<void>;
  /** There is no event for a change, so poll. Rejects as `setLines` does. */
  getLines(): Promise<ModemInputs>;
  /** RTS and DTR drop, as they do when the process dies. Never rejects. */
  close(): Promise<void>;
}

/** A port has one holder at a time. Opening rejects with a `DeviceError`: with `ENOENT` or `EBUSY`, no line was raised. */
export interface Serial {
  open(settings: SerialSettings, listener: SerialListener): Promise<SerialPort>;
  /**
   * Looks at a port without opening it. The answer changes each time that it is plugged in, and is null while it is
   * absent or forbidden. Never rejects.
   */
  identify(path: string): Promise<string | null>;
}
