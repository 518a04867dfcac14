/** One direction of a sound card, through libasound, never blocking. */
import { constants } from 'node:os';
import { SAMPLES_PER_MS } from '../audio.js';
import { deviceError } from './errors.js';
import { bind, bindSlow, lazily, loadLibrary } from './native.js';

const STREAM = { playback: 0, capture: 1 };
const NONBLOCK = 1;
const FORMAT_S16_LE = 2;
const ACCESS_RW_INTERLEAVED = 3;
const STATE_PREPARED = 2;
/** ALSA makes four periods of it. */
const BUFFER_US = 120_000;
const { EAGAIN, EINTR, EPIPE } = constants.errno;
const ESTRPIPE = 86;

const loadAlsa = lazily(() => {
  const library = loadLibrary('libasound.so.2', 'libasound2');
  // The library would print several lines at each try for an absent card. A function that ignores its arguments and
  // does nothing stands in for its printer; one of ours could not be called from the thread pool during an exit.
  bind(library, 'int snd_lib_error_set_handler(void *)')(library.symbol('snd_asoundlib_version'));
  return {
    open: bindSlow(library, 'int snd_pcm_open(_Out_ void **, const char *, int, int)'),
    setParams: bindSlow(
      library,
      'int snd_pcm_set_params(void *, int, int, unsigned int, unsigned int, int, unsigned int)',
    ),
    read: bind(library, 'long snd_pcm_readi(void *, void *, unsigned long)'),
    write: bind(library, 'long snd_pcm_writei(void *, const void *, unsigned long)'),
    delay: bind(library, 'int snd_pcm_delay(void *, _Out_ long *)'),
    state: bind(library, 'int snd_pcm_state(void *)'),
    prepare: bind(library, 'int snd_pcm_prepare(void *)'),
    start: bind(library, 'int snd_pcm_start(void *)'),
    drop: bind(library, 'int snd_pcm_drop(void *)'),
    close: bind(library, 'int snd_pcm_close(void *)'),
  };
});

/** An overrun or an underrun is routine, and mended here. Any other failure throws a `DeviceError`. */
export class Pcm {
  private constructor(
    private readonly alsa: Awaited<ReturnType<typeof loadAlsa>>,
    private readonly device: string,
    private handle: unknown,
  ) {}

  static async open(name: string, direction: keyof typeof STREAM): Promise<Pcm> {
    const alsa = await loadAlsa();
    const device = `sound card ${name}`;
    const handle: unknown[] = [null];
    const opened = await alsa.open(handle, name, STREAM[direction], NONBLOCK);
    if (opened < 0) throw deviceError(device, opened);
    const pcm = new Pcm(alsa, device, handle[0]);
    const set = await alsa.setParams(
      handle[0],
      FORMAT_S16_LE,
      ACCESS_RW_INTERLEAVED,
      1,
      SAMPLES_PER_MS * 1000,
      1,
      BUFFER_US,
    );
    if (set >= 0) return pcm;
    pcm.close();
    throw deviceError(`${device} at 8 kHz mono (a plughw: name converts)`, set);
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

  /** Gives how many samples there were. */
  read(into: Int16Array): number {
    return this.checked(this.alsa.read(this.live(), into, into.length));
  }

  /** Gives how many samples there was room for. */
  write(samples: Int16Array): number {
    return this.checked(this.alsa.write(this.live(), samples, samples.length));
  }

  /** How many written samples are yet to be heard. */
  delay(): number {
    const samples: unknown[] = [0];
    const result = this.alsa.delay(this.live(), samples);
    return result < 0 ? this.checked(result) : Math.max(Number(samples[0]), 0);
  }

  drop(): void {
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
