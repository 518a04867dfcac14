/** The AudioWorklet that cuts a microphone's sound into frames of 20 ms at 8 kHz. It is a script of its own. */
import { CAPTURE_SAMPLES, SAMPLE_RATE } from '../../../hal/audio.js';
import { Resampler } from '../../../hal/sound/resample.js';

declare const sampleRate: number;
declare const AudioWorkletProcessor: new () => { port: MessagePort };
declare function registerProcessor(name: string, processor: new () => object): void;

class Capture extends AudioWorkletProcessor {
  private readonly resampler = new Resampler(sampleRate, SAMPLE_RATE);
  private frame = new Int16Array(CAPTURE_SAMPLES);
  private filled = 0;
  /** Where the frames go. The page sends a new port whenever that changes. */
  private output: MessagePort | undefined;

  constructor() {
    super();
    this.port.onmessage = ({ data }: MessageEvent<MessagePort>) => {
      this.output?.close();
      this.output = data;
    };
  }

  process(inputs: Float32Array[][]): boolean {
    const scaled = Int16Array.from(inputs[0]?.[0] ?? [], (sample) => Math.max(-1, Math.min(sample, 1)) * 32_767);
    for (const sample of this.resampler.process(scaled)) {
      this.frame[this.filled++] = sample;
      if (this.filled < CAPTURE_SAMPLES) continue;
      this.output?.postMessage(this.frame.buffer, [this.frame.buffer]);
      this.frame = new Int16Array(CAPTURE_SAMPLES);
      this.filled = 0;
    }
    return true;
  }
}

registerProcessor('capture', Capture);
