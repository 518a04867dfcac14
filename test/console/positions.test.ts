// Dispatchers' positions in simulated time, judged by what reaches phones, radios and the sound socket.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { Dispatcher } from '../support/dispatcher.js';
import { FIRE, fireKit } from '../support/fire.js';
import { samplesOf } from '../support/links.js';
import { rmsDb } from '../support/sounds.js';
import { burst, PCMU, talk } from '../support/speech.js';

const EMS = 'sip:ems@iwf.example';
const DISPATCH = 'sip:console.Dispatch@iwf.example';
const RADIO = '[[radio]]\nname = "vhf"\ngroup = "fire"\ndriver = "emulated"';
const SOLO = `[[group]]\nuri = "${EMS}"\nmembers = [{ uri = "sip:dee@mc.example", contact = "sip:dee@127.0.0.1:5079" }]`;

/** "fire" has ann, bob and cid. With `SOLO`, "ems" has dee alone. */
async function scene(plan = {}, desk = {}) {
  const fire = await fireKit(plan);
  const dee = fire.sim.phone('dee', 5079);
  for (const phone of [fire.ann, fire.bob, fire.cid, dee]) Object.assign(phone.media, PCMU);
  return { ...fire, dee, desk: new Dispatcher(fire.kit, desk) };
}

async function inCall(plan, desk) {
  const fire = await scene(plan, desk);
  fire.desk.listen(FIRE);
  await fire.outcome(fire.ann.dial(FIRE));
  return fire;
}

const loudFrames = ({ handset }) => handset.audio.filter(({ payload }) => rmsDb(samplesOf(payload)) > -20).length;
const summary = ({ bursts }) => bursts.map(({ name, group, frames }) => [name, group, frames.length]);
const lastFloor = ({ handset }) => handset.floor.at(-1).kind;

test('keying starts a call, every word reaches phones and radios, and the events name the position', async () => {
  const { sim, kit, ann, desk } = await scene({ more: RADIO });
  const radio = kit.radio('vhf');
  desk.press(FIRE);
  await desk.speak(1000);
  assert.is(desk.stands, 'granted');
  assert.ok(radio.keyed);
  desk.release();
  await sim.run(400);
  assert.equal([loudFrames(ann), radio.sent.length, radio.keyed, lastFloor(ann)], [50, 50, false, 'idle']);
  for (const type of ['call/started', 'floor/taken', 'participant/left'])
    assert.equal([kit.events(type)[0].user, kit.events(type)[0].name], [DISPATCH, 'Dispatch']);
});

test('a position is someone to talk to, only while it listens, and the call ends with its last client', async () => {
  const { sim, kit, dee, desk, outcome } = await scene({ more: SOLO });
  assert.is.not((await outcome(dee.dial(EMS))).status, 200);
  desk.listen(EMS);
  assert.is((await outcome(dee.dial(EMS))).status, 200);
  await burst(sim, dee, 25);
  await sim.run(200);
  assert.equal(summary(desk), [['dee', EMS, 25]]);
  dee.hangUp();
  await sim.run();
  assert.is(kit.events('call/released').at(-1).reason, 'last-client-left');
});

test('words wait for a phone that rings, and the dispatcher is told if nobody ever got them', async () => {
  const { sim, dee, desk } = await scene({ more: SOLO });
  dee.answerWith = 180;
  desk.press(EMS);
  await desk.speak(1000);
  desk.release();
  await sim.run(2000);
  assert.is(desk.stands, 'calling');
  dee.pickUp();
  await sim.run(1500);
  assert.equal([desk.stands, loudFrames(dee), lastFloor(dee)], ['granted', 50, 'idle']);

  dee.hangUp();
  await sim.run();
  desk.press(EMS);
  await desk.speak(200);
  desk.release();
  await sim.run(11_000);
  assert.is(desk.stands, 'unheard');
});

test('words that wait for one group never go to the next that is keyed', async () => {
  const { sim, ann, dee, desk } = await scene({ more: SOLO });
  dee.answerWith = 180;
  for (const [group, ms] of [
    [EMS, 400],
    [FIRE, 600],
  ]) {
    desk.press(group);
    await desk.speak(ms);
    desk.release();
    await sim.run(200);
  }
  dee.pickUp();
  await sim.run(3000);
  assert.equal([loudFrames(dee), loudFrames(ann), lastFloor(dee), lastFloor(ann)], [20, 30, 'idle', 'idle']);
});

