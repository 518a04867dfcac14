// A whole kit on real libasound, in simulated time. It stalls, while its sound card and its client go on.
import * as assert from 'uvu/assert';
import { EmulatedHardware } from '../../../hal/emulated/hardware.js';
import { LinuxAudio } from '../../../hal/linux/audio.js';
import { FOR_SPEECH, inputFirst } from '../../../src/kit/input-first.js';
import { createRadio } from '../../../src/kit/radios/drivers.js';
import { FIRE } from '../../support/fire.js';
import { fromMuLaw, muLawTone } from '../../support/handset.js';
import { afterTest, liveSuite, until } from '../../support/live.js';
import { pacedCard } from '../../support/paced-card.js';
import { needing } from '../../support/peers.js';
import { Simulation } from '../../support/simulation.js';
import { PCMU } from '../../support/speech.js';

const suite = liveSuite('a stalled kit');
const test = needing(suite, 'gcc', 'aplay');

/** Five seconds with no pause, in which no two frames are alike. */
const PAYLOADS = Array.from({ length: 250 }, (_, n) => muLawTone(403 + 11 * n));
const samplesOf = (payloads) => Int16Array.from(payloads.flatMap((payload) => [...payload].map(fromMuLaw)));
const START_MS = 500;
/** Each meets the 20 ms beat at another point. */
const STALLS_AT = [1519, 2404, 3309, 4214];

/** How many frames are not in `heard` whole and in order, and by how much the rest have been drawn apart. */
function judge(heard) {
  const bytesOf = (samples) => Buffer.from(samples.buffer, samples.byteOffset, samples.byteLength);
  const sounding = bytesOf(heard.filter(Boolean));
  let from = 0;
  const lost = PAYLOADS.filter((payload) => {
    const at = sounding.indexOf(bytesOf(samplesOf([payload]).filter(Boolean)), from);
    from = Math.max(from, at);
    return at < 0;
  });
  const [first, last] = [0, 249].map((n) => bytesOf(heard).indexOf(bytesOf(samplesOf([PAYLOADS[n]]))) / 16);
  return { fromMs: first - START_MS, lostFrames: lost.length, gapsMs: last - first - 249 * 20 };
}

/** The card runs at 8 kHz, so that each sample can be followed. */
async function inCallOnCard(keys = '') {
  const input = new Int16Array(80_000);
  input.set(samplesOf(PAYLOADS), 8 * START_MS);
  const card = pacedCard({ rate: 8000, input });
  const sim = new Simulation();
  const ann = sim.phone('ann', 5071);
  Object.assign(ann.media, PCMU);
  const kit = sim.unstartedKit(`[[group]]\nuri = "${FIRE}"\nmembers = [${ann.member()}]
    [[radio]]\nname = "r"\ngroup = "fire"\ndriver = "lines"\naudio = "plugged"\nptt = "gpio:GPIO17"\ncor = "gpio:GPIO27"\n${keys}`);
  let hardware;
  kit.otherParts = (clock, log) => {
    hardware = Object.assign(new EmulatedHardware(clock), { audio: new LinuxAudio(clock) });
    const patient = inputFirst(clock, (run) => clock.at(clock.now(), run), FOR_SPEECH);
    return {
      createRadio(config) {
        const radio = createRadio(config, { clock: patient, log, hardware });
        afterTest(() => radio.stop());
        return radio;
      },
    };
  };
  await kit.start();
  await until('the radio', async () => (await sim.run(0), kit.kit.operator.status().radios[0].available));
  ann.dial(FIRE);

  async function run(stallMs, eachMs) {
    while (sim.now < 9000) {
      if (stallMs > 0 && STALLS_AT.includes(sim.now)) kit.stall(stallMs);
      eachMs(sim.now - START_MS);
      card.setTime(sim.now + 1);
      await sim.run(1);
    }
  }
  return { kit, handset: ann.handset, card, hardware, run };
}

async function transmit(stallMs, keys) {
  const { handset, card, hardware, run } = await inCallOnCard(keys);
  let keyedUntil = 0;
  await run(stallMs, (ms) => {
    if (ms === -10) handset.press();
    if (PAYLOADS[ms / 20]) handset.speak(handset.next(0, PAYLOADS[ms / 20]));
    if (ms === 5000) handset.release();
    if (hardware.pin('GPIO17').high) keyedUntil = START_MS + ms;
  });
  assert.not.ok(hardware.pin('GPIO17').high);
  return judge(card.output().subarray(0, 8 * keyedUntil));
}

async function receive(stallMs) {
  const { kit, handset, hardware, run } = await inCallOnCard();
  await run(stallMs, (ms) => {
    if (ms === 0 || ms === 5000) kit.input(() => hardware.pin('GPIO27').drive(ms === 0));
  });
  return judge(samplesOf(handset.audio.map(({ payload }) => payload)));
}

for (const [lead, stallMs, fromMs] of [
  ['100ms', 70, 171],
  ['300ms', 70, 371],
  ['300ms', 200, 371],
]) {
  test(`with a lead of ${lead}, four stalls of ${stallMs} ms leave no gap on the air, and add no delay`, async () => {
    assert.equal(await transmit(stallMs, `lead = "${lead}"`), { fromMs, lostFrames: 0, gapsMs: 0 });
  });
}

test('four stalls of 300 ms lose no word on the air, and open less than a frame of gaps', async () => {
  const { lostFrames, gapsMs } = await transmit(300);
  assert.ok(lostFrames === 0 && gapsMs < 20, `${lostFrames} frames lost, and ${gapsMs} ms of gaps`);
});

for (const stallMs of [70, 300, 800]) {
  test(`four stalls of ${stallMs} ms lose nothing that the radio receives`, async () => {
    const { lostFrames, gapsMs } = await receive(stallMs);
    assert.equal([lostFrames, gapsMs], [0, 0]);
  });
}

suite.run();
