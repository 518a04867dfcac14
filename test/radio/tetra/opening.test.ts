import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { messageOf } from '../../../hal/log.js';
import { releasePtt } from '../../../src/kit/radios/drivers.js';
import { benchOf, TETRA } from '../bench.js';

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

test.run();
