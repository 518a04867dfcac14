import { EventEmitter } from 'node:events';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { Connections } from '../../../src/sip/transports/connections.js';
import { Simulation } from '../../support/simulation.js';

test('F4: requests that overlap do not keep one unanswered dial going, whose SYNs would come ever more seldom', async () => {
  const sim = new Simulation();
  const sockets = [];
  const dial = () => {
    const socket = Object.assign(new EventEmitter(), { connecting: true, at: sim.now });
    socket.destroy = () => (socket.connecting = false);
    sockets.push(socket);
    return socket;
  };
  const clock = { now: () => sim.now, at: (deadline, ring) => sim.at(deadline, ring) };
  const connections = new Connections({ stream: { transport: 'tls', dial }, clock, random: sim.random });
  const failures = [];
  for (let request = 0; request < 6; request++) {
    connections.dial({ host: '127.0.0.1', port: 5061 }, 10_000, ({ message }) => failures.push(message));
    await sim.run(2500);
  }
  assert.equal(
    sockets.map(({ at, connecting }) => [at, connecting]),
    [
      [0, false],
      [5000, false],
      [10_000, true],
    ],
  );
  await sim.run(10_000);
  assert.equal([failures.length, sockets.at(-1).connecting], [6, false]);
});

test.run();
