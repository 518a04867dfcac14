// Dispatchers' positions in a patch across two kits, and among seeded mixtures of calls, patches and emergencies.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { dice } from '../simulation/random.js';
import { Dispatcher } from '../support/dispatcher.js';
import { FIRE, PATCH, patchKits } from '../support/patch.js';
import { PCMU } from '../support/speech.js';

const SEEDS = 40;
const radioIn = (group) => `[[radio]]\nname = "vhf"\ngroup = "${group}"\ndriver = "emulated"\n`;

async function scene(apart, plan) {
  const kits = await patchKits('mcptt', { apart, ...plan });
  for (const phone of kits.phones) Object.assign(phone.media, PCMU);
  const desks = [new Dispatcher(kits.kit, { name: 'North' }), new Dispatcher(kits.other, { name: 'South' })];
  return { ...kits, desks };
}

test('positions on the two kits of a patch hear each other by name, and members on both hear them', async () => {
  const { sim, ann, cid, EMS, desks, merge, callFire } = await scene(true);
  const [north, south] = desks;
  north.listen(FIRE);
  south.listen(EMS);
  assert.ok((await merge()).ok);
  await callFire();
  await sim.run(500);
  for (const [talker, group, listener] of [
    [south, EMS, north],
    [north, FIRE, south],
  ]) {
    talker.press(group);
    await talker.speak(400);
    talker.release();
    await sim.run(500);
    assert.is(talker.stands, 'granted');
    assert.equal(
      listener.bursts.map(({ name, frames }) => [name, frames.length]),
      [[talker.name, 20]],
    );
    assert.equal(
      [ann, cid].map(({ handset }) => handset.audio.splice(0).length),
      [20, 20],
    );
  }
});

test('whatever happens, a position has one leg in a call, is told the truth, and keeps no floor once it lets go', async () => {
  let granted = 0;
  for (let seed = 1; seed <= SEEDS; seed++) {
    const { pick, chance, below } = dice(seed);
    const { sim, kit, other, phones, EMS, desks, startMerge } = await scene(seed % 2 === 0, { more: radioIn('fire') });
    const kits = [kit, other];
    const held = new Set();
    const run = (name, args, on = kit) => void on.kit.operator.run(name, args, { source: 'cli' });
    const anyGroup = () => pick([FIRE, EMS, PATCH]);
    const steps = [
      (desk) => desk.listen(...[FIRE, EMS, PATCH].filter(() => chance(0.5))),
      (desk) => held.has(desk) || (held.add(desk), desk.press(anyGroup())),
      (desk) => held.has(desk) || (held.add(desk), desk.press(anyGroup())),
      (desk) => held.delete(desk) && desk.release(),
      (desk, index) => {
        held.delete(desk);
        desk.closeTab();
        desks[index] = new Dispatcher(kits[index], { name: desk.name });
      },
      () => pick(phones.slice(0, 2)).dial(FIRE, { info: chance(0.2) ? { 'emergency-ind': true } : {} }),
      () => pick(phones.slice(2)).dial(EMS, { kit: other.port }),
      () =>
        phones
          .filter(({ call }) => call?.state === 'up')
          .slice(below(4))[0]
          ?.hangUp(),
      () =>
        phones
          .filter(({ call }) => call?.state === 'up')
          .slice(below(4))[0]
          ?.handset[pick(['press', 'release'])](),
      () => run('radio', { radio: 'vhf', action: pick(['press', 'release', 'release']) }),
      () => void startMerge(),
      () => run('split', { group: 'patch', inEmergency: true }),
      () => run('release', { group: anyGroup() }, pick(kits)),
      () => run('emergency', { group: anyGroup(), on: chance(0.3) }, pick(kits)),
    ];
    const calls = (on) => [...on.kit.engine.world.states.values()].flatMap(({ call }) => call ?? []);
    const isOwn = (desk) => (user) => user?.startsWith(`sip:console.${desk.name}@`) ?? false;
    const hasFloor = (desk, on) => calls(on).some(({ floor }) => isOwn(desk)(floor.holder?.user));

    for (let step = 0; step < 60; step++) {
      const index = below(2);
      pick(steps)(desks[index], index);
      for (let frames = pick([1, 3, 30]); frames > 0; frames--) {
        for (const desk of held) desk.sendFrame();
        await sim.run(20);
      }
      for (const [index, desk] of desks.entries()) {
        const where = `seed ${seed}, step ${step}, ${desk.name}`;
        for (const { legs } of calls(kits[index]))
          assert.ok(legs.filter(({ user }) => isOwn(desk)(user)).length <= 1, `${where} has two legs`);
        if (!held.has(desk) || desk.stands !== 'granted') continue;
        assert.ok(hasFloor(desk, kits[index]), `${where} is told of a floor that it does not have`);
        granted++;
      }
    }
    for (const desk of held) desk.release();
    run('radio', { radio: 'vhf', action: 'release' });
    await sim.run(1000);
    for (const desk of desks)
      for (const on of kits) assert.not.ok(hasFloor(desk, on), `seed ${seed}: ${desk.name} keeps the floor`);
    await sim.run(10_000);
    assert.not.ok(kit.radio('vhf').keyed, `seed ${seed}: the radio is left keyed`);
    assert.equal(
      kits.flatMap((on) => on.events('fault/raised').filter(({ fault }) => fault.startsWith('group'))),
      [],
    );
  }
  assert.ok(granted > SEEDS, 'positions do get the floor');
});

test.run();
