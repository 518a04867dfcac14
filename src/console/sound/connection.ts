/** One page's sound socket, and the position that it holds. */
import * as v from 'valibot';
import { CAPTURE_SAMPLES } from '../../../hal/audio.js';
import { after, type Alarm, type Clock } from '../../../hal/clock.js';
import { TokenBucket } from '../../../hal/token-bucket.js';
import type { TalkState } from '../../core/effects.js';
import type { Burst, Headset, Position, Positions } from '../../operator/positions.js';
import { BEAT_MS, CLOSED, type FromKit, type FromPage, LONGEST_NAME } from './messages.js';

/** A page that is this many beats behind is sent no sound, so that nothing piles up and what it hears is not old. */
const BEHIND_BEATS = 1500 / BEAT_MS;
/** One that is this far behind has gone, and must no longer pass for someone who is listening. */
const GONE_BEATS = 6000 / BEAT_MS;
/** Far more than a person can ask for. Each request may cost a write to the disk. */
const REQUEST_LIMIT = { atOnce: 200, perSecond: 20 };

const COUNT = v.pipe(v.number(), v.safeInteger());
const URI = v.pipe(v.string(), v.maxLength(512));
const NAME = v.pipe(v.string(), v.trim(), v.regex(/^\P{C}+$/u), v.maxLength(LONGEST_NAME));
const MESSAGE: v.GenericSchema<string, FromPage> = v.pipe(
  v.string(),
  v.parseJson(),
  v.variant('type', [
    v.object({ type: v.literal('hello'), name: NAME, tab: v.pipe(v.string(), v.maxLength(64)) }),
    v.object({ type: v.literal('listen'), groups: v.array(URI) }),
    v.object({ type: v.literal('press'), press: COUNT, group: URI }),
    v.object({ type: v.literal('release') }),
    v.object({ type: v.literal('beat'), beat: COUNT }),
  ]),
);

export interface SoundSocket {
  send(message: string | Uint8Array): void;
  close(code: number, reason: string): void;
}

export class SoundConnection implements Headset {
  private position: Position | undefined;
  private tab: string | undefined;
  private isClosed = false;
  private beat = 0;
  private beatAnswered = 0;
  private nextBeat: Alarm;
  private readonly requests: TokenBucket;
  /** By group: the burst last announced, and its number. */
  private readonly bursts = new Map<string, { id: string; number: number }>();
  private burstCount = 0;

  /** `all` has the open connections, and this one keeps itself in it. */
  constructor(
    private readonly socket: SoundSocket,
    private readonly positions: Positions,
    private readonly clock: Clock,
    private readonly all: Set<SoundConnection>,
  ) {
    all.add(this);
    this.requests = new TokenBucket(clock);
    this.nextBeat = after(clock, BEAT_MS, () => this.keepBeating());
  }

  receive(data: string | Buffer): void {
    if (this.isClosed) return;
    if (typeof data !== 'string') return this.takeSound(data);
    const parsed = v.safeParse(MESSAGE, data);
    if (!parsed.success) this.close(CLOSED.badMessage, `bad ${v.getDotPath(parsed.issues[0]) ?? 'message'}`);
    else if (!this.requests.take(REQUEST_LIMIT)) this.close(CLOSED.badMessage, 'too many requests');
    else this.take(parsed.output);
  }

  close(code: number, reason: string): void {
    if (this.isClosed) return;
    this.isClosed = true;
    this.all.delete(this);
    this.nextBeat.cancel();
    this.position?.close();
    this.socket.close(code, reason);
  }

  hear({ id, group, name, unit }: Burst, frame: Int16Array): void {
    if (this.isBehind) return;
    let burst = this.bursts.get(group);
    if (burst?.id !== id) {
      this.bursts.set(group, (burst = { id, number: ++this.burstCount & 0xffff }));
      this.send({ type: 'burst', number: burst.number, group, name, unit });
    }
    const message = Buffer.allocUnsafe(2 + 2 * frame.length);
    message.writeUInt16LE(burst.number);
    frame.forEach((sample, index) => message.writeInt16LE(sample, 2 + 2 * index));
    this.socket.send(message);
  }

  tell(press: number, talk: TalkState): void {
    this.send({ type: 'talk', press, talk });
  }

  private get isBehind(): boolean {
    return this.beat - this.beatAnswered > BEHIND_BEATS;
  }

  private take(message: FromPage): void {
    const { position } = this;
    if (!position) {
      if (message.type === 'hello') this.greet(message.name, message.tab);
      else this.close(CLOSED.badMessage, 'say hello first');
    } else if (message.type === 'listen') position.listen(message.groups);
    else if (message.type === 'press') position.press(message.press, message.group);
    else if (message.type === 'release') position.release();
    else if (message.type === 'beat') this.beatAnswered = Math.min(message.beat, this.beat);
    else this.close(CLOSED.badMessage, 'say hello only once');
  }

  private takeSound(bytes: Buffer): void {
    if (bytes.length !== 2 * CAPTURE_SAMPLES)
      return this.close(CLOSED.badMessage, `sound comes ${CAPTURE_SAMPLES} samples at a time`);
    this.position?.speak(Int16Array.from({ length: CAPTURE_SAMPLES }, (_, index) => bytes.readInt16LE(2 * index)));
  }

  private greet(name: string, tab: string): void {
    for (const other of this.all) if (other.tab === tab) other.close(CLOSED.takenOver, 'this page has connected again');
    this.tab = tab;
    this.position = this.positions.open(name, this);
    if (this.position) this.send({ type: 'welcome', name: this.position.name });
    else this.close(CLOSED.full, `all ${this.positions.limit} positions are taken (http.positions)`);
  }

  private keepBeating(): void {
    if (++this.beat - this.beatAnswered > GONE_BEATS) return this.close(1001, 'the page has stopped answering');
    if (this.position) this.send({ type: 'beat', beat: this.beat, isBehind: this.isBehind });
    this.nextBeat = after(this.clock, BEAT_MS, () => this.keepBeating());
  }

  private send(message: FromKit): void {
    this.socket.send(JSON.stringify(message));
  }
}
