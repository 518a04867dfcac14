import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { releasePtt } from '../../src/kit/radios/drivers.js';
import { ALL, audible, benchOf, CARDED, joined, LINES, speech, started } from './bench.js';

function each(kinds, name, body) {
  for (const [label, kind] of Object.entries(kinds)) test(`${name} (${label})`, () => body(kind));
}

async function worksBothWays(bench) {
  bench.events.length = bench.heard.length = bench.sent.length = 0;
  bench.send(speech(10));
  await bench.pass(2000);
  assert.equal(bench.aired(), joined(speech(10)));
  assert.not(bench.keyed());
  await bench.talk(speech(10));
  assert.equal(bench.types(), ['pressed', 'released']);
  assert.equal(bench.heard, joined(speech(10)));
}

const { gpio, cm108, serial } = LINES;
const LATCHING = { gpio, rpio: LINES['inverted rpio'], cm108, 'tetra-pei': ALL['tetra-pei'] };

for (const mend of ['releasePtt', 'the next start']) {
  each(LATCHING, `field fault 1: ${mend} unkeys what a dead process left keyed, with no sound card`, async (kind) => {
    const bench = await started(kind);
    bench.radio.key();
    await bench.pass(100);
    bench.hardware.crash();
    bench.card.unplug();
    assert.ok(bench.keyed());
    await (mend === 'releasePtt' ? bench.awaiting(releasePtt(bench.config, bench.hardware)) : bench.start());
    assert.not(bench.keyed());
  });
}

for (const [phase, ms] of Object.entries({ lead: 100, talk: 500, tail: 1000 })) {
  each(ALL, `field fault 2: a stop during the ${phase} ends unkeyed`, async (kind) => {
    const bench = await started(kind, 'lead = "300ms"\ntail = "1s"');
    bench.send(speech(20));
    await bench.pass(ms);
    assert.ok(bench.keyed());
    await bench.stop();
    assert.not(bench.keyed());
    assert.not(bench.part.held || bench.card.held);
    bench.radio.key();
    await bench.pass(3000);
    assert.equal([bench.keying.length, bench.events], [2, []]);
  });
}

each(CARDED, 'field fault 2: without a sound card the radio is never keyed', async (kind) => {
  const bench = benchOf(kind);
  bench.card.unplug();
  await bench.start();
  bench.send(speech(5));
  await bench.pass(7000);
  assert.equal(bench.keying, []);
  assert.equal(bench.types(), ['unavailable']);
  assert.match(bench.events[0].cause, /sound card .* is not there; plug/);
});

each(CARDED, 'field fault 2: losing the sound card unkeys at once', async (kind) => {
  const bench = await started(kind);
  bench.radio.key();
  await bench.pass(500);
  assert.ok(bench.keyed());
  bench.card.unplug();
  assert.not(bench.keyed());
});

for (const releases of [[], ['finish'], ['unkey', 'finish'], ['finish', 'unkey']]) {
  each(ALL, `field fault 4: the next call works after a time-out and [${releases}]`, async (kind) => {
    const bench = await started(kind, 'transmit_timeout = "2s"');
    bench.radio.key();
    await bench.pass(1990);
    assert.ok(bench.keyed());
    await bench.pass(10);
    assert.not(bench.keyed());
    bench.radio.play(speech(1)[0]);
    for (const release of releases) bench.radio[release]();
    await bench.pass(1000);
    assert.equal([bench.types(), bench.keying.length], [['cut'], 2]);
    await worksBothWays(bench);
  });
}

each(ALL, 'field fault 5: a carrier that never drops frees the floor, and is one fault until it does', async (kind) => {
  const bench = await started(kind, 'stuck_timeout = "2s"');
  bench.carrier(true);
  await bench.pass(7000);
  assert.equal(bench.types(), ['pressed', 'released', 'trouble']);
  bench.carrier(false);
  await bench.pass(600);
  assert.equal(bench.events.slice(3), [{ type: 'trouble', detail: null }]);
  await worksBothWays(bench);
});

each(LINES, 'field fault 5: a carrier that is there at the start times out too', async (kind) => {
  const bench = benchOf(kind, 'stuck_timeout = "2s"');
  bench.carrier(true);
  await bench.start();
  await bench.pass(3000);
  assert.equal(bench.types(), ['available', 'pressed', 'released', 'trouble']);
});

test('field fault 5: a missed falling edge is found by reading the line', async () => {
  const bench = await started(gpio);
  bench.carrier(true);
  await bench.pass(200);
  bench.hardware.pin('GPIO27').mute = true;
  bench.carrier(false);
  await bench.pass(400);
  assert.equal(bench.types(), ['pressed', 'released']);
});

test('field fault 6: both modem lines are lowered at once, and the port stays open while the card is retried', async () => {
  const bench = benchOf(serial);
  assert.is(bench.part.opens, 0);
  bench.card.unplug();
  await bench.start();
  await bench.pass(7000);
  assert.equal(bench.part.history, [
    { at: 0, rts: true, dtr: true },
    { at: 0, rts: false, dtr: false },
  ]);
  bench.card.plug();
  await bench.pass(2100);
  await worksBothWays(bench);
  assert.is(bench.part.opens, 1);
});

