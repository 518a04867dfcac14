// The delay between a console in Chromium and a client or a USRP radio, timed by the starts of beeps.
import { setTimeout as sleep } from 'node:timers/promises';
import { positionStage } from '../test/console/position-stage.js';
import { samplesOf } from '../test/support/links.js';
import { concat, silence, tone } from '../test/support/sounds.js';
import { SILENCE, TONE } from '../test/support/speech.js';
import { callUp, leaveFloor, takeFloor } from '../test/support/talkers.js';
import { say } from './links.js';
import { percentile } from './loads.js';

const BEEPS = 20;
/** Longer than any delay that is expected, so that each beep is matched with its own arrival. */
const PERIOD_MS = 600;
const BEEP_MS = 100;
const TARGET_MS = 150;
/** A beep starts at the first sample above this share of full scale, after 200 ms with none. */
const THRESHOLD = 0.03;

/** Gives what takes sound, with the time of its first sample, and notes in `onsets` when each beep starts. */
const detector = (onsets, threshold) => {
  let lastLoud = -Infinity;
  return (samples, at, rate) =>
    samples.forEach((sample, n) => {
      if (Math.abs(sample) < threshold) return;
      if (at + (1000 * n) / rate - lastLoud > 200) onsets.push(at + (1000 * n) / rate);
      lastLoud = at + (1000 * n) / rate;
    });
};

/** Notes the beeps that the browser's microphone gives the page, and those that the page gives its loudspeaker. */
const TAPS = `(() => {
  window.onsets = { microphone: [], speaker: [] };
  const watch = async (track, onsets, startOf) => {
    const detect = (${detector})(onsets, ${THRESHOLD});
    const reader = new MediaStreamTrackProcessor({ track, maxBufferSize: 100 }).readable.getReader();
    for (let { value } = await reader.read(); value; { value } = await reader.read()) {
      const samples = new Float32Array(value.numberOfFrames);
      value.copyTo(samples, { planeIndex: 0, format: 'f32-planar' });
      detect(samples, startOf(Date.now(), value.duration / 1000), value.sampleRate);
      value.close();
    }
  };
  const { getUserMedia } = MediaDevices.prototype;
  MediaDevices.prototype.getUserMedia = async function (wanted) {
    const stream = await getUserMedia.call(this, wanted);
    watch(stream.getAudioTracks()[0].clone(), onsets.microphone, (now, lengthMs) => now - lengthMs);
    return stream;
  };
  const { connect } = AudioNode.prototype;
  AudioNode.prototype.connect = function (target, ...rest) {
    if (target instanceof AudioDestinationNode) {
      const tap = (window.tap = new MediaStreamAudioDestinationNode(this.context));
      connect.call(this, tap);
      watch(tap.stream.getAudioTracks()[0], onsets.speaker, (now) => now);
    }
    return connect.call(this, target, ...rest);
  };
})()`;

/** Of frames at 8 kHz, each of which is taken to start when it is sent or comes. */
function onsetsIn(frames) {
  const onsets = [];
  const detect = detector(onsets, THRESHOLD * 32_768);
  const epoch = Date.now() - performance.now();
  for (const { samples, at } of frames) detect(samples, epoch + at, 8000);
  return onsets;
}

function row(way, sent, heard) {
  const delays = sent.map((at) => (heard.find((each) => each >= at) ?? Infinity) - at).filter((ms) => ms < PERIOD_MS);
  if (delays.length === 0) throw new Error(`no beep went from ${way}`);
  const [median, worst] = [percentile(delays, 50), Math.max(...delays)];
  const figure = `${median.toFixed(0)} ms, at worst ${worst.toFixed(0)} ms; ${delays.length} of ${sent.length} beeps`;
  return [`Added delay, ${way}`, figure, `${TARGET_MS} ms`, worst < TARGET_MS && delays.length === sent.length];
}

export async function consoleDelay() {
  const spoken = concat(tone(BEEP_MS, -15), silence(PERIOD_MS - BEEP_MS));
  const { kit, ann, bridge, page, bar } = await positionStage(spoken, (page) => page.addInitScript(TAPS));
  const pageOnsets = (where) => page.evaluate(`onsets.${where}.splice(0)`);
  const aired = [];
  bridge.onDatagram = (bytes) =>
    bytes.length > 32 &&
    aired.push({ at: performance.now(), samples: bridge.transmissions.at(-1).samples.slice(-160) });
  await callUp(kit, [ann]);

  await page.keyboard.down('Space');
  await bar.getByText('On the air').waitFor();
  await pageOnsets('microphone');
  await sleep(BEEPS * PERIOD_MS);
  const said = await pageOnsets('microphone');
  await sleep(PERIOD_MS);
  await page.keyboard.up('Space');
  await sleep(1000);
  const toClient = ann.handset.audio.splice(0).map(({ at, payload }) => ({ at, samples: samplesOf(payload) }));
  const rows = [
    row('console to client', said, onsetsIn(toClient)),
    row('console to USRP radio', said, onsetsIn(aired)),
  ];

  const beeps = Array.from({ length: (BEEPS * PERIOD_MS) / 20 }, (_, n) =>
    (20 * n) % PERIOD_MS < BEEP_MS ? TONE : SILENCE,
  );
  await takeFloor(ann);
  const fromClient = await say(beeps, (payload) => ann.handset.speak(ann.handset.next(0, payload)));
  await leaveFloor(ann);
  rows.push(row('client to console', onsetsIn(fromClient), await pageOnsets('speaker')));
  // A radio cannot receive until it has finished sending.
  await sleep(1000);
  const fromRadio = await say(beeps, (_, samples) => bridge.voice(samples));
  bridge.end();
  rows.push(row('USRP radio to console', onsetsIn(fromRadio), await pageOnsets('speaker')));
  await kit.stop();
  return rows;
}
