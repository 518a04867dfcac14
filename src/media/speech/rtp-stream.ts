/** An RTP stream that the kit numbers itself: frames go in, and packets of the length that the listener wants come out. */
import type { SpeechFormat } from '../../core/calls/media.js';
import { type AmrFrame, buildAmr, isSpeech, NO_DATA } from '../codecs/amr-payload.js';
import { buildRtp } from '../codecs/rtp.js';
import type { MediaSurroundings } from '../surroundings.js';
import { FRAME_MS, FRAME_SAMPLES, isOctetAligned, ticksPerSample } from './decoding.js';
import type { Encoded } from './encoding.js';

/** A frame that comes this long after the last begins a new talk spurt. */
const SPURT_GAP_MS = 120;

export interface Numbering {
  ssrc: number;
  sequence: number;
  timestamp: number;
}

export class RtpStream {
  readonly ssrc: number;
  /** For sender reports. */
  packets = 0;
  bytes = 0;
  private sequence: number;
  /** The timestamp of the next frame, and the moment that it stands for. */
  private timestamp: number;
  private timestampAt: number | undefined;
  private lastAt = -Infinity;
  private isPaused: boolean;
  private marker = false;
  private wasSpeech = true;
  private pending: { format: SpeechFormat; timestamp: number; frames: Encoded[] } | undefined;

  /** With `from`, it carries on a talker's own stream from that packet. */
  constructor(
    private readonly around: MediaSurroundings,
    private readonly send: (datagram: Buffer) => void,
    from?: Numbering & { marker: boolean },
  ) {
    const draw = (bits: number): number => Math.floor(around.random.fraction() * 2 ** bits);
    this.ssrc = from?.ssrc ?? draw(32);
    this.sequence = from?.sequence ?? draw(15);
    this.timestamp = from?.timestamp ?? draw(31);
    this.isPaused = from?.marker ?? true;
    if (!this.isPaused) this.lastAt = around.clock.now();
  }

  /** A packet leaves when it holds `perPacket` frames. */
  add(frame: Encoded, format: SpeechFormat, perPacket: number): void {
    const timestamp = this.advance(format);
    if (this.pending?.format.payloadType !== format.payloadType) this.flush();
    // RFC 4867 4.1: a packet that starts with the first speech after comfort noise is marked.
    const isVoiced = Buffer.isBuffer(frame) || isSpeech(frame);
    if (isVoiced && !this.wasSpeech && !this.pending) this.marker = true;
    if (Buffer.isBuffer(frame) || frame.type !== NO_DATA) this.wasSpeech = isVoiced;
    this.pending ??= { format, timestamp, frames: [] };
    if (this.pending.frames.push(frame) >= perPacket) this.flush();
  }

  /** Lets a frame's time pass with nothing sent. */
  skip(format: SpeechFormat): void {
    this.flush();
    this.advance(format);
  }

  /** Sends what is waiting. The next frame begins a talk spurt. */
  pause(): void {
    this.flush();
    this.isPaused = true;
  }

  /** The timestamp that stands for the present moment. */
  timestampNow(format: SpeechFormat): number {
    const now = this.around.clock.now();
    return this.timestamp + Math.round(((now - (this.timestampAt ?? now)) / FRAME_MS) * ticksPerFrame(format));
  }

  /** Gives a frame its timestamp. Through a pause the timestamp runs on, and the sequence does not (RFC 3551 4.1). */
  private advance(format: SpeechFormat): number {
    const now = this.around.clock.now();
    let frames = 1;
    this.timestampAt ??= now;
    if (this.isPaused || now - this.lastAt > SPURT_GAP_MS) {
      this.flush();
      this.marker = true;
      frames += Math.max(Math.round((now - this.timestampAt) / FRAME_MS), 0);
    }
    this.isPaused = false;
    this.lastAt = now;
    this.timestampAt += frames * FRAME_MS;
    this.timestamp = (this.timestamp + frames * ticksPerFrame(format)) % 2 ** 32;
    return this.timestamp - ticksPerFrame(format);
  }

  private flush(): void {
    const { pending, marker, ssrc } = this;
    if (!pending) return;
    const { format, timestamp, frames } = pending;
    const payload =
      format.codec === 'AMR-WB'
        ? buildAmr(
            frames.filter((frame): frame is AmrFrame => !Buffer.isBuffer(frame)),
            isOctetAligned(format),
          )
        : Buffer.concat(frames.filter((frame) => Buffer.isBuffer(frame)));
    this.pending = undefined;
    this.marker = false;
    this.packets++;
    this.bytes += payload.length;
    this.send(
      buildRtp({ marker, payloadType: format.payloadType, sequence: this.sequence++, timestamp, ssrc, payload }),
    );
  }
}

function ticksPerFrame(format: SpeechFormat): number {
  return FRAME_SAMPLES * ticksPerSample(format);
}
