import * as assert from 'uvu/assert';
import fc from 'fast-check';
import {
  ann,
  bob,
  cid,
  dee,
  EMS,
  eve,
  FIRE,
  inEachService,
  minutes,
  required,
  Scene,
  seconds,
  uriOf,
} from '../support/scene.js';

const NAMES = ['fire', 'ems', 'chat', 'far', 'incident', 'patch'];
const USERS = [ann, bob, cid, dee, eve];
const pick = (list, n) => list[n % list.length];

function planOf(n) {
  const constituents = pick([[], ['fire', 'ems'], ['ems', 'chat', 'far'], []], n).map(uriOf);
  return {
    groups: {
      fire: { ...FIRE, tng1: seconds(5), members: [ann, required(bob), cid] },
      ...(n % 7 !== 6 && { ems: EMS }),
      chat: { ...EMS, type: 'chat', members: USERS },
      far: { hostedBy: 'sip:kit-2.example', members: [] },
      ...(constituents.length > 0 && { incident: { ...FIRE, constituents } }),
    },
    radios: { vhf: 'fire', uhf: pick(['fire', 'chat', 'chat'], n) },
  };
}

const onLeg = (input) => (group, n) =>
  group.do({ leg: pick([...group.scene.world.groupByLeg.keys()], n), ...input(n) });
const indicators = (n) => ({ [pick(['emergency', 'peril', 'alert'], n)]: n % 2 === 0 });
const STEPS = [
  (group, n) => group.call(pick(USERS, n)),
  (group, n) => group.call(pick(USERS, n), indicators(n)),
  (group, n) => group.indicateFromOutside(pick(USERS, n), indicators(n)),
  (group) => group.operatorEmergency(false),
  onLeg(() => ({ type: 'invitation-answered' })),
  onLeg(() => ({ type: 'invitation-answered' })),
  onLeg(() => ({ type: 'floor', message: { kind: 'request', priority: 0, queues: true, deaf: false } })),
  onLeg(() => ({ type: 'floor', message: { kind: 'release' } })),
  onLeg(() => ({ type: 'invitation-failed', failure: { code: 486, definite: false } })),
  onLeg((n) => ({ type: 'left', how: pick(['hung-up', 'released', 'lost'], n) })),
  (group, n) =>
    group.merge(
      NAMES.filter((_, bit) => (n % 16) & (1 << bit)),
      { calling: n % 5 ? [] : ['far'] },
    ),
  (group, n) => group.do({ type: 'split', inEmergency: n % 2 === 0 }),
  (group, n) => group.linkTo(uriOf(pick(['patch', 'elsewhere'], n)), indicators(n)),
  (group, n) => group.announced(pick(['created', 'removed'], n), [pick(NAMES, n >> 1)]),
  (group) => group.do({ type: 'constituent-calling' }),
  (group, n) => (n % 2 ? group.affiliate(pick(USERS, n)) : group.deaffiliate(pick(USERS, n))),
  (group, n) => group.after(pick([seconds(6), minutes(1), minutes(11)], n)),
  ({ scene }, n) =>
    scene.radio(pick(['vhf', 'uhf'], n), pick(['available', 'unavailable', 'pressed', 'released', 'emergency'], n)),
  ({ scene }, n) => scene.reload(planOf(n)),
  ({ scene }) => scene.restart(seconds(1)),
];

function checkInvariants({ world }) {
  const states = [...world.states.values()];
  const homes = (index) => [...index].map(([id, { group, service }]) => `${id} ${service} ${group}`).sort();
  const held = (items) =>
    homes(states.flatMap((state) => (state.call ? items(state.call) : []).map(({ id }) => [id, state])));
  assert.equal(
    homes(world.groupByLeg),
    held((call) => call.legs),
  );
  assert.equal(
    homes(world.groupByCall),
    held((call) => [call, ...call.parts]),
  );
  assert.is(world.regroups.size, states.filter(({ regroup }) => regroup).length);
  for (const { group, service, timers, call, declarations, mergedInto, tie } of states) {
    const emergency = declarations.find(({ kind }) => kind === 'emergency') ?? null;
    const controls = !call?.legs.some((leg) => leg.towards === 'host');
    assert.not(timers.TNG2 && timers.TNG3, 'TNG2 and TNG3 run together');
    assert.is(Boolean(timers.TNG2), Boolean(emergency && controls));
    assert.is(Boolean(timers.TNG3), Boolean(call && !call.draining && !emergency && controls));
    if (tie) assert.ok(world.constituentsHere({ group: tie.uri, service }).some((ref) => ref.group === group));
    if (!mergedInto) continue;
    assert.equal([call, emergency], [null, null]);
    assert.ok(world.group({ group: mergedInto, service }).state.regroup.constituents.includes(group));
  }
  for (const [name, { keyedFor }] of world.radios) {
    const isRelayed = ({ call }) =>
      call?.floor.holder && call.legs.some((leg) => leg.radio === name && leg.id !== call.floor.holder.leg);
    if (keyedFor) assert.ok(states.some(isRelayed), `${name} is left keyed`);
  }
}

inEachService('random inputs', (test, service) => {
  test('timers, indexes and radios follow the state, and every call that starts is released once', () => {
    const step = fc.tuple(fc.nat(STEPS.length - 1), fc.constantFrom(...NAMES), fc.nat(839));
    const property = fc.property(fc.array(step, { maxLength: 80, size: 'max' }), (steps) => {
      const scene = new Scene(planOf(0));
      for (const [index, name, n] of steps) {
        STEPS[index](scene.group(name, service), n);
        checkInvariants(scene);
      }
      for (let ref; (ref = [...scene.world.groupByCall.values()][0]);) {
        assert.is(scene.input({ type: 'release', ...ref }).refusal, undefined);
      }
      checkInvariants(scene);
      const calls = (type) =>
        scene.effects
          .filter(({ event }) => event?.type === type)
          .map(({ event }) => event.call)
          .sort();
      assert.equal(calls('call/released'), calls('call/started'));
      assert.is(new Set(calls('call/started')).size, calls('call/started').length);
    });
    fc.assert(property, { seed: 24379, numRuns: 300, includeErrorInReport: true });
  });
});
