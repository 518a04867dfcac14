import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { Decoder } from '../../firmware-bridge/tetra/codec.js';
import { messageOf } from '../../hal/log.js';
import { releasePtt } from '../../src/kit/radios/drivers.js';
import { benchOf, joined, speech, started, TETRA } from './bench.js';

fc.configureGlobal({ seed: 24379 });

async function ready(keys = '') {
  const bench = await started(TETRA, keys);
  bench.terminal.commands.length = 0;
  return bench;
}

test('the set-up hangs up, routes and selects, on a terminal that echoes', async () => {
  const bench = benchOf(TETRA, 'mode = "direct"');
  bench.terminal.echo = true;
  await bench.start();
  assert.equal(bench.terminal.commands, [
    'AT',
    'AT',
    'ATH',
    'AT+CTOM=1',
    'AT+CTSP=2,0,0',
    'AT+CTSP=2,2,20',
    'AT+CTGS=1,4200',
  ]);
  assert.equal(bench.events, []);
});

test('a refused set-up names the command, and is tried again', async () => {
  const bench = benchOf(TETRA);
  bench.terminal.refuses = ['AT+CTGS'];
  await bench.start();
  assert.match(bench.events[0].cause, 'answered AT+CTGS=1,4200 with +CME ERROR: 30');
  bench.terminal.refuses = [];
  await bench.pass(2200);
  assert.equal(bench.types(), ['unavailable', 'available']);
});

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

test('a call is dialled once, and then the floor is asked for within it', async () => {
  const bench = await ready();
  for (let turn = 0; turn < 2; turn++) {
    bench.send(speech(5));
    await bench.pass(1000);
  }
  assert.equal(bench.terminal.commands, [
    'AT+CTSDC=0,0,0,1,1,0,1,1,0,0',
    'ATD4200',
    'AT+CUTXC=0',
    'AT+CTXD=0,1,0',
    'AT+CUTXC=0',
  ]);
});

test('speech is held while queued, and sent whole after the grant', async () => {
  const bench = await ready();
  bench.terminal.network = 'queue';
  bench.send(speech(50));
  await bench.pass(4000);
  assert.equal(bench.sent, []);
  bench.terminal.grant();
  await bench.pass(1500);
  assert.equal([bench.aired(), bench.keyed(), bench.events], [joined(speech(50)), false, []]);
});

for (const [network, cause] of Object.entries({
  refuse: 'refused the floor',
  congested: 'cause 5',
  queue: 'no grant',
  nothing: 'no grant',
})) {
  test(`a network that answers "${network}" cuts the transmission, and the next one works`, async () => {
    const bench = await ready();
    bench.terminal.network = network;
    bench.send(speech(5));
    await bench.pass(5100);
    assert.equal([bench.types(), bench.sent], [['cut'], []]);
    assert.match(bench.events[0].cause, cause);
    bench.terminal.network = 'grant';
    bench.send(speech(5));
    await bench.pass(1000);
    assert.equal(bench.aired(), joined(speech(5)));
  });
}

test('a grant that comes after we gave up is handed back', async () => {
  const bench = await ready();
  await bench.talk(speech(5));
  bench.terminal.network = 'queue';
  bench.radio.key();
  await bench.pass(6000);
  bench.terminal.grant();
  await bench.pass(20);
  assert.not(bench.keyed());
});

test('pre-emption cuts us, and the new talker is heard', async () => {
  const bench = await ready();
  bench.radio.key();
  await bench.pass(500);
  bench.terminal.talk(7002);
  await bench.pass(100);
  assert.equal(bench.types(), ['cut', 'pressed']);
  assert.is(bench.events[1].unit, '7002');
});

test('a call that ends just as we ask to talk is dialled again', async () => {
  const bench = await ready();
  await bench.talk(speech(5));
  bench.terminal.release();
  bench.send(speech(5));
  await bench.pass(1000);
  assert.equal(bench.aired(), joined(speech(5)));
});

