/** A filter of the second order, for one stream. With the usual `q` it is a Butterworth filter. */
export class Biquad {
  private readonly gain: number;
  private readonly middleGain: number;
  private readonly feedback1: number;
  private readonly feedback2: number;
  private state1 = 0;
  private state2 = 0;

  constructor(passes: 'low' | 'high', cornerHz: number, sampleRate: number, q = Math.SQRT1_2) {
    const k = Math.tan((Math.PI * cornerHz) / sampleRate);
    const scale = 1 / (1 + k / q + k * k);
    this.gain = passes === 'low' ? k * k * scale : scale;
    this.middleGain = passes === 'low' ? 2 * this.gain : -2 * this.gain;
    this.feedback1 = 2 * (k * k - 1) * scale;
    this.feedback2 = (1 - k / q + k * k) * scale;
  }

  /** Filters `input` into `output`, which may be the same array. Gives the mean square of the result. */
  run(input: Float32Array | Float64Array, output: Float32Array | Float64Array): number {
    const { gain, middleGain, feedback1, feedback2 } = this;
    let { state1, state2 } = this;
    let squares = 0;
    for (let i = 0; i < input.length; i++) {
      const x = input[i] ?? 0;
      const y = gain * x + state1;
      state1 = middleGain * x + state2 - feedback1 * y;
      state2 = gain * x - feedback2 * y;
      output[i] = y;
      squares += y * y;
    }
    // In silence the state would dwindle into subnormal numbers, with which processors are very slow.
    const hasDiedAway = Math.abs(state1) + Math.abs(state2) < 1e-9;
    this.state1 = hasDiedAway ? 0 : state1;
    this.state2 = hasDiedAway ? 0 : state2;
    return squares / input.length;
  }
}
