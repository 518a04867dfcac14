import { after, type Alarm } from '../../../hal/clock.js';
import { VoiceDetector } from '../../../hal/sound/voice-detector.js';
import { isSpeech } from '../codecs/amr-payload.js';
import type { Rtp } from '../codecs/rtp.js';
import type { MediaSurroundings } from '../surroundings.js';
import { Decoder, FRAME_MS, NARROWBAND_HZ, soundOf, type Speech } from './decoding.js';

/** What is kept from before the detector opens, so that the first syllable is not lost. */
const PRE_ROLL_MS = 160;
const MOST_KEPT = 32;
/** A phone that suppresses silence just stops sending. */
const SILENCE_MS = 600;
/** The events of RFC 4733 for `*` and `#`. */
const KEY = 10;
const UNKEY = 11;
/** The packets of one digit share a timestamp. One that is up to this much older, in ticks, is an earlier digit's. */
const LATE_DIGIT_TICKS = 32_000;

/** Stands in for the PTT button that a plain phone lacks: its user's voice presses it, or `*` on the keypad. */
export class OpenMic {
  isTalking = false;
  private readonly decoder: Decoder;
  private readonly detector = new VoiceDetector(NARROWBAND_HZ);
  private isVoiced = false;
  /** `down` from `*` until `#`. Then `up` until the voice has paused, so that it does not key again at once. */
  private keypad: 'down' | 'up' | undefined;
  private lastDigit: { ssrc: number; timestamp: number } | undefined;
  private recent: Speech[] = [];
  private voicedAt = 0;
  private watching: Alarm | undefined;

  constructor(
    private readonly around: MediaSurroundings,
    private readonly onChange: (isTalking: boolean) => void,
  ) {
    this.decoder = new Decoder(around);
  }

  hear(speech: Speech): void {
    const { recent } = this;
    recent.push(speech);
    // Packets of 20 ms that have come slowly are kept for longer, so that a link's jitter costs no syllable.
    const isStale = (at = Infinity): boolean =>
      at <= speech.at - (recent.length > PRE_ROLL_MS / FRAME_MS ? PRE_ROLL_MS : 2 * PRE_ROLL_MS);
    while (recent.length > MOST_KEPT || isStale(recent[0]?.at)) recent.shift();
    const sound = soundOf(speech);
    const frames = Array.isArray(sound) ? sound.flatMap((frame) => this.decoder.decode(frame) ?? []) : [sound];
    // With no decoder, we go by the phone's own detector.
    if (frames.length === 0 && !(Array.isArray(sound) && sound.some(isSpeech))) return;
    const isVoiced = frames.length === 0 || frames.map((frame) => this.detector.hear(frame)).includes(true);
    if (isVoiced) this.voicedAt = speech.at;
    this.setVoiced(isVoiced);
  }

  hearDigit({ ssrc, timestamp, payload }: Rtp): void {
    const { lastDigit } = this;
    const age = lastDigit?.ssrc === ssrc ? (lastDigit.timestamp - timestamp) | 0 : -1;
    if (age >= 0 && age <= LATE_DIGIT_TICKS) return;
    this.lastDigit = { ssrc, timestamp };
    if (payload[0] === KEY) {
      // After a cut-off for talking too long, this asks for the floor again.
      if (this.isTalking) this.onChange(true);
      this.keypad = 'down';
    } else if (payload[0] === UNKEY) {
      this.keypad = this.isVoiced ? 'up' : undefined;
    }
    this.review();
  }

  /** The floor has been taken away. A `*` that its user has forgotten must not keep their voice from asking again. */
  lostFloor(): void {
    if (this.keypad === 'down') this.keypad = undefined;
    this.review();
  }

  /** The packets that have not been relayed yet. */
  takeRecent(): Speech[] {
    return this.recent.splice(0);
  }

  close(): void {
    this.watching?.cancel();
    this.decoder.close();
  }

  private setVoiced(isVoiced: boolean): void {
    if (isVoiced === this.isVoiced) return;
    this.isVoiced = isVoiced;
    this.watching?.cancel();
    if (isVoiced) this.watch();
    else if (this.keypad === 'up') this.keypad = undefined;
    this.review();
  }

  private review(): void {
    const isTalking = this.keypad === 'down' || (this.isVoiced && this.keypad !== 'up');
    if (isTalking === this.isTalking) return;
    this.isTalking = isTalking;
    this.onChange(isTalking);
  }

  private watch(): void {
    const { clock } = this.around;
    this.watching = after(clock, this.voicedAt + SILENCE_MS - clock.now(), () => {
      if (clock.now() < this.voicedAt + SILENCE_MS) return this.watch();
      this.detector.pause();
      this.setVoiced(false);
    });
  }
}
