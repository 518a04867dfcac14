import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { describe, explore, play, QUICK_STEPS, shrink } from './explore.js';
import { stepsOf } from './steps.js';

test('random calls, faults and crashes break no rule, and reach every kind of event that is judged', async () => {
  const { seen, failure } = await explore(QUICK_STEPS, 1);
  if (failure) assert.unreachable(await describe(failure));
  const wanted = [
    ...['crash now', 'crash before-commit', 'crash after-commit', 'reboot', 'reload'],
    ...['packet lost', 'packet repeated', 'packet reordered', 'speech relayed', 'radio/keyed', 'link/up'],
    ...['emergency accepted', 'cancel accepted', 'BYE on time', 'call/released tng1-abandoned'],
    ...[
      'stall',
      'partition',
      'phone restart',
      'coverage lost',
      'member/deaffiliated',
      'kits agree',
      'refusal reported',
    ],
    ...['emergency', 'peril', 'alert'].flatMap((kind) => [`${kind} held`, `known ${kind}`]),
    ...['known regroup', 'emergency/withdrawn', 'emergency/ended merged', 'emergency/ended split'],
    ...['TNG3', 'hang time', 'left alone', 'lost', 'struck off', 'released by the host'].map(
      (why) => `hung up: ${why}`,
    ),
    ...['regrouped', 'call over', 'nobody there', 'required member missing'].map((why) => `refused: ${why}`),
    ...['TNG1', 'TNG2', 'TNG3'].map((timer) => `timer/expired ${timer}`),
    ...['merged', 'split', 'emergency-cancelled', 'tng2-expired'].map((cause) => `timer/started TNG3 ${cause}`),
  ];
  assert.equal(
    wanted.filter((what) => !seen.has(what)),
    [],
  );
});

test('a seed gives the same history every time', async () => {
  const history = async () => {
    const events = [];
    await play(stepsOf(7, 80), (what, event) => events.push(event ?? what));
    return events;
  };
  const first = await history();
  assert.ok(first.length > 80);
  assert.equal(await history(), first);
});

test('a failure shrinks to the steps that it needs, and not to another failure', async () => {
  const attempt = (steps) => {
    if (steps.includes(17) && steps.includes(60)) return { error: { rule: 'this' }, steps };
    return steps.includes(3) ? { error: { rule: 'another' }, steps } : undefined;
  };
  const { steps } = await shrink(attempt([...Array(100).keys()]), attempt);
  assert.equal(steps, [17, 60]);
});

test.run();
