import { after, type Clock } from '../clock.js';
import { DeviceError, promised } from '../device.js';
import {
  LOWERED,
  type ModemInputs,
  type ModemOutputs,
  type SerialListener,
  type SerialPort,
  type SerialSettings,
} from '../serial.js';
import { Part } from './part.js';

/** A USB adapter hands over what it has so far, with no regard for lines. */
const PIECE_BYTES = 7;

/** A serial port, seen from the far end of its cable. */
export class EmulatedPort extends Part {
  /** False makes it like a pty. */
  hasModemLines = true;
  /**
   * What goes wrong: the opening, once it has raised the lines; or setting or reading them; or, with `hang`, neither is
   * ever answered. Plugging it in again mends that.
   */
  fault: 'open' | 'set' | 'read' | 'hang' | null = null;
  outputs: ModemOutputs = LOWERED;
  readonly inputs: ModemInputs = { cts: false, dsr: false, dcd: false };
  /** Every change of RTS or DTR. */
  readonly history: ({ at: number } & ModemOutputs)[] = [];
  /** Those of the last opening. */
  settings: SerialSettings | undefined;
  /** Hears what the holder writes. */
  onData: (bytes: Uint8Array) => void = () => undefined;
  onOpen: () => void = () => undefined;
  onChange: (outputs: ModemOutputs) => void = () => undefined;
  private listener: SerialListener | undefined;

  constructor(
    path: string,
    private readonly clock: Clock,
  ) {
    super(path);
  }

  /** Sends to the holder, in pieces, when the clock next moves. With no holder, it is lost. */
  send(data: Uint8Array | string): void {
    const bytes = Buffer.from(data);
    const { listener, opens } = this;
    for (let start = 0; start < bytes.length && !this.mute; start += PIECE_BYTES) {
      after(this.clock, 0, () => {
        if (this.held && this.opens === opens) listener?.data(bytes.subarray(start, start + PIECE_BYTES));
      });
    }
  }

  override plug(): void {
    super.plug();
    this.fault = null;
  }

  open(settings: SerialSettings, listener: SerialListener): SerialPort {
    const claim = this.claim(listener, () => this.put(LOWERED));
    this.listener = listener;
    this.settings = settings;
    this.put({ rts: true, dtr: true });
    const failure = new DeviceError('EIO', `${this.label} failed: EPIPE`);
    const idle = settings.idle ?? LOWERED;
    if (this.fault === 'open' || (this.fault === 'set' && !(idle.rts && idle.dtr))) {
      claim.release();
      throw failure;
    }
    this.put(idle);
    this.onOpen();
    const useLines = <T>(use: 'set' | 'read', act: () => T): Promise<T> =>
      new Promise((resolve) => {
        claim.check();
        if (!this.hasModemLines) throw new DeviceError('ENOTTY', `${this.label} has no modem lines`);
        if (this.fault === use) throw failure;
        if (this.fault !== 'hang') resolve(act());
      });
    return {
      write: (bytes) =>
        promised(() => {
          claim.check();
          if (!this.mute) this.onData(bytes);
        }),
      setLines: (lines) =>
        useLines('set', () => {
          if (!this.mute) this.put(lines);
        }),
      getLines: () => useLines('read', () => ({ ...this.inputs })),
      close: () => promised(() => claim.release()),
    };
  }

  private put({ rts, dtr }: ModemOutputs): void {
    if (!this.hasModemLines || (rts === this.outputs.rts && dtr === this.outputs.dtr)) return;
    this.outputs = { rts, dtr };
    this.history.push({ at: this.clock.now(), rts, dtr });
    this.onChange(this.outputs);
  }
}
