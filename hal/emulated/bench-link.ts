/** The connection to a bench: another process, which holds the emulated parts. Each line is one JSON message. */
import { connect, type Socket } from 'node:net';
import { createInterface } from 'node:readline';
import * as v from 'valibot';
import { closed, DeviceError, type Holder } from '../device.js';

const MESSAGE = v.pipe(
  v.string(),
  v.parseJson(),
  v.union([
    v.object({ handle: v.number(), event: v.string(), value: v.unknown() }),
    v.object({ id: v.number(), code: v.picklist(['ENOENT', 'EBUSY', 'ENOTTY', 'EIO']), message: v.string() }),
    v.object({ id: v.number(), value: v.unknown() }),
  ]),
);

/** A part that has been opened on the bench. */
export interface Remote {
  /** What the bench answered to the opening. */
  first: unknown;
  /** Throws unless it is open. */
  check: () => void;
  call: (method: string, argument?: unknown) => Promise<unknown>;
  /** A call whose answer is of no interest. */
  tell: (method: string, argument?: unknown) => void;
  close: () => Promise<void>;
}

interface Opened {
  holder: Holder | undefined;
  hear: (value: unknown) => void;
}

export class BenchLink {
  private socket: Socket | undefined;
  private nextId = 0;
  private readonly calls = new Map<number, { resolve(value: unknown): void; reject(error: Error): void }>();
  private readonly opened = new Map<number, Opened>();

  constructor(private readonly path: string) {}

  async open(kind: string, what: unknown, holder?: Holder, hear: Opened['hear'] = () => undefined): Promise<Remote> {
    const handle = this.nextId++;
    const first = await this.send(handle, kind, what);
    this.opened.set(handle, { holder, hear });
    const check = (): void => {
      if (!this.opened.has(handle)) throw closed(`the emulated ${kind}`);
    };
    const call: Remote['call'] = async (method, argument) => (check(), this.send(handle, method, argument));
    return {
      first,
      check,
      call,
      tell: (method, argument) => void call(method, argument).catch(() => undefined),
      close: async () => {
        if (this.opened.delete(handle)) await this.send(handle, 'close', null).catch(() => undefined);
      },
    };
  }

  /** A question that opens nothing. */
  ask(method: string, argument: unknown): Promise<unknown> {
    return this.send(this.nextId++, method, argument);
  }

  private send(handle: number, method: string, argument: unknown): Promise<unknown> {
    const id = this.nextId++;
    this.socket ??= this.connect();
    this.socket.write(`${JSON.stringify({ id, handle, method, argument })}\n`);
    return new Promise((resolve, reject) => this.calls.set(id, { resolve, reject }));
  }

  private connect(): Socket {
    const socket = connect(this.path);
    // Messages are taken one at a time, so that an opening has resolved before its first event is heard.
    const later = (act: () => void): void => void setImmediate(act);
    createInterface({ input: socket })
      .on('line', (line) => later(() => this.receive(line)))
      .on('error', () => undefined);
    socket.on('error', () => undefined).on('close', () => later(() => this.lose()));
    return socket;
  }

  private receive(line: string): void {
    const { success, output: message } = v.safeParse(MESSAGE, line);
    if (!success) {
      this.socket?.destroy();
    } else if ('id' in message) {
      const call = this.calls.get(message.id);
      this.calls.delete(message.id);
      if ('code' in message) call?.reject(new DeviceError(message.code, message.message));
      else call?.resolve(message.value);
    } else if (message.event === 'lost') {
      const part = this.opened.get(message.handle);
      this.opened.delete(message.handle);
      part?.holder?.lost(String(message.value));
    } else {
      this.opened.get(message.handle)?.hear(message.value);
    }
  }

  private lose(): void {
    const error = new DeviceError('ENOENT', `nothing serves emulated hardware on ${this.path}`);
    const [calls, opened] = [[...this.calls.values()], [...this.opened.values()]];
    this.socket = undefined;
    this.calls.clear();
    this.opened.clear();
    for (const call of calls) call.reject(error);
    for (const { holder } of opened) holder?.lost(error.message);
  }
}
