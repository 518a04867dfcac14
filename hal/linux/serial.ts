import { accessSync, constants, readFileSync, type Stats, statSync } from 'node:fs';
import { getSystemErrorName } from 'node:util';
import type { LinuxBindingInterface } from '@serialport/bindings-cpp';
import type { SerialPortStream } from '@serialport/stream';
import type { Alarm, Clock } from '../clock.js';
import { busy, closed, DeviceError, promised } from '../device.js';
import { codeOf, messageOf } from '../log.js';
import {
  LOWERED,
  type ModemInputs,
  type ModemOutputs,
  type Serial,
  type SerialListener,
  type SerialPort,
  type SerialSettings,
} from '../serial.js';
import { deviceError } from './errors.js';
import { type Libc, loadLibc } from './libc.js';
import { poll } from './poll.js';

const PROBE_MS = 500;

/** From asm-generic/ioctls.h and termios.h, which x86-64 and Arm share. */
const MODEM = {
  TIOCMGET: 0x5415,
  TIOCMSET: 0x5418,
  TIOCM_DTR: 0x002,
  TIOCM_RTS: 0x004,
  TIOCM_CTS: 0x020,
  TIOCM_CD: 0x040,
  TIOCM_DSR: 0x100,
};

export class LinuxSerial implements Serial {
  constructor(private readonly clock: Clock) {}

  async open(settings: SerialSettings, listener: SerialListener): Promise<SerialPort> {
    const { path, baudRate, rtscts = false, idle = LOWERED } = settings;
    // All is loaded first, since RTS and DTR are raised from the opening until they are set.
    const [{ SerialPortStream }, { LinuxBinding: binding }, libc] = await Promise.all([
      import('@serialport/stream'),
      import('@serialport/bindings-cpp'),
      loadLibc(),
    ]);
    // Even an opening that is then refused raises RTS and DTR, which would key the holder's radio.
    if (isLocked(path)) throw busy(path);
    const stream = new SerialPortStream({ binding, path, baudRate, rtscts, hupcl: true, lock: true, autoOpen: false });
    await new Promise<void>((resolve, reject) =>
      stream.open((error) => (error ? reject(portError(path, error)) : resolve())),
    );
    const port = new OpenPort(stream, libc);
    try {
      await port.setLines(idle);
    } catch (error) {
      // The opening has raised both, so a port that wants that can do without setting them.
      if (codeOf(error) !== 'ENOTTY' && !(idle.rts && idle.dtr)) {
        await port.close();
        throw error;
      }
    }
    port.listen(listener, this.clock);
    return port;
  }

  /** The kernel makes a new device file at each plugging in. Data that passes changes only its other times. */
  identify(path: string): Promise<string | null> {
    return promised(() => usable(path)).then(
      ({ rdev, ino, ctimeMs }) => `${rdev} ${ino} ${ctimeMs}`,
      () => null,
    );
  }
}

/** Throws if the port is absent or forbidden. */
function usable(path: string): Stats {
  try {
    accessSync(path, constants.R_OK | constants.W_OK);
    return statSync(path);
  } catch (error) {
    throw deviceError(path, error);
  }
}

/** Whether any process that we can see has the lock that serialport takes. */
function isLocked(path: string): boolean {
  const { dev, ino } = usable(path);
  const hex = (part: number): string => part.toString(16).padStart(2, '0');
  const file = ` ${hex((dev >> 8) & 0xfff)}:${hex((dev & 0xff) | ((dev >>> 12) & 0xfff00))}:${ino} `;
  try {
    return readFileSync('/proc/locks', 'ascii').includes(file);
  } catch {
    return false;
  }
}

/** The library's errors have no codes. */
function portError(path: string, error: unknown): DeviceError {
  const text = messageOf(error);
  if (text.includes('resource busy')) return busy(path);
  // Not `busy`, which promises that the lines were left alone: the lock is tried after the opening.
  if (text.includes('Cannot lock port')) return new DeviceError('EIO', `${path} is locked by another program`);
  return new DeviceError('EIO', `${path} failed: ${text.replace(/^Error:? /, '')}`);
}

