// A whole kit with the real drivers on emulated hardware, in simulated time.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { EmulatedHardware } from '../../../hal/emulated/hardware.js';
import { createRadio } from '../../../src/kit/radios/drivers.js';
import { LINES, TETRA } from '../../radio/bench.js';
import { fromMuLaw } from '../../support/handset.js';
import { Simulation } from '../../support/simulation.js';
import { burst, PCMU, talk } from '../../support/speech.js';

async function wired(kind, groupKeys = '') {
  const sim = new Simulation();
  const ann = sim.phone('ann', 5071);
  Object.assign(ann.media, PCMU);
  const group = `[[group]]\nuri = "sip:fire@iwf.example"\nmembers = [${ann.member()}]\n${groupKeys}`;
  const kit = await sim.kit(group);
  const { parts } = kit.kit;
  const hardware = new EmulatedHardware(parts.clock);
  parts.createRadio = (config) => createRadio(config, { ...parts, hardware });
  const card = hardware.card('plughw:CARD=Device,DEV=0');
  const radio = kind.wire({ hardware }, () => undefined);
  const configure = async (keys = '') => {
    kit.reload(`${group}[[radio]]\nname = "r"\ngroup = "fire"\n${kind.keys}\n${keys}`);
    await sim.run(500);
  };
  await configure();
  const emergency = (on) => kit.command('emergency', { group: 'fire', on });
  return { sim, kit, ann, card, radio, configure, emergency };
}

test('an emergency that ends while the sound card is away puts the lamp out', async () => {
  const { sim, card, radio, emergency } = await wired(LINES.gpio);
  await emergency(true);
  card.unplug();
  await sim.run(500);
  assert.ok(radio.lamp());
  await emergency(false);
  card.plug();
  await sim.run(3000);
  assert.not(radio.lamp());
});

test('F7: an emergency button that is pressed during a stall is debounced before TNG3 may end the call', async () => {
  const { sim, kit, ann, radio } = await wired(LINES.serial, 'tng3 = "10s"\nhang_time = "off"\n');
  ann.dial('sip:fire@iwf.example');
  await sim.run(8000);
  kit.stall(5000);
  radio.button(true);
  await sim.run(6000);
  assert.equal([kit.group('fire').emergency, kit.events('call/released')], [true, []]);
});

test('a TETRA terminal is sent the next alarm after an emergency that ended while it was away', async () => {
  const { sim, radio, emergency } = await wired(TETRA);
  await emergency(true);
  radio.part.unplug();
  await sim.run(500);
  await emergency(false);
  radio.part.plug();
  await sim.run(3000);
  await emergency(true);
  assert.is(radio.terminal.statuses.length, 2);
});

test('a TETRA terminal with no sound card is sent the alarm, and only once', async () => {
  const { sim, card, radio, emergency } = await wired(TETRA);
  card.unplug();
  await sim.run(500);
  await emergency(true);
  assert.is(radio.terminal.statuses.length, 1);
  card.plug();
  await sim.run(3000);
  assert.is(radio.terminal.statuses.length, 1);
});

test('a radio that a reload opens afresh is shown the emergency again', async () => {
  const { card, radio, configure, emergency } = await wired(LINES.gpio);
  await emergency(true);
  await configure('lead = "1s"');
  assert.ok(radio.lamp());
  card.unplug();
  await configure('lead = "2s"');
  assert.ok(radio.lamp());
});

test('an answer that was held back as a possible tail reaches a client whole, and at its own pace', async () => {
  const { sim, kit, ann, card, radio } = await wired(LINES.gpio);
  ann.dial('sip:fire@iwf.example');
  await sim.run();
  for (const frames of [130, 90]) {
    await burst(sim, ann, 5);
    while (radio.keyed()) await sim.run(10);
    await sim.run(100);
    ann.handset.audio.length = 0;
    radio.carrier(true);
    card.feed(Array(frames * 160).fill(5000));
    await sim.run(frames * 20);
    radio.carrier(false);
    await sim.run(4000);
    const loud = ann.handset.audio.filter(({ payload }) => payload.some((byte) => fromMuLaw(byte) > 1000));
    assert.ok(loud.length >= frames, `${loud.length} of ${frames} frames`);
    assert.ok(loud.at(-1).at - loud[0].at >= frames * 20 - 500);
    assert.is(kit.group('fire').call.talker, null);
  }
});

test("an emergency call is reported though it has the instance of another's whose release never came", async () => {
  const { sim, kit, radio, emergency } = await wired(TETRA);
  for (const caller of [7001, 7001, 7002]) {
    radio.terminal.say(`+CTICN: 1,0,0,0,${caller},1,1,0,1,1,0,4200,15`);
    await sim.run();
    await emergency(false);
  }
  assert.equal(
    kit.events('emergency/started').map(({ unit }) => unit),
    ['7001', '7002'],
  );
});

test('a TETRA unit in emergency is heard at once while we are queued for the floor', async () => {
  const { sim, kit, ann, radio } = await wired(TETRA);
  ann.dial('sip:fire@iwf.example');
  await sim.run();
  radio.terminal.network = 'queue';
  ann.handset.press();
  await talk(sim, ann, 10);
  radio.terminal.talk(7002);
  await sim.run(100);
  assert.equal(kit.events('radio/unkeyed'), []);
  radio.terminal.status(7003);
  radio.terminal.talk(7003);
  await sim.run(100);
  assert.is(ann.handset.news().at(-1), 'revoke 4');
  ann.handset.release();
  await sim.run();
  assert.equal([kit.events('floor/taken').at(-1).unit, radio.terminal.call !== null], ['7003', true]);
});

test('the release of a call unkeys a radio that is still sending the last burst', async () => {
  const { sim, kit, ann, radio, configure } = await wired(LINES.gpio);
  await configure('lead = "2s"');
  ann.dial('sip:fire@iwf.example');
  await sim.run();
  await burst(sim, ann, 100);
  assert.ok(radio.keyed());
  await kit.command('release', { group: 'fire' });
  assert.not(radio.keyed());
});

test.run();