test('a position waits its turn, and what it says meanwhile is not sent later', async () => {
  const { sim, ann, bob, desk } = await inCall();
  ann.handset.press();
  await sim.run();
  desk.press(FIRE);
  await desk.speak(1000);
  assert.equal(desk.told, [{ press: 1, state: 'waiting', talker: ann.uri }]);
  ann.handset.release();
  for (let tries = 0; tries < 5 && desk.stands === 'waiting'; tries++) await desk.speak(20);
  await desk.speak(400);
  desk.release();
  await sim.run(400);
  assert.equal([desk.stands, loudFrames(bob)], ['granted', 20]);
});

test('with a higher priority it cuts in, and someone in emergency cuts in on it', async () => {
  const { sim, ann, bob, desk } = await inCall({}, { priority: 200 });
  ann.handset.press();
  await sim.run();
  desk.press(FIRE);
  await sim.run();
  assert.is(lastFloor(ann), 'revoke');
  ann.handset.release();
  await desk.speak(100);
  assert.is(desk.stands, 'granted');
  bob.reinvite({ 'emergency-ind': true });
  await desk.speak(100);
  bob.handset.press();
  await desk.speak(100);
  assert.equal([lastFloor(bob), desk.stands], ['granted', 'waiting']);
});

for (const [how, limitMs, act] of [
  ['letting go', 100, (desk) => desk.release()],
  ['a closed tab', 100, (desk) => desk.closeTab()],
  ['a dead network', 700, (desk) => (desk.answers = false)],
  ['a flood of sound, and then letting go', 1000, async (desk) => (await desk.speak(20_000, 0), desk.release())],
]) {
  test(`${how} frees the floor and unkeys the radio within ${limitMs} ms`, async () => {
    const { sim, kit, ann, desk } = await inCall({ more: RADIO });
    desk.press(FIRE);
    await desk.speak(2000);
    assert.equal([kit.radio('vhf').keyed, lastFloor(ann)], [true, 'taken']);
    await act(desk);
    await sim.run(limitMs);
    assert.equal([kit.radio('vhf').keyed, lastFloor(ann), ann.isInCall], [false, 'idle', true]);
  });
}

test('a short stall loses no word, and after a long one the late sound keys nothing', async () => {
  const { sim, kit, ann, desk } = await inCall({ more: RADIO });
  desk.press(FIRE);
  await desk.speak(400);
  await sim.run(500);
  await desk.speak(500, 0);
  await desk.speak(400);
  desk.release();
  await sim.run(1000);
  assert.ok(loudFrames(ann) >= 65, `${loudFrames(ann)} frames`);
  desk.press(FIRE);
  await desk.speak(400);
  await sim.run(900);
  await desk.speak(900, 0);
  await desk.speak(200);
  assert.equal([desk.stands, kit.radio('vhf').keyed], ['stalled', false]);
});

test('a refusal, the talk limit and the end of the call are each told with their reason', async () => {
  const { sim, kit, ann, desk } = await scene({ more: `${SOLO}\ndisabled = true\n[floor]\nt2 = "5s"` });
  desk.press('sip:nowhere@iwf.example');
  assert.is(desk.stands, 'unknown-group');
  desk.press(EMS);
  assert.is(desk.stands, 'group-disabled');
  desk.press(FIRE);
  await desk.speak(6000);
  assert.equal([desk.stands, lastFloor(ann)], ['too-long', 'idle']);
  desk.press(FIRE);
  await desk.speak(200);
  await kit.command('release', { group: 'fire' });
  await desk.speak(200);
  await sim.run(1000);
  assert.equal([desk.stands, kit.group('fire').call], ['operator', null]);
});

test('a group in emergency is heard from its first word, unasked, and a lone caller is answered', async () => {
  const { sim, dee, desk, outcome } = await scene({ more: SOLO });
  assert.is((await outcome(dee.dial(EMS, { info: { 'emergency-ind': true } }))).status, 200);
  await burst(sim, dee, 10);
  await sim.run(200);
  assert.equal(summary(desk), [['dee', EMS, 10]]);
});