class OpenPort implements SerialPort {
  /** The calls on the lines share a thread pool, where they could overtake each other. */
  private turn: Promise<unknown> = Promise.resolve();
  /** The library never answers a write that a close has overtaken. */
  private readonly writes = new Set<(error: Error) => void>();
  private closing: Promise<void> | undefined;
  private probing: Alarm | undefined;

  constructor(
    private readonly stream: SerialPortStream<LinuxBindingInterface>,
    private readonly libc: Libc,
  ) {
    // Each failure also comes to its caller, or as a close.
    stream.on('error', () => undefined);
  }

  listen(listener: SerialListener, clock: Clock): void {
    const lose = (): void => {
      if (this.closing) return;
      void this.close();
      listener.lost(`${this.stream.path} has gone`);
    };
    this.stream.on('close', lose);
    this.stream.on('data', (bytes: Buffer) => {
      if (!this.closing) listener.data(bytes);
    });
    // A port that hangs up between two reads gives empty ones, which the library repeats for ever.
    this.probing = poll(
      clock,
      () => void this.inTurn(async () => this.stream.port?.getBaudRate()).catch(lose),
      PROBE_MS,
    );
  }

  write(bytes: Uint8Array): Promise<void> {
    return new Promise((resolve, reject) => {
      if (this.closing) throw closed(this.stream.path);
      this.writes.add(reject);
      this.stream.write(Buffer.from(bytes), (error) => {
        this.writes.delete(reject);
        if (error) reject(portError(this.stream.path, error));
        else resolve();
      });
    });
  }

  /** Not by the library's `set`, which first clears BREAK, and gives up on an adapter that has none, such as a CH343. */
  setLines({ rts, dtr }: ModemOutputs): Promise<void> {
    return this.inTurn(async () => {
      // A UART has other outputs, which must stay as they are. Failing to read them must not prevent an unkey.
      const others = (await this.exchange(MODEM.TIOCMGET).catch(() => 0)) & ~(MODEM.TIOCM_RTS | MODEM.TIOCM_DTR);
      await this.exchange(MODEM.TIOCMSET, others | (rts ? MODEM.TIOCM_RTS : 0) | (dtr ? MODEM.TIOCM_DTR : 0));
    });
  }

  async getLines(): Promise<ModemInputs> {
    const bits = await this.inTurn(() => this.exchange(MODEM.TIOCMGET));
    const has = (bit: number): boolean => (bits & bit) !== 0;
    return { cts: has(MODEM.TIOCM_CTS), dsr: has(MODEM.TIOCM_DSR), dcd: has(MODEM.TIOCM_CD) };
  }

  close(): Promise<void> {
    this.probing?.cancel();
    return (this.closing ??= this.turn.then(async () => {
      await new Promise((resolve) => this.stream.close(resolve));
      for (const reject of this.writes) reject(closed(this.stream.path));
    }));
  }

  /** Reads or sets the word that has a bit for each modem line. */
  private async exchange(request: number, bits = 0): Promise<number> {
    const { path, port } = this.stream;
    if (typeof port?.fd !== 'number') throw closed(path);
    const word = Buffer.alloc(4);
    word.writeInt32LE(bits);
    const result = await this.libc.slowIoctl(port.fd, request, word);
    if (result >= 0) return word.readInt32LE();
    const code = getSystemErrorName(result);
    if (code === 'ENOTTY' || code === 'EINVAL') throw new DeviceError('ENOTTY', `${path} has no modem lines`);
    throw new DeviceError('EIO', `the modem lines of ${path} failed: ${code}`);
  }

  private inTurn<T>(call: () => Promise<T>): Promise<T> {
    if (this.closing) return Promise.reject(closed(this.stream.path));
    const result = this.turn.then(call).catch((error: unknown) => {
      throw error instanceof DeviceError ? error : portError(this.stream.path, error);
    });
    this.turn = result.catch(() => undefined);
    return result;
  }
}
