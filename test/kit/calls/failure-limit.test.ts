import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { FIRE, fireKit } from '../../support/fire.js';

const EMS = 'sip:ems@iwf.example';
const EMERGENCY = { info: { 'emergency-ind': true } };
const sum = (events) => events.reduce((total, { count }) => total + count, 0);

/** One phone, which calls under another name each time. None of them is a member. */
function strangers(sim) {
  const phone = sim.phone('stranger', 5080);
  let serial = 0;
  return (group, options) => {
    phone.uri = `sip:stranger-${serial++}@mc.example`;
    phone.dial(group, options);
  };
}

test('F9: a repeat within 10 s is counted, but is neither an event nor a commit', async () => {
  const { sim, kit, outcome } = await fireKit();
  const eve = sim.phone('eve', 5080);
  await outcome(eve.dial(FIRE));
  const { commits } = kit.disk;
  for (let count = 0; count < 100; count++) assert.is((await outcome(eve.dial(FIRE))).status, 403);
  await sim.run(5000);
  assert.equal([kit.disk.commits, kit.events().length], [commits, 1]);
  assert.is(kit.kit.operator.meters.events.get('call/refused'), 101);
  await outcome(eve.dial(FIRE));
  await outcome(eve.dial(FIRE, EMERGENCY));
  assert.equal(
    kit.events('call/refused').map(({ emergency }) => emergency),
    [false, false, true],
  );
});

test('F9: a flood is bounded and summed up, and an emergency in the midst of it is still reported', async () => {
  const { sim, kit } = await fireKit();
  const dial = strangers(sim);
  for (let count = 0; count < 3000; count++) {
    dial(`sip:group-${count}@iwf.example`);
    if (count === 2000) dial(FIRE, EMERGENCY);
    await sim.run(20);
  }
  await sim.run(10_000);
  const [listed, summaries] = [kit.events('call/refused'), kit.events('failures/omitted')];
  assert.is(listed.filter(({ emergency }) => emergency).length, 1);
  // 100 at once, one every 5 s of the minute, and the emergency; and a summary every 10 s.
  assert.equal([listed.length, summaries.length, sum(summaries)], [112, 6, 3001 - 112]);
  assert.ok(kit.disk.commits <= 120 && kit.logged.length <= 200, `${kit.disk.commits} ${kit.logged.length}`);
  assert.is(summaries[0].groups.length, 10);
});

test('F9: of 300 members behind a dead next hop 20 are named and the rest counted, and other groups are not hidden', async () => {
  const members = Array.from({ length: 300 }, (_, index) => `"sip:member-${index}@mc.example"`);
  const { sim, kit, ann, bob, cid } = await fireKit({
    sip: 'next_hop = "sip:127.0.0.1:5999"',
    more: `[[group]]\nuri = "${EMS}"\nmembers = [{ uri = "sip:ann@mc.example", contact = "sip:127.0.0.1:5071" }, ${members}]`,
  });
  ann.dial(EMS);
  await sim.run(1000);
  cid.answerWith = null;
  bob.dial(FIRE);
  await sim.run(45_000);
  const named = (group) => kit.events('member/unreachable').filter((event) => event.group === group);
  assert.equal([named(EMS).length, named(FIRE).map(({ user }) => user)], [20, [cid.uri]]);
  const [{ failure, emergency, count, groups }] = kit.events('failures/omitted');
  assert.equal([failure, emergency, count, groups], ['member/unreachable', false, 280, [EMS]]);
  assert.ok(kit.logged.includes('280 more member/unreachable not listed, in ems'));
});

test('F9: a kit that stops says first what it has left out', async () => {
  const { sim, kit } = await fireKit();
  const dial = strangers(sim);
  for (let count = 0; count < 25; count++) dial(FIRE);
  await sim.run();
  await Promise.all([kit.kit.halt(), sim.run()]);
  assert.is(sum(kit.events('failures/omitted')), 5);
});

test.run();