test('a refused cease is followed by a hang-up, and if that is refused too, the cease is repeated until it works', async () => {
  const bench = await ready();
  bench.terminal.refuses = ['AT+CUTXC'];
  bench.send(speech(5));
  await bench.pass(1000);
  assert.equal([bench.keying.length, bench.events], [2, []]);
  bench.terminal.refuses = ['AT+CUTXC', 'ATH'];
  bench.send(speech(5));
  await bench.pass(1000);
  assert.match(bench.events[0].cause, 'will not stop transmitting');
  await bench.pass(3000);
  assert.ok(bench.keyed());
  bench.terminal.refuses = [];
  await bench.pass(10_000);
  assert.not(bench.keyed());
});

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

for (const [keys, waitMs] of [
  ['', 3000],
  ['grant_timeout = "30s"', 29_000],
]) {
  test(`a dialling that is answered after ${waitMs} ms is sent its speech whole`, async () => {
    const bench = await ready(keys);
    bench.terminal.network = 'nothing';
    bench.send(speech(50));
    await bench.pass(waitMs);
    bench.terminal.grant();
    await bench.pass(1500);
    assert.equal([bench.aired(), bench.keyed(), bench.events], [joined(speech(50)), false, []]);
  });
}

for (const held of ['AT+CTXD', 'AT+CMGS', 'ATH', 'AT+CTGS', 'AT+CTOM']) {
  test(`${held} may wait 3 s for the network too`, async () => {
    const bench = benchOf(TETRA, 'mode = "trunked"');
    const { terminal, clock } = bench;
    terminal.holds = [held];
    const look = () =>
      terminal.commands.at(-1)?.startsWith(held) && (held !== 'ATH' || terminal.call)
        ? clock.at(clock.now() + 3000, () => ((terminal.holds = []), terminal.answerHeld()))
        : clock.at(clock.now() + 10, look);
    look();
    await bench.start();
    await bench.pass(3500);
    await bench.talk(speech(5));
    for (const emergency of [false, true]) {
      bench.radio.showEmergency(emergency);
      bench.send(speech(5));
      await bench.pass(4000);
    }
    assert.equal([terminal.holds, bench.aired()], [[], joined([...speech(5), ...speech(5)])]);
    assert.not(bench.types().includes('unavailable'));
  });
}

for (const manner of ['aborts', 'silently', 'waits']) {
  test(`a dialling that we withdraw ends with no fault, on a terminal whose ATH ${manner}`, async () => {
    const bench = await ready();
    Object.assign(bench.terminal, { network: 'nothing', hangUpWhileDialling: manner });
    bench.radio.key();
    await bench.pass(100);
    bench.radio.unkey();
    await bench.pass(4000);
    if (manner === 'waits') bench.terminal.grant();
    await bench.pass(50);
    assert.equal([bench.terminal.call, bench.keyed()], [null, false]);
    bench.terminal.network = 'grant';
    bench.send(speech(5));
    await bench.pass(12_000);
    assert.equal([bench.aired(), bench.events], [joined(speech(5)), []]);
  });
}

test('with demand_fields = 2, a terminal that takes no third field is talked through', async () => {
  const bench = await ready('demand_fields = 2');
  bench.terminal.demandFields = 2;
  await bench.talk(speech(5));
  bench.send(speech(5));
  await bench.pass(1000);
  assert.equal([bench.terminal.commands[0], bench.aired()], ['AT+CTXD=0,1', joined(speech(5))]);
});

test('a command that noise has spoilt is sent again', async () => {
  const bench = await ready();
  bench.terminal.opened();
  bench.send(speech(5));
  await bench.pass(1000);
  assert.equal([bench.aired(), bench.events], [joined(speech(5)), []]);
});

/** A terminal that an earlier process has left transmitting. */
function leftKeyed() {
  const bench = benchOf(TETRA);
  bench.terminal.talk(7001);
  bench.terminal.grant();
  return bench;
}

const release = (bench) => bench.awaiting(releasePtt(bench.config, bench.hardware)).then(() => null, messageOf);

const AWKWARD = {
  'waits for the rest of a message': ({ terminal }) => terminal.receive(Buffer.from('AT+CMGS=4200,16\r\n00')),
  'refuses everything for a second': ({ terminal, clock }) => {
    terminal.refuses = ['AT'];
    clock.at(1000, () => (terminal.refuses = []));
  },
  'misses the first command': ({ terminal, clock }) => {
    terminal.mute = true;
    clock.at(100, () => (terminal.mute = false));
  },
  'takes 900 ms over each answer': ({ terminal, clock, part }) => {
    part.onData = (bytes) => clock.at(clock.now() + 900, () => terminal.receive(bytes));
  },
};

