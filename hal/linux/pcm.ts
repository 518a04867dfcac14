/** One direction of a sound card, through libasound, never blocking. */
import { constants } from 'node:os';
import { CardConverter } from '../sound/card-converter.js';
import { type Alsa, loadAlsa } from './alsa.js';
import { deviceError } from './errors.js';
import { setUp } from './pcm-setup.js';

const STREAM = { playback: 0, capture: 1 };
const NONBLOCK = 1;
const STATE_PREPARED = 2;
const { EAGAIN, EINTR, EPIPE } = constants.errno;
const ESTRPIPE = 86;

/**
 * Takes and gives 8 kHz mono, whatever the card runs at. An overrun or an underrun is routine, and mended here. Any other
 * failure throws a `DeviceError`.
 */
export class Pcm {
  private constructor(
    private readonly alsa: Alsa,
    private readonly device: string,
    private handle: unknown,
    private readonly converter: CardConverter,
  ) {}

  static async open(name: string, direction: keyof typeof STREAM): Promise<Pcm> {
    const alsa = await loadAlsa();
    const device = `sound card ${name}`;
    const handle: unknown[] = [null];
    const opened = await alsa.open(handle, name, STREAM[direction], NONBLOCK);
    if (opened < 0) throw deviceError(device, opened);
    const format = await setUp(alsa, handle[0]);
    if (typeof format !== 'number') return new Pcm(alsa, device, handle[0], new CardConverter(format, direction));
    alsa.close(handle[0]);
    throw deviceError(`${device} with 16-bit samples (a plughw: name converts)`, format);
  }

  /** How many samples late the filter makes the sound. */
  get lag(): number {
    return this.converter.lag;
  }

  get open(): boolean {
    return this.handle !== null;
  }

  /** True before the first samples, and again after the card has run dry. */
  get stopped(): boolean {
    return this.alsa.state(this.live()) === STATE_PREPARED;
  }

  start(): void {
    if (this.stopped) this.checked(this.alsa.start(this.live()));
  }

  /** Fills as much of `into` as there is sound for, and gives how many samples that is. */
  read(into: Int16Array): number {
    const { converter } = this;
    const frames = converter.framesIn(into.length);
    const raw = converter.spaceFor(frames);
    const samples = converter.fromCard(raw, this.checked(this.alsa.read(this.live(), raw, frames)));
    into.set(samples);
    return samples.length;
  }

  /** Gives how many samples there was room for. */
  write(samples: Int16Array): number {
    const { converter } = this;
    // What has been through the filter cannot be handed back, so no more goes through it than the card will take.
    const count = Math.min(samples.length, converter.samplesIn(this.checked(this.alsa.room(this.live()))));
    if (count === 0) return 0;
    const raw = converter.toCard(samples.subarray(0, count));
    const put = (): number => this.checked(this.alsa.write(this.live(), raw, raw.length / converter.channels));
    // The card may have run dry since we asked.
    if (put() === 0) put();
    return count;
  }

  /** How many written samples are yet to be heard. */
  delay(): number {
    const frames: unknown[] = [0];
    const result = this.alsa.delay(this.live(), frames);
    if (result < 0) return this.checked(result);
    return this.converter.samplesIn(Math.max(Number(frames[0]), 0)) + (this.stopped ? 0 : this.lag);
  }

  drop(): void {
    this.converter.reset();
    this.checked(this.alsa.drop(this.live()));
    this.checked(this.alsa.prepare(this.live()));
  }

  close(): void {
    if (this.open) this.alsa.close(this.handle);
    this.handle = null;
  }

  /** libasound aborts the process on a null handle. */
  private live(): unknown {
    if (!this.open) throw deviceError(this.device, -constants.errno.EBADF);
    return this.handle;
  }

  private checked(result: number): number {
    if (result === -EAGAIN || result === -EINTR) return 0;
    const mended = result === -EPIPE || result === -ESTRPIPE ? this.alsa.prepare(this.live()) : result;
    if (mended < 0) throw deviceError(this.device, mended);
    return mended;
  }
}
