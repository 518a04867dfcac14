// Hears what a page plays, by tapping whatever it connects to its loudspeaker.

/** A tone that is meant to be heard is above this level, in dBFS. */
export const AUDIBLE_DB = -40;

// Text, because the compiler adds calls to its own helpers to a function, and the page does not have those.
const TAP = `(() => {
  const { connect, disconnect } = AudioNode.prototype;
  const taps = new Map();
  const tapOf = ({ context }) => {
    if (!taps.has(context)) taps.set(context, new AnalyserNode(context, { fftSize: 4096, smoothingTimeConstant: 0 }));
    return taps.get(context);
  };
  AudioNode.prototype.connect = function (target, ...rest) {
    if (target instanceof AudioDestinationNode) connect.call(this, tapOf(target));
    return connect.call(this, target, ...rest);
  };
  AudioNode.prototype.disconnect = function (...args) {
    if (args[0] instanceof AudioDestinationNode) disconnect.call(this, tapOf(args[0]));
    return disconnect.apply(this, args);
  };

  // The analyser's window takes this much off a sine wave.
  const WINDOW_LOSS_DB = 13.6;
  const levelNow = (hz) => {
    const levels = [...taps].filter(([context]) => context.state === 'running').flatMap(([context, tap]) => {
      const bins = new Float32Array(tap.frequencyBinCount);
      tap.getFloatFrequencyData(bins);
      const bin = Math.round((hz * tap.fftSize) / context.sampleRate);
      return [...bins.subarray(Math.max(bin - 1, 0), bin + 2)];
    });
    return Math.max(-120, ...levels.map((db) => db + WINDOW_LOSS_DB));
  };
  window.loudestAt = async (hz, forMs) => {
    let loudest = levelNow(hz);
    for (const end = performance.now() + forMs; performance.now() < end; loudest = Math.max(loudest, levelNow(hz)))
      await new Promise((wake) => setTimeout(wake, 20));
    return loudest;
  };
})()`;

/** Must run before the page loads: give it to `openConsole` as `before`. */
export function tapSound(page) {
  return page.addInitScript(TAP);
}

/**
 * The level at `hz` of the last 90 ms or so, or the highest that it reaches in the next `forMs`. It is in dBFS: a sine
 * wave at full scale gives 0, and silence -120.
 */
export function levelAt(page, hz, forMs = 0) {
  return page.evaluate(`loudestAt(${hz}, ${forMs})`);
}
