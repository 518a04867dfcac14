import * as assert from 'uvu/assert';
import { test } from 'uvu';
import { ann, bob, cid, dee, FIRE, twoCalls, twoGroups, uriOf } from '../../support/scene.js';

const [vhf, uhf] = [uriOf('vhf'), uriOf('uhf')];
const plan = { radios: { vhf: 'fire', uhf: 'ems' } };
const keying = (group) => group.sent('key').map(({ radio, keyed }) => [radio, keyed]);

test("E5: keying a constituent's radio starts the temporary call", () => {
  const { scene, incident } = twoGroups('mcptt', {}, plan);
  incident.merge(['fire', 'ems']);
  scene.radio('uhf', 'pressed');
  assert.equal(
    [incident.participants(), incident.recipients('invite')],
    [
      [uhf, vhf],
      [ann, bob, cid, dee],
    ],
  );
});

for (const [what, happen] of [
  ['C6: a split', (incident) => incident.split()],
  ["C3: the temporary call's expiry", (incident) => incident.after(FIRE.tng3)],
]) {
  test(`${what} unkeys the radio that the merge keyed`, () => {
    const { scene, incident } = twoCalls('mcptt', {}, plan);
    scene.radio('vhf', 'pressed');
    assert.equal(keying(incident.merge(['fire', 'ems'])), [['uhf', true]]);
    assert.equal(keying(happen(incident.fromNow())), [['uhf', false]]);
  });
}

test("E5: a radio's emergency is the temporary group's, and shows on every radio", () => {
  const { scene, incident } = twoCalls('mcptt', {}, plan);
  incident.merge(['fire', 'ems']);
  scene.radio('uhf', 'emergency');
  assert.equal(
    [incident.timers(), incident.sent('show-emergency').map(({ radio }) => radio)],
    [{ TNG2: FIRE.tng2 }, ['vhf', 'uhf']],
  );
});

test('E5: a radio stays out of MCVideo, merged or not', () => {
  const { scene, fire, incident } = twoCalls('mcvideo', {}, plan);
  assert.equal(fire.participants(), [ann, bob]);
  incident.merge(['fire', 'ems']);
  scene.radio('vhf', 'pressed').radio('vhf', 'emergency');
  assert.equal(
    [incident.participants(), incident.timers(), keying(incident)],
    [[ann, bob, cid, dee], { TNG3: FIRE.tng3 }, []],
  );
});

test.run();
