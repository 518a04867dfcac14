// A radio on real libasound, in a kit that stalls while its sound card goes on.
import * as assert from 'uvu/assert';
import { EmulatedHardware } from '../../hal/emulated/hardware.js';
import { FOR_SPEECH, inputFirst } from '../../src/kit/input-first.js';
import { createRadio } from '../../src/kit/radios/drivers.js';
import { afterTest, liveSuite, until } from '../support/live.js';
import { pacedCard } from '../support/paced-card.js';
import { needing } from '../support/peers.js';
import { audible, configOf, joined, speech } from './bench.js';

const suite = liveSuite('a stalled kit');
const test = needing(suite, 'gcc', 'aplay');

const WORDS = speech(200);

/** The card runs at 8 kHz, so that each sample can be followed. */
async function radioOnCard({ keys = '', input = new Int16Array(80_000) } = {}) {
  const card = pacedCard({ rate: 8000, input });
  const { clock } = card;
  const hardware = Object.assign(new EmulatedHardware(clock), { audio: card.audio });
  const [ptt, cor] = [hardware.pin('GPIO17'), hardware.pin('GPIO27')];
  const config = configOf(`driver = "lines"\naudio = "plugged"\nptt = "gpio:GPIO17"\ncor = "gpio:GPIO27"\n${keys}`);
  const patient = inputFirst(clock, (run) => clock.at(0, run), FOR_SPEECH);
  const radio = createRadio(config, { clock: patient, log: () => undefined, hardware });
  const [events, heard] = [[], []];
  radio.start(
    ({ type }) => events.push(type),
    (frame) => heard.push(...frame),
  );
  afterTest(() => radio.stop());
  await until('the radio', () => events.includes('available'));

  /** Runs until `endMs`, with four stalls that each meet the 20 ms beat at another point. */
  async function run(endMs, stallMs, eachMs = () => undefined) {
    const stalls = [1019, 1704, 2409, 3114];
    while (clock.now() < endMs) {
      if (clock.now() >= stalls[0]) card.stall((stalls.shift(), stallMs));
      eachMs(clock.now());
      for (let turn = 0; turn < 8; turn++) await undefined;
      card.pass(1);
    }
  }
  return { card, radio, ptt, cor, heard, run };
}

/** Gives when the first word went on the air, and the gaps in all. Frames wait out a stall, as they do in a socket. */
async function transmit(stallMs, keys) {
  const { card, radio, ptt, run } = await radioOnCard({ keys });
  let [given, unkeyedAt] = [0];
  ptt.onChange = () => (unkeyedAt = card.clock.now());
  radio.key();
  await run(6500, stallMs, (now) => {
    while (given < WORDS.length && 20 * given <= now) {
      radio.play(WORDS[given++]);
      if (given === WORDS.length) radio.finish();
    }
  });
  const air = card.output().subarray(0, 8 * unkeyedAt);
  const [first, last] = [air.findIndex(Boolean), air.findLastIndex(Boolean)];
  const lostMs = (160 * WORDS.length - audible(air).length) / 8;
  assert.not.ok(ptt.high);
  if (lostMs === 0) assert.ok(String(audible(air)) === String(joined(WORDS)), 'in order');
  return { fromMs: Math.floor(first / 8), lostMs, gapsMs: (last + 1 - first) / 8 - 20 * WORDS.length };
}

test('four stalls of 70 ms lose nothing that the radio sends, and open less than 40 ms of gaps in all', async () => {
  const { fromMs, lostMs, gapsMs } = await transmit(70);
  assert.equal([fromMs, lostMs], [381, 0]);
  assert.ok(gapsMs < 40, `${gapsMs} ms of gaps`);
});

for (const stallMs of [70, 300, 900]) {
  test(`four stalls of ${stallMs} ms lose nothing that the radio receives`, async () => {
    const input = new Int16Array(80_000);
    input.set(joined(WORDS), 8 * 500);
    const { card, cor, heard, run } = await radioOnCard({ input });
    card.clock.at(500, () => cor.drive(true));
    card.clock.at(4500, () => cor.drive(false));
    await run(6000, stallMs);
    assert.is(audible(heard).length, 160 * WORDS.length);
    assert.ok(String(audible(heard)) === String(joined(WORDS)), 'in order');
  });
}

suite.run();
