import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { joined, speech, started, TETRA } from '../bench.js';
import { ready } from './ready.js';

test('each talker is named, and a release ends the last with no cease before it', async () => {
  const bench = await ready();
  for (const act of [
    () => bench.terminal.talk(7001),
    () => bench.terminal.talk(7002),
    () => bench.terminal.release(),
  ]) {
    act();
    await bench.pass(300);
  }
  const released = { type: 'released' };
  assert.equal(bench.events, [
    { type: 'pressed', unit: '7001' },
    released,
    { type: 'pressed', unit: '7002' },
    released,
  ]);
});

test('speech that comes before its announcement is kept', async () => {
  const bench = await ready();
  bench.feed(speech(20));
  await bench.pass(150);
  bench.terminal.talk(7001);
  await bench.pass(400);
  assert.equal(bench.heard, joined(speech(20)));
});

/** What a listener hears of speech that follows these lines. */
async function heardAfter(bench, ...lines) {
  bench.terminal.say(...lines);
  bench.feed(speech(10));
  await bench.pass(500);
  return bench.heard.splice(0);
}

for (const called of ['3100998', '03100998', '262100103100998', '2620100103100998', '09011638303100998']) {
  test(`the talkgroup is known as ${called}, and its neighbour is not`, async () => {
    const bench = await started({ ...TETRA, keys: TETRA.keys.replace('4200', '3100998') });
    const call = (cc, to) => [`+CTICN: ${cc},0,0,0,7001,1,1,0,1,1,1,${to},0`, `+CTXG: ${cc},3,0,0,0,7001`];
    assert.equal(await heardAfter(bench, ...call(1, called.replace(/8$/, '9'))), []);
    assert.equal(await heardAfter(bench, ...call(2, called)), joined(speech(10)));
  });
}

const INDIVIDUAL = '+CTICN: 1,0,0,0,8280651,1,1,0,0,1';
const TALKER = '+CTXG: 1,3,0,0,0,8280651';

for (const [name, lines] of Object.entries({
  'that names no called party': [INDIVIDUAL],
  'that is announced again in short': [INDIVIDUAL, '+CTICN: 1,2,0'],
  'in duplex, with no comms type': ['+CTICN: 1,0,0,0,8280651,0,0'],
  "to a unit with the talkgroup's number": [`${INDIVIDUAL},0,4200,0`],
  "that was dialled on the terminal's keypad": ['+CTOCP: 1,0,0,1,1,0,0,1', '+CTCC: 1,1,1,0,0,0,1'],
  'with the instance of a call whose release never came': ['+CTICN: 1,0,0,0,7001,1,1,0,1,1,0,4200,0', INDIVIDUAL],
})) {
  test(`an individual call ${name} is neither relayed nor talked in`, async () => {
    const bench = await ready();
    assert.equal(await heardAfter(bench, ...lines, TALKER), []);
    bench.radio.key();
    await bench.pass(100);
    assert.equal(bench.terminal.commands, ['AT+CTSDC=0,0,0,1,1,0,1,1,0,0', 'ATD4200']);
  });
}

for (const line of ['+CTICN: 1,0,0,0,7001,1,1,0,1,1', '+CTICN: 1,0,0,0,7001,1,1,0,3,1', '+CTICN: 1,0,0']) {
  test(`"${line}" names no called party, but is the talkgroup's call`, async () => {
    assert.equal(await heardAfter(await ready(), line, TALKER), joined(speech(10)));
  });
}

test.run();
