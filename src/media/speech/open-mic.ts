import { after, type Alarm } from '../../../hal/clock.js';
import { VoiceDetector } from '../../../hal/sound/voice-detector.js';
import { isSpeech, parseAmr } from '../codecs/amr-payload.js';
import type { MediaSurroundings } from '../surroundings.js';
import { Decoder, isOctetAligned, NARROWBAND_HZ, type Speech } from './decoding.js';

/** The packets kept from before the detector opens, so that the first syllable is not lost. */
const PRE_ROLL = 8;
/** A phone that suppresses silence just stops sending. */
const SILENCE_MS = 600;

export type Heard = [datagram: Buffer, speech: Speech];

/** Stands in for the PTT button that a plain phone lacks. */
export class OpenMic {
  isTalking = false;
  private readonly decoder: Decoder;
  private detector = new VoiceDetector(NARROWBAND_HZ);
  private recent: Heard[] = [];
  private voicedAt = 0;
  private watching: Alarm | undefined;

  constructor(
    private readonly around: MediaSurroundings,
    private readonly onChange: (isTalking: boolean) => void,
  ) {
    this.decoder = new Decoder(around);
  }

  hear(heard: Heard): void {
    if (this.recent.push(heard) > PRE_ROLL) this.recent.shift();
    const [, speech] = heard;
    const frames = this.decoder.decode(speech);
    if (frames.length > 0) {
      const isVoiced = frames.map((frame) => this.detector.hear(frame)).includes(true);
      if (isVoiced) this.voicedAt = this.around.clock.now();
      this.set(isVoiced);
    } else if (parseAmr(speech.payload, isOctetAligned(speech.format))?.some(isSpeech)) {
      // With no decoder, we go by the phone's own detector.
      this.voicedAt = this.around.clock.now();
      this.set(true);
    }
  }

  /** The packets that have not been relayed yet. */
  takeRecent(): Heard[] {
    return this.recent.splice(0);
  }

  close(): void {
    this.watching?.cancel();
    this.decoder.close();
  }

  private set(isTalking: boolean): void {
    if (isTalking === this.isTalking) return;
    this.isTalking = isTalking;
    this.watching?.cancel();
    if (isTalking) this.watch();
    this.onChange(isTalking);
  }

  private watch(): void {
    const { clock } = this.around;
    this.watching = after(clock, this.voicedAt + SILENCE_MS - clock.now(), () => {
      if (clock.now() < this.voicedAt + SILENCE_MS) return this.watch();
      this.detector = new VoiceDetector(NARROWBAND_HZ);
      this.recent = [];
      this.set(false);
    });
  }
}