for (const [name, arrange] of Object.entries(AWKWARD)) {
  test(`a terminal that ${name} is hung up by a release, and by a start`, async () => {
    const [released, restarted] = [leftKeyed(), leftKeyed()];
    for (const bench of [released, restarted]) arrange(bench);
    assert.equal([await release(released), released.keyed()], [null, false]);
    await restarted.start();
    await restarted.pass(7000);
    assert.equal([restarted.keyed(), restarted.types()], [false, ['available']]);
  });
}

test('a terminal that hears but cannot be heard is hung up all the same, though nothing is promised', async () => {
  const bench = leftKeyed();
  bench.part.send = () => undefined;
  assert.equal([await release(bench), bench.keyed()], ['the terminal does not answer', false]);
});

test('a hang-up that is refused at the opening is repeated', async () => {
  const bench = leftKeyed();
  bench.terminal.refuses = ['ATH'];
  await bench.start();
  bench.terminal.refuses = [];
  await bench.pass(10_000);
  assert.not(bench.keyed());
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

for (const [answersDial, hangUpWhileDialling, settleMs] of [
  ['at once', 'aborts', 50],
  // The kit gives a dialling 300 ms to end by itself, and an answer that may be the wrong command's 600 ms.
  ['decided', 'aborts', 350],
  ['decided', 'silently', 1000],
]) {
  test(`whatever the order of keying and network events, an unkey leaves the terminal off the air (${answersDial}, ${hangUpWhileDialling})`, async () => {
    const acts = {
      key: ({ radio }) => radio.key(),
      unkey: ({ radio }) => radio.unkey(),
      on: ({ radio }) => radio.showEmergency(true),
      off: ({ radio }) => radio.showEmergency(false),
      queue: ({ terminal }) => (terminal.network = 'queue'),
      grant: ({ terminal }) => terminal.call && terminal.grant(),
      talk: ({ terminal }) => terminal.talk(7001),
      release: ({ terminal }) => terminal.call && terminal.release(),
      wait: (bench) => bench.pass(10),
    };
    await fc.assert(
      fc.asyncProperty(
        fc.array(fc.constantFrom(...Object.keys(acts)), { maxLength: 14, size: 'max' }),
        async (script) => {
          const bench = await ready();
          Object.assign(bench.terminal, { answersDial, hangUpWhileDialling });
          for (const act of script) await acts[act](bench);
          bench.radio.unkey();
          await bench.pass(settleMs);
          assert.not(bench.keyed());
          bench.terminal.network = 'grant';
          bench.radio.key();
          await bench.pass(50);
          assert.ok(bench.keyed());
        },
      ),
      { numRuns: 1000 },
    );
  });
}

const decode = (text) => new Decoder().push(Buffer.from(text, 'latin1'));

test('results are read with no space, with fields missing or extra, and with padded data', () => {
  assert.equal(decode('+CTXG:1,3,0,0,1,262000100007001,9\r\n+CTCR: 0\r\n+CTSDSR: 13,4200,0,16\r\n000000\r\n'), [
    { type: 'floor', cc: 1, grant: 'other', talker: '262000100007001' },
    { type: 'released', cc: 0, cause: 0 },
    { type: 'status', from: undefined, value: 0 },
  ]);
});

test('a text message and an overlong line are not taken for an alarm', () => {
  assert.equal(decode('+CTSDSR: 12,7001,0,4200,0,16\r\n0000\r\n'), []);
  assert.equal(decode(`+CTSDSR: 13,7001,0,4200,0,16\r\n${'0'.repeat(100_000)}\r\n`), []);
});

test('noise does not hide the line after it', () => {
  fc.assert(
    fc.property(fc.uint8Array({ maxLength: 3000, size: 'max' }), (noise) => {
      assert.equal(decode(`${Buffer.from(noise).toString('latin1')}\r\n+CDTXC: 4,0\r\n`).at(-1), {
        type: 'ceased',
        cc: 4,
      });
    }),
  );
});

test.run();
