import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { benchOf, joined, speech, TETRA } from '../bench.js';
import { ready } from './ready.js';

fc.configureGlobal({ seed: 24379 });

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

test.run();
