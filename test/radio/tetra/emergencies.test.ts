import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { joined, speech } from '../bench.js';
import { ready } from './ready.js';

test('an emergency call and an alarm are reported with their sender, and not sent back', async () => {
  const bench = await ready();
  bench.terminal.status(7003, 32768);
  bench.terminal.status(7002);
  bench.terminal.talk(7001, { priority: 15 });
  await bench.pass(50);
  bench.radio.showEmergency(true);
  await bench.pass(4000);
  assert.equal(bench.events, [
    { type: 'emergency', unit: '7002' },
    { type: 'emergency', unit: '7001' },
    { type: 'pressed', unit: '7001' },
  ]);
  assert.equal(bench.terminal.statuses, []);
});

test('an emergency call that is announced again is one emergency, unless 30 s have passed in between', async () => {
  const bench = await ready();
  const counts = [];
  for (const pauseMs of [0, 20_000, 20_000, 31_000]) {
    await bench.pass(pauseMs);
    bench.terminal.say('+CTICN: 1,0,0,0,7001,1,1,0,1,1,0,4200,15');
    await bench.pass(50);
    counts.push(bench.types().length);
  }
  assert.equal(counts, [1, 1, 1, 2]);
});

test('a call to another address is not relayed, but its emergency is reported', async () => {
  const bench = await ready();
  bench.terminal.talk(7001, { group: '99', priority: 15 });
  await bench.pass(100);
  assert.equal(bench.types(), ['emergency']);
});

test("somebody else's call is left alone, until the group is in emergency", async () => {
  const bench = await ready();
  bench.terminal.callAlone(7001);
  await bench.pass(100);
  bench.send(speech(5));
  await bench.pass(1000);
  assert.equal([bench.types(), bench.aired(), bench.terminal.call.group], [['cut'], [], null]);
  bench.radio.showEmergency(true);
  bench.send(speech(5));
  await bench.pass(1000);
  assert.equal([bench.aired(), bench.terminal.call.priority], [joined(speech(5)), 15]);
});

test("the group's emergency sends an alarm, replaces an ordinary call, and is hung up when it ends", async () => {
  const bench = await ready('emergency_priority = 14\nemergency_status = 33000');
  await bench.talk(speech(5));
  bench.radio.showEmergency(true);
  bench.send(speech(5));
  await bench.pass(1000);
  assert.equal(bench.terminal.statuses, [{ to: '4200', value: 33000 }]);
  assert.equal([bench.terminal.call.priority, bench.aired()], [14, joined(speech(5))]);
  bench.send(speech(5));
  await bench.pass(1000);
  assert.ok(bench.terminal.commands.includes('AT+CTXD=1,3,0'));
  bench.radio.showEmergency(false);
  await bench.pass(100);
  assert.is(bench.terminal.call, null);
});

test('an alarm is owed through a lost port and a refusal, and is sent once', async () => {
  const bench = await ready();
  bench.part.unplug();
  bench.radio.showEmergency(true);
  bench.terminal.refuses = ['AT+CMGS'];
  bench.part.plug();
  await bench.pass(6000);
  bench.terminal.refuses = [];
  await bench.pass(7000);
  assert.equal(bench.terminal.statuses, [{ to: '4200', value: 0 }]);
  assert.equal(bench.types(), ['unavailable', 'available', 'trouble', 'trouble']);
  assert.is(bench.events[3].detail, null);
});

test.run();