test('a patch of two groups is heard once, a burst outlives the patch and the split, and a lone client is kept', async () => {
  const { sim, kit, ann, dee, desk, outcome } = await inCall({ more: SOLO });
  const command = (name, args) => void kit.kit.operator.run(name, args, { source: 'cli' });
  desk.listen(FIRE, EMS);
  await outcome(dee.dial(EMS));
  desk.press(FIRE);
  await desk.speak(400);
  command('merge', { name: 'incident', groups: ['ems', 'fire'] });
  await desk.speak(400);
  desk.release();
  await sim.run(200);
  assert.equal([loudFrames(ann), loudFrames(dee) >= 20], [40, true]);
  await burst(sim, dee, 10);
  await sim.run(200);
  assert.equal(summary(desk), [['dee', 'sip:incident@iwf.example', 10]]);

  ann.handset.audio.length = 0;
  desk.press(FIRE);
  await desk.speak(400);
  command('split', { group: 'incident' });
  await desk.speak(400);
  desk.release();
  await sim.run(200);
  assert.equal([loudFrames(ann), desk.stands, dee.isInCall], [40, 'granted', true]);
  assert.equal(kit.group('ems').call.participants, [dee.uri, DISPATCH]);
});

test('a slow page loses its own sound and nobody else any, then catches up; a silent one leaves the call', async () => {
  const { sim, kit, ann, bob, desk } = await inCall();
  const other = new Dispatcher(kit);
  other.listen(FIRE);
  desk.answers = false;
  ann.handset.press();
  await sim.run();
  await talk(sim, ann, 200);
  assert.equal([loudFrames(bob), other.bursts[0].frames.length], [200, 200]);
  const got = desk.bursts[0].frames.length;
  assert.ok(got <= 101, `${got} frames`);
  desk.answers = true;
  await talk(sim, ann, 100);
  assert.ok(desk.bursts[0].frames.length >= got + 70);
  desk.answers = false;
  await talk(sim, ann, 350);
  assert.is(desk.closed.reason, 'the page has stopped answering');
  assert.equal(
    kit.group('fire').call.participants.filter((user) => user.includes('console.')),
    ['sip:console.Dispatch%202@iwf.example'],
  );
});

test('positions are bounded, get names of their own, and a page that connects again takes its own back', async () => {
  const { kit, desk } = await scene({}, { limit: 2, tab: 'first' });
  const [second, third] = [new Dispatcher(kit), new Dispatcher(kit)];
  assert.equal(
    [desk.name, second.name, third.closed.reason],
    ['Dispatch', 'Dispatch 2', 'all 2 positions are taken (http.positions)'],
  );
  assert.equal([new Dispatcher(kit, { tab: 'first' }).name, desk.closed.code], ['Dispatch', 4409]);
});

test("a position neither takes a member's ID nor a member's place in a full call", async () => {
  const more = `[[user]]\nuri = "${DISPATCH}"\ngroups = []`;
  const { ann, bob, cid, desk, outcome, sim } = await scene({ group: 'max_participants = 3', more });
  assert.is(desk.name, 'Dispatch 2');
  desk.listen(FIRE);
  await outcome(ann.dial(FIRE));
  cid.hangUp();
  await sim.run();
  assert.equal([(await outcome(cid.dial(FIRE))).status, bob.isInCall], [200, true]);
});

test('after a crash in mid-burst the floor is free, the call goes on, and the position joins it again', async () => {
  const { sim, kit, ann, desk } = await inCall({ more: RADIO });
  desk.press(FIRE);
  await desk.speak(400);
  desk.answers = false;
  await kit.restart();
  await sim.run(100);
  assert.equal([kit.radio('vhf').keyed, lastFloor(ann), ann.isInCall], [false, 'idle', true]);
  const again = new Dispatcher(kit);
  again.listen(FIRE);
  await burst(sim, ann, 10);
  await sim.run(200);
  assert.equal(summary(again), [['ann', FIRE, 10]]);
});

test('a bad message closes the socket with its cause, and frees the floor', async () => {
  const { sim, kit, ann } = await inCall();
  for (const [message, reason] of [
    ['{', 'bad message'],
    ['{"type":"press","press":2}', 'bad group'],
    ['{"type":"hello","name":"x","tab":""}', 'say hello only once'],
    [Buffer.alloc(319), 'sound comes 160 samples at a time'],
  ]) {
    const desk = new Dispatcher(kit);
    desk.press(FIRE);
    await desk.speak(40);
    desk.connection.receive(message);
    await sim.run();
    assert.equal([desk.closed.reason, lastFloor(ann)], [reason, 'idle']);
  }
  for (const name of ['', ' ', 'a\nb', '\ud800', 'x'.repeat(33)])
    assert.is(new Dispatcher(kit, { name, tab: '' }).closed.reason, 'bad name');
  for (const name of ['Einsatzleitung Süd', 'a@b;c?<d> "100%"', '指令']) {
    const desk = new Dispatcher(kit, { name });
    desk.listen(FIRE);
    await sim.run();
    assert.is(kit.events('participant/joined').at(-1).name, name);
  }
});

test.run();
