// What the scenarios assert, on the wire and in the events.
import * as assert from 'uvu/assert';
import { bare, OK } from '../cli/kit.js';
import { until } from '../support/live.js';

export const allPassed = (...runs) => Promise.all(runs.map((run) => run.passed()));

/** Gives a command that must succeed with no warning. The result is a `cause` for `notBefore`. */
export async function commanded(kit, ...args) {
  const at = Date.now();
  assert.equal(bare(await kit.iwf(...args)), OK);
  return { kind: `iwf ${args[0]}`, at };
}

export async function viewOf(kit, uri, service = 'mcptt') {
  return (await kit.status()).groups.find((group) => group.uri === uri && group.service === service);
}

/** There is no upper bound: a busy machine may be as late as it likes. */
export function notBefore(message, cause, ms) {
  const elapsed = message.at - cause.at;
  assert.ok(elapsed >= ms, `${message.kind} came ${elapsed} ms after ${cause.kind}, sooner than ${ms} ms`);
}

export async function releasedNotBefore(runs, cause, ms) {
  for (const run of runs) notBefore(await run.received('BYE'), cause, ms);
}

/** The kit says, by indicator and by priority, that the group is in emergency or that it no longer is. */
export function announces(message, emergency) {
  assert.is(message.info('emergency-ind'), String(emergency));
  if (message.kind.endsWith('MESSAGE')) return;
  assert.is(message.header('Resource-Priority'), emergency ? 'mcpttp.15' : 'mcpttp.0');
}

const summary = ({ type, timer, durationMs, reason }) =>
  [type, timer, type === 'timer/started' && durationMs, reason].filter(Boolean).join(' ');

/** Waits for the `nth` event like `last`; then gives the timers', emergencies' and calls' events, a line each. */
export async function story(mqtt, last = { type: 'call/released' }, nth = 1) {
  return (await storyEvents(mqtt, last, nth)).map(summary);
}

/** The same for the events that have the fields `whose`, such as one group's. */
export async function storyOf(mqtt, whose, last = { type: 'call/released' }) {
  const events = await storyEvents(mqtt, { ...whose, ...last }, 1);
  return events.filter((event) => Object.keys(whose).every((key) => event[key] === whose[key])).map(summary);
}

async function storyEvents(mqtt, last, nth) {
  // Delivery is at least once, so a repeat is not another event.
  const distinct = (events) => [...new Map(events.map((event) => [event.seq, event])).values()];
  await mqtt.event(last);
  const { seq } = await until(`${nth} of ${JSON.stringify(last)}`, () => distinct(mqtt.matching(last))[nth - 1]);
  const events = distinct(mqtt.events());
  assert.equal(
    events.map((event) => event.seq),
    events.map((_, index) => index + 1),
    `seq has a gap before ${seq} or after it`,
  );
  return events.filter(({ type }) => /^(timer|emergency|call)\//.test(type));
}

/** The bounds of a running timer's deadline on our monotonic clock, as `iwf status` gives it. */
export async function deadlineOf(kit, timer) {
  const asked = performance.now();
  const { groups } = await kit.status();
  const answered = performance.now();
  const running = groups.flatMap(({ timers }) => timers).find((each) => each.timer === timer);
  assert.ok(running, `${timer} is not running`);
  // The remainder is rounded to a millisecond.
  return { earliest: asked + running.remainingMs - 1, latest: answered + running.remainingMs + 1 };
}

export function sameDeadline(one, other) {
  const apart = Math.max(one.earliest - other.latest, other.earliest - one.latest);
  assert.ok(apart <= 0, `the deadline moved by at least ${apart} ms`);
}

/** The story of a constituent's call that is merged, split and left to its TNG3. */
export const mergedAndSplit = (tng3Ms) => [
  'call/started',
  `timer/started TNG3 ${tng3Ms}`,
  'call/established',
  'call/merged',
  'timer/stopped TNG3',
  'call/resumed',
  `timer/started TNG3 ${tng3Ms}`,
  'timer/expired TNG3',
  'call/released tng3-expired',
];
