import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { FIRE } from '../../support/fire.js';
import { EMS, station } from '../../support/station.js';

test("the console's roster hears of a phone that registers, falls silent, comes back and logs out", async () => {
  const { sim, kit, ann, outcome } = await station();
  const { operator } = kit.kit;
  const told = [];
  operator.watchUsers((uris) => told.push(...uris.map((uri) => operator.person(uri).presence)));
  assert.equal(operator.person(ann.id), {
    uri: ann.id,
    name: 'Engine 1',
    presence: 'unregistered',
    affiliated: [FIRE, EMS],
  });

  await outcome(ann.register());
  sim.fate = () => [];
  await sim.run(60_000);
  sim.fate = () => [1];
  await sim.run(60_000);
  await outcome(ann.register({ expires: 0 }));
  assert.equal(
    told.filter((presence, n) => presence !== told[n - 1]),
    ['registered', 'silent', 'registered', 'unregistered'],
  );
});

test.run();
