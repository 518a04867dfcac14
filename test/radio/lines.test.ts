// Serial adapters that fail, and the inputs of a CM108.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { benchOf, joined, LINES, speech, started } from './bench.js';

const { serial, cm108 } = LINES;
const MINUTE = 60_000;

const keyings = ({ part }) => part.history.filter(({ rts }) => rts).length;

/** In long steps, which is enough for a port that is closed. */
async function idle(bench, ms) {
  for (let left = ms; left > 0; left -= 2000) await bench.pass(0, bench.clock.advance(2000));
}

async function replug(bench) {
  bench.part.unplug();
  bench.part.plug();
  await bench.pass(2100);
}

async function transmits(bench) {
  bench.send(speech(5));
  await bench.pass(1000);
  assert.equal([bench.aired(), bench.keyed()], [joined(speech(5)), false]);
}

for (const fault of ['open', 'set', 'read', 'hang']) {
  test(`an adapter with the fault "${fault}" keys the radio five times in all, and works at once when replugged`, async () => {
    const bench = benchOf(serial);
    bench.part.fault = fault;
    bench.card.unplug();
    await bench.start();
    await bench.pass(55_000);
    assert.is(keyings(bench), 2);
    await idle(bench, 9 * MINUTE);
    assert.is(keyings(bench), 3);
    await idle(bench, 24 * 60 * MINUTE);
    assert.equal([keyings(bench), bench.keyed()], [5, false]);
    assert.match(bench.events.at(-1).cause, /(EPIPE|does not answer); .* stays closed until it is replugged/);
    bench.card.plug();
    await replug(bench);
    await transmits(bench);
  });
}

test('an adapter that fails soon after each opening is left closed too', async () => {
  const bench = benchOf(serial);
  bench.part.onOpen = () => {
    bench.part.fault = null;
    bench.clock.at(bench.clock.now() + 8000, () => (bench.part.fault = 'read'));
  };
  await bench.start();
  await bench.pass(MINUTE);
  assert.is(keyings(bench), 2);
});

test('an adapter that the transmitter knocks off the bus is not opened each time that it comes back', async () => {
  const bench = benchOf(serial);
  const { part, clock } = bench;
  part.onOpen = () => {
    clock.at(clock.now() + 100, () => part.unplug());
    clock.at(clock.now() + 3000, () => part.plug());
  };
  await bench.start();
  await bench.pass(MINUTE);
  assert.is(keyings(bench), 5);
  part.onOpen = () => undefined;
  await replug(bench);
  await transmits(bench);
});

test('an adapter that mends itself is found without a replug', async () => {
  const bench = benchOf(serial);
  bench.part.fault = 'set';
  await bench.start();
  await bench.pass(10_000);
  bench.part.fault = null;
  await bench.pass(55_000);
  await transmits(bench);
});

test('an adapter that could not be unkeyed is tried again sooner, but not for ever', async () => {
  const bench = await started(serial);
  bench.radio.key();
  await bench.pass(500);
  bench.part.fault = 'set';
  bench.radio.unkey();
  await bench.pass(20_000);
  assert.is(bench.part.opens, 3);
  await idle(bench, 24 * 60 * MINUTE);
  assert.is(bench.part.opens, 9);
});

test('a working adapter is back in 2 s however often it is replugged, or fails after a minute', async () => {
  const bench = await started(serial);
  for (let turn = 0; turn < 6; turn++) {
    await bench.pass(5000);
    await replug(bench);
    assert.is(bench.types().at(-1), 'available');
  }
  for (let turn = 0; turn < 3; turn++) {
    await bench.pass(MINUTE);
    bench.part.fault = 'read';
    await bench.pass(100);
    bench.part.fault = null;
    await bench.pass(2100);
    assert.equal([bench.types().at(-1), bench.part.opens], ['available', 8 + turn]);
  }
});

test('a port that another program holds is opened as soon as it is free', async () => {
  const bench = benchOf(serial);
  const other = bench.part.open({}, {});
  await bench.start();
  await bench.pass(10_000);
  await other.close();
  await bench.pass(2100);
  await transmits(bench);
});

test('an inverted PTT, which a closed port keys, is never kept waiting', async () => {
  const bench = benchOf(serial, 'ptt_invert = true');
  bench.part.fault = 'read';
  await bench.start();
  await bench.pass(10_000);
  bench.part.fault = null;
  await bench.pass(2100);
  assert.ok(bench.part.outputs.rts);
});

for (const [invert, carrier, none] of [
  [false, 0x02, 0x00],
  [true, 0x00, 0x02],
]) {
  test(`with cor_invert = ${invert}, a CM108's report of ${carrier} is a carrier, at the opening and later`, async () => {
    const bench = benchOf(cm108, `cor_invert = ${invert}`);
    bench.part.setInputs(carrier);
    await bench.start();
    for (let turn = 0; turn < 2; turn++) {
      bench.feed(speech(20));
      await bench.pass(600);
      bench.part.setInputs(none);
      await bench.pass(600);
      assert.equal([bench.heard.splice(0), bench.types().at(-1)], [joined(speech(20)), 'released']);
      bench.part.setInputs(carrier);
    }
  });
}

test('a button that was pressed while a CM108 was unplugged raises the emergency', async () => {
  const bench = await started(cm108);
  bench.part.unplug();
  bench.button(true);
  bench.part.plug();
  await bench.pass(2200);
  assert.equal(bench.types(), ['unavailable', 'available', 'emergency']);
});

test('a CM108 that cannot be asked for its inputs still serves', async () => {
  const bench = benchOf(cm108);
  bench.part.canBeAsked = false;
  await bench.start();
  await bench.talk(speech(20));
  assert.equal(bench.heard, joined(speech(20)));
});

test.run();
