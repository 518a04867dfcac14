/** The speech that one leg is sent, on the terms that it has negotiated. */
import { after, type Alarm } from '../../../hal/clock.js';
import { type FarEnd, isOnHold, type SpeechFormat } from '../../core/calls/media.js';
import { NO_DATA } from '../codecs/amr-payload.js';
import type { MediaSurroundings } from '../surroundings.js';
import { FRAME_MS, FRAME_SAMPLES, soundOf, type Speech } from './decoding.js';
import { allows, type Encoded, modesOf, silenceIn } from './encoding.js';
import { RtpStream } from './rtp-stream.js';

/** Silence follows each burst for this long. Some phones play a packet only when later ones push it out of their buffer. */
const TRAILING_FRAMES = 500 / FRAME_MS;
/** The longest packets that we make: what RFC 3551 4.2 has every receiver accept. */
const LONGEST_PACKET_MS = 200;

/**
 * An MCPTT client expects a stream from each talker. A plain phone expects one stream for the whole call, as from a
 * conference bridge, and drops what it has buffered whenever the SSRC changes.
 */
export class Listener {
  /** Undefined while it is to be sent no speech. */
  speech: SpeechFormat | undefined;
  /** A plain phone's one stream. */
  bridge: RtpStream | undefined;
  private framesPerPacket = 1;
  private longestPacketMs = Infinity;
  private lastAt = -Infinity;
  private isSilence = false;
  private trailing: Alarm | undefined;

  /** `isSpeech` is false for the silence that only keeps a plain phone's stream going. */
  constructor(
    private readonly around: MediaSurroundings,
    private readonly out: (datagram: Buffer, isSpeech: boolean) => void,
  ) {}

  readonly send = (datagram: Buffer): void => this.out(datagram, !this.isSilence);

  connect(farEnd: FarEnd): void {
    const { speech, control, packetMs = FRAME_MS, longestPacketMs = Infinity } = farEnd;
    this.speech = isOnHold(farEnd) ? undefined : speech;
    this.longestPacketMs = Math.max(longestPacketMs, FRAME_MS);
    this.framesPerPacket = Math.max(Math.floor(Math.min(packetMs, longestPacketMs, LONGEST_PACKET_MS) / FRAME_MS), 1);
    this.bridge = control ? undefined : (this.bridge ?? new RtpStream(this.around, this.send));
  }

  /** Whether a packet's frames suit it as they are, so that it need not go through the playout buffer. */
  takesAsItIs(packet: Speech): boolean {
    const { speech, longestPacketMs } = this;
    if (this.bridge || speech?.codec !== packet.format.codec) return false;
    if (speech.codec !== 'AMR-WB') return packet.payload.length / FRAME_SAMPLES <= longestPacketMs / FRAME_MS;
    if (longestPacketMs === Infinity && modesOf(speech).length === 0) return true;
    const frames = soundOf(packet);
    return (
      Array.isArray(frames) &&
      frames.length * FRAME_MS <= longestPacketMs &&
      frames.every((frame) => allows(speech, frame))
    );
  }

  /** Sends a frame in `stream`, which is its `bridge` or else the talker's own. */
  play(stream: RtpStream, frame: Encoded): void {
    const { speech } = this;
    if (!speech) return;
    this.trailing?.cancel();
    this.trailing = undefined;
    this.lastAt = this.around.clock.now();
    // A client's decoder fills a gap by itself (RFC 4867 4.3.2).
    if (stream !== this.bridge && !Buffer.isBuffer(frame) && frame.type === NO_DATA) stream.skip(speech);
    else stream.add(frame, speech, this.framesPerPacket);
  }

  /** The talker that it has been hearing has stopped. */
  endBurst(): void {
    if (this.bridge && !this.trailing)
      this.trail(Math.max(this.lastAt + FRAME_MS, this.around.clock.now()), TRAILING_FRAMES);
  }

  /** Sends a plain phone one packet of silence, unless it has had a packet within `idleMs`. */
  keepAlive(idleMs: number): void {
    if (this.around.clock.now() - this.lastAt >= idleMs) this.sendSilence(this.framesPerPacket);
  }

  close(): void {
    this.trailing?.cancel();
    this.speech = this.bridge = undefined;
  }

  private trail(at: number, frames: number): void {
    const { clock } = this.around;
    this.trailing = after(clock, at - clock.now(), () => {
      this.trailing = undefined;
      this.sendSilence(1);
      if (frames > 1) this.trail(at + FRAME_MS, frames - 1);
      else this.bridge?.pause();
    });
  }

  private sendSilence(frames: number): void {
    const { bridge, speech, around } = this;
    if (!bridge || !speech) return;
    this.lastAt = around.clock.now();
    this.isSilence = true;
    const silence = silenceIn(speech, () => around.amr());
    for (let n = 0; n < frames; n++) bridge.add(silence, speech, this.framesPerPacket);
    this.isSilence = false;
  }
}