each(ALL, 'field fault 7: an unkey that was lost with the device is made good on reopening', async (kind) => {
  const bench = await started(kind);
  bench.radio.key();
  await bench.pass(500);
  bench.part.unplug();
  bench.radio.unkey();
  await bench.pass(3000);
  assert.is(bench.keyed(), kind !== serial);
  const writes = bench.terminal?.commands ?? bench.peer?.datagrams ?? bench.part.history;
  const before = writes.length;
  bench.part.plug();
  await bench.pass(2100);
  assert.not(bench.keyed());
  if (bench.terminal) assert.is(writes[before], 'AT+CUTXC=0');
  if (bench.peer) assert.is(writes[before].length, 32);
  if (kind === cm108) assert.equal(writes[before].report, [0, 0, 0, 0x0c, 0]);
  assert.is(bench.types().at(-1), 'available');
  await worksBothWays(bench);
});

each({ gpio, serial, cm108 }, 'field fault 7: an unkey that is swallowed with no error is repeated', async (kind) => {
  const bench = await started(kind);
  bench.radio.key();
  await bench.pass(500);
  bench.part.mute = true;
  bench.radio.unkey();
  await bench.pass(100);
  assert.ok(bench.keyed());
  bench.part.mute = false;
  await bench.pass(1000);
  assert.not(bench.keyed());
});

each(ALL, 'field fault 8: speech follows the lead, whole, and the unkey follows it by the tail', async (kind) => {
  const bench = await started(kind, 'lead = "400ms"\ntail = "200ms"');
  bench.radio.key();
  for (const frame of speech(50)) {
    bench.radio.play(frame);
    await bench.pass(20);
  }
  bench.radio.finish();
  await bench.pass(2000);
  assert.equal(bench.aired(), joined(speech(50)));
  const sound = bench.sent.filter(({ samples }) => audible(samples).length > 0);
  const [up, down] = bench.keying;
  assert.ok(sound[0].from - up.at >= 400);
  const tail = down.at - sound.at(-1).to;
  assert.ok(tail >= 200 && tail <= 240, `a tail of ${tail} ms`);
});

each(LINES, 'field fault 8: received speech is whole despite a long debounce and no hang', async (kind) => {
  const bench = await started(kind, 'debounce = "400ms"\nhang = "off"');
  await bench.pass(7);
  await bench.talk(speech(30));
  assert.equal(bench.heard, joined(speech(30)));
});

each(ALL, 'field fault 9: bursts with a gap between leave paced, in one key cycle', async (kind) => {
  const bench = await started(kind);
  const frames = speech(100);
  bench.radio.key();
  for (const frame of frames.slice(0, 50)) bench.radio.play(frame);
  await bench.pass(1800);
  bench.send(frames.slice(50));
  await bench.pass(2000);
  assert.equal(bench.aired(), joined(frames));
  assert.equal(
    bench.keying.map(({ on }) => on),
    [true, false],
  );
  const starts = bench.sent.filter(({ samples }) => samples.length > 0).map(({ from }) => from);
  assert.equal([...new Set(starts.slice(1).map((at, index) => at - starts[index]))], [20]);
});

test('field fault 9: a lost end datagram still frees the floor', async () => {
  const bench = await started(ALL.usrp);
  for (const frame of speech(50)) await bench.pass(20, bench.peer.voice(frame));
  await bench.pass(470);
  assert.equal(bench.types(), ['pressed']);
  await bench.pass(10);
  assert.equal([bench.types(), bench.heard.slice(0, 8000)], [['pressed', 'released'], joined(speech(50))]);
});

each(
  ALL,
  'field fault 11: a device that is absent at the start is one fault, and is used when it comes',
  async (kind) => {
    const bench = benchOf(kind);
    bench.part.unplug();
    await bench.start();
    await bench.pass(7000);
    bench.part.plug();
    await bench.pass(2200);
    assert.equal(bench.types(), ['unavailable', 'available']);
    await worksBothWays(bench);
  },
);

each(CARDED, 'field fault 11: a sound card that goes mute while idle is noticed', async (kind) => {
  const bench = await started(kind);
  bench.card.mute = true;
  await bench.pass(4100);
  assert.match(bench.events[0].cause, 'has stopped capturing');
  bench.card.plug();
  await bench.pass(2100);
  await worksBothWays(bench);
});

each(CARDED, 'field fault 11: a sound card that stops draining does not hold the radio keyed', async (kind) => {
  const bench = await started(kind);
  bench.card.mute = true;
  bench.send(speech(5));
  await bench.pass(1800);
  assert.equal(
    bench.keying.map(({ on }) => on),
    [true, false],
  );
  assert.match(bench.events[0].cause, 'has stopped playing');
});

test('field fault 11: a terminal that goes mute is noticed by probing, and set up again', async () => {
  const bench = await started(ALL['tetra-pei']);
  bench.terminal.mute = true;
  await bench.pass(12_100);
  assert.match(bench.events[0].cause, 'the terminal does not answer; check');
  bench.terminal.restart();
  await bench.pass(4200);
  await worksBothWays(bench);
});

test('field fault 11: a terminal that restarts between probes is set up again', async () => {
  const bench = await started(ALL['tetra-pei']);
  await bench.talk(speech(5));
  bench.terminal.restart();
  await bench.pass(10_100);
  await worksBothWays(bench);
});

test.run();
