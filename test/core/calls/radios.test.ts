import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { ann, bob, groupOf, minutes, required, seconds, uriOf } from '../../support/scene.js';

const [vhf, uhf] = [uriOf('vhf'), uriOf('uhf')];
const [tng2, tng3] = [minutes(30), minutes(10)];
const withRadios = (names, group = {}) =>
  groupOf({ tng2, tng3, ...group }, 'mcptt', { radios: Object.fromEntries(names.map((name) => [name, 'fire'])) });
const keying = (fire) => fire.sent('key').map(({ radio, keyed }) => `${radio} ${keyed ? 'keyed' : 'unkeyed'}`);

test('E5: an available radio is a participant, and counts as a member who answered', () => {
  const fire = withRadios(['vhf'], { minimumToStart: 1 }).call(ann);
  assert.equal([fire.participants(), fire.recipients('answer')], [[ann, vhf], [ann]]);
});

test('E5: a radio that is not available does not count, and joins when it is', () => {
  const fire = withRadios(['vhf'], { tng1: seconds(5), members: [ann, bob, required(vhf)] });
  fire.scene.radio('vhf', 'unavailable');
  assert.equal([fire.call(ann).answer(bob).timers().TNG1, fire.recipients('invite')], [seconds(5), [bob]]);
  fire.scene.radio('vhf', 'available');
  assert.equal([fire.participants(), fire.recipients('answer')], [[ann, bob, vhf], [ann]]);
});

test('E5: losing a radio does not end the call', () => {
  const fire = withRadios(['vhf']).call(ann);
  fire.scene.radio('vhf', 'unavailable');
  assert.equal([fire.participants(), fire.timers()], [[ann], { TNG3: tng3 }]);
});

test('E5: keying a radio with no call up starts one, which waits for the members to answer', () => {
  const fire = withRadios(['vhf']);
  fire.scene.radio('vhf', 'pressed');
  assert.equal([fire.recipients('invite'), fire.timers(), fire.view().call.talker], [[ann, bob], { TNG3: tng3 }, vhf]);
  fire.scene.radio('vhf', 'released');
  assert.equal(fire.decline(bob).answer(ann).participants(), [ann, vhf]);
});

test("E5: a radio's call that no client answers ends with the burst", () => {
  const fire = withRadios(['vhf']);
  fire.scene.radio('vhf', 'pressed');
  assert.equal(fire.decline(ann).decline(bob).releaseReasons(), []);
  fire.scene.radio('vhf', 'released');
  assert.equal(fire.releaseReasons(), ['radio-only']);
});

test('E5: when the last client leaves, TNG3 stops and the call is released at once', () => {
  const fire = withRadios(['vhf']).call(ann).answer(bob);
  fire.scene.radio('vhf', 'pressed');
  assert.equal(fire.leave(bob).participants(), [ann, vhf]);
  assert.equal([fire.leave(ann).releaseReasons(), fire.timers()], [['last-client-left'], {}]);
});

test('E5: or, if one radio is being relayed to another, at the end of that burst', () => {
  const fire = withRadios(['vhf', 'uhf']).call(ann);
  fire.scene.radio('vhf', 'pressed');
  assert.equal([fire.leave(ann).timers(), fire.participants(), keying(fire)], [{}, [uhf, vhf], ['uhf keyed']]);
  fire.scene.radio('vhf', 'released');
  assert.equal([fire.releaseReasons(), keying(fire)], [['last-client-left'], ['uhf keyed', 'uhf unkeyed']]);
});

test('E5: a client who joins during that burst keeps the call, under a fresh TNG3', () => {
  const fire = withRadios(['vhf', 'uhf']).call(ann).after(minutes(1));
  fire.scene.radio('vhf', 'pressed');
  fire.leave(ann).call(ann).scene.radio('vhf', 'released');
  assert.equal([fire.releaseReasons(), fire.timers()], [[], { TNG3: tng3 }]);
});

test("E5: a radio's emergency upgrades the call, or starts one", () => {
  const [busy, idle] = [withRadios(['vhf']).call(ann), withRadios(['vhf'])];
  for (const fire of [busy, idle]) {
    fire.scene.radio('vhf', 'emergency');
    assert.equal([fire.timers(), fire.events('emergency/started')[0].user], [{ TNG2: tng2 }, vhf]);
  }
  assert.equal(
    idle.sent('invite').map(({ call }) => call.urgency),
    ['emergency', 'emergency'],
  );
});

test("the group's emergency is shown on its radios", () => {
  const fire = withRadios(['vhf']).operatorEmergency(true).after(tng2);
  assert.equal(
    fire.sent('show-emergency').map(({ on }) => on),
    [true, false],
  );
});

for (const [what, happen] of [
  ['C3: TNG3 expires', (fire) => fire.after(tng3)],
  ['the operator releases the call', (fire) => fire.do({ type: 'release' })],
  ['the talking radio fails', (fire) => fire.scene.radio('vhf', 'unavailable')],
  ['a reload takes it away', (fire) => fire.scene.reload({ groups: { fire: {} }, radios: { vhf: 'fire' } })],
  [
    'a reload moves it',
    (fire) => fire.scene.reload({ groups: { fire: {}, ems: {} }, radios: { vhf: 'fire', uhf: 'ems' } }),
  ],
  ['the kit stops', (fire) => fire.do({ type: 'stopping' })],
]) {
  test(`${what}: a keyed radio is unkeyed`, () => {
    const fire = withRadios(['vhf', 'uhf']).call(ann);
    fire.scene.radio('vhf', 'pressed');
    happen(fire);
    assert.equal(keying(fire), ['uhf keyed', 'uhf unkeyed']);
  });
}

test('a restart keeps the radio in its call, and keys nothing', () => {
  const fire = withRadios(['vhf', 'uhf']).call(ann);
  fire.scene.radio('vhf', 'pressed').effects.length = 0;
  fire.scene.restart();
  const effects = fire.scene.effects.map(({ event, message }) => event?.type ?? message?.kind);
  assert.equal([fire.participants(), fire.talker(), effects], [[ann, uhf, vhf], null, ['idle', 'floor/idle']]);
});

test.run();
