import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { fireCall, fireKit } from '../../support/fire.js';

const VHF = '[[radio]]\nname = "vhf"\nuri = "sip:vhf@iwf.example"\ngroup = "fire"\ndriver = "emulated"\n';

test('E2: each unit behind one radio has its emergency reported once, and TNG2 runs on', async () => {
  const { sim, kit, bob } = await fireCall({ more: VHF });
  for (const unit of ['7001', '7002', '7001', '7002']) {
    kit.radio('vhf').report({ type: 'emergency', unit });
    await sim.run();
    await kit.restart();
  }
  assert.equal(
    kit.events('emergency/').map(({ type, unit }) => `${type} ${unit}`),
    ['emergency/started 7001', 'emergency/joined 7002'],
  );
  const started = kit.events('timer/started').filter(({ timer }) => timer === 'TNG2');
  assert.equal([started.length, bob.got('MESSAGE').length], [1, 1]);
});

test("a radio's emergency that is refused is logged with the cause", async () => {
  const { sim, kit } = await fireKit({ group: 'disabled = true', more: VHF });
  kit.radio('vhf').act('emergency');
  await sim.run();
  assert.ok(kit.logged.includes('radio vhf: an emergency was refused: group-disabled'), kit.logged.join('\n'));
});

test("watchers hear of a radio's changes while its group is merged", async () => {
  const { sim, kit } = await fireKit({ more: `[[group]]\nuri = "sip:ems@iwf.example"\n${VHF}` });
  assert.ok((await kit.command('merge', { name: 'patch', groups: ['fire', 'ems'] })).ok);
  const changed = [];
  kit.kit.operator.watch(({ radios }) => changed.push(...radios));
  kit.radio('vhf').act('press');
  await sim.run();
  assert.ok(changed.includes('vhf'));
});

test.run();
