// Run by released.test.ts, inside its namespace: today's binary takes over the incident that record.ts left.
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as assert from 'uvu/assert';
import { bare, OK } from '../cli/kit.js';
import { online } from '../mqtt/kit.js';
import { kitIn, liveSuite, scratch, until } from '../support/live.js';
import { subscribe } from '../support/mosquitto.js';
import { raiseLoopback } from '../support/namespace.js';
import { accepted, affiliate, KIT_PORTS, startBroker, startPhones } from './incident.js';

raiseLoopback();
const test = liveSuite('in the namespace');
const RELEASE = join(import.meta.dirname, process.argv[2]);
/** What the release showed just before it stopped, and the dialogs that the phones had. */
const shown = JSON.parse(readFileSync(join(RELEASE, 'shown.json'), 'utf8'));
/** The most that a timer can have run between its start in the recording and our reading of it, on a busy machine. */
const ELAPSED_MS = 120_000;

function start(id) {
  const folder = scratch();
  cpSync(join(RELEASE, id), folder, { recursive: true });
  return kitIn(folder).start();
}

async function phonesInTheirCalls() {
  const phones = await startPhones('now');
  for (const [name, calls] of Object.entries(shown.dialogs)) phones[name].calls = structuredClone(calls);
  return phones;
}

/** `now` without the fields that `then` lacks, since later versions may add some. */
function fieldsOf(then, now) {
  if (Array.isArray(now)) return now.map((item, index) => fieldsOf(then?.[index], item));
  if (!then || !now || typeof now !== 'object') return now;
  return Object.fromEntries(Object.keys(then).map((key) => [key, fieldsOf(then[key], now[key])]));
}

const groupIn = async (kit, name) => (await kit.status()).groups.find((group) => group.name === name);
const told = (phone, method, indicator) => phone.got(method).find((request) => request.info(indicator) === 'true');

for (const id of Object.keys(KIT_PORTS)) {
  test(`${id} shows the groups, calls, timers and history that the release showed`, async () => {
    await phonesInTheirCalls();
    const kit = await start(id);
    const { status, events } = shown[id];
    // A radio's burst ends with the kit that heard it.
    const lasting = ({ call, timers, ...group }) => ({
      ...group,
      call: call && { ...call, talker: null },
      timers: timers.map(({ timer, durationMs }) => ({ timer, durationMs })),
    });
    const { groups, faults } = await kit.status();
    assert.equal(fieldsOf(status.groups, groups).map(lasting), status.groups.map(lasting));
    const left = (all) => all.flatMap(({ timers }) => timers.map(({ remainingMs }) => remainingMs));
    for (const [index, thenMs] of left(status.groups).entries()) {
      const nowMs = left(groups)[index];
      // A timer resumes from the last checkpoint, which is up to 5 s older than what was shown.
      assert.ok(nowMs <= thenMs + 5000 && nowMs > thenMs - ELAPSED_MS, `${thenMs} ms were left, and now ${nowMs}`);
    }
    assert.equal(
      faults.map(({ fault }) => fault),
      status.faults.map(({ fault }) => fault),
    );
    assert.equal((await kit.events()).slice(0, events.length), events);
  });
}

test('the plain call and the emergency go on in their old dialogs, and the keyed radio is unkeyed', async () => {
  const { ann, bob, cid, dee } = await phonesInTheirCalls();
  const kit = await start('kit-1');
  await accepted(ann.hangUp());
  assert.equal(bare(await kit.iwf('release', 'works')), OK);
  await until('a BYE to bob', () => !bob.isInCall);
  await accepted(cid.reinvite({ 'emergency-ind': false }));
  await until('dee to hear of the cancel', () => dee.got('INVITE').at(-1)?.info('emergency-ind') === 'false');
  const since = (await kit.events()).slice(shown['kit-1'].events.length);
  assert.ok(since.some(({ type, radio }) => type === 'radio/unkeyed' && radio === 'uhf'));
});

test('the unanswered notices of the emergency are sent again, in the call and outside it', async () => {
  const { cid, dee, eve } = await phonesInTheirCalls();
  await start('kit-1');
  const reinvite = await until('a re-INVITE to dee', () => told(dee, 'INVITE', 'emergency-ind'));
  const message = await until('a MESSAGE to eve', () => told(eve, 'MESSAGE', 'emergency-ind'));
  assert.equal(
    [reinvite.header('Call-ID'), reinvite.info('calling-user-id'), message.info('calling-user-id')],
    [dee.call.id, cid.uri, cid.uri],
  );
});

test('the subscriber is notified of a change', async () => {
  const { fay } = await phonesInTheirCalls();
  await start('kit-1');
  await affiliate(fay, 'police', 'urn:second');
  await until('a NOTIFY', () => fay.got('NOTIFY').some(({ body }) => body.includes('client="urn:second"')));
});

test('the link carries the alert that it owed, the owed removal arrives, and the merge splits', async () => {
  const { gus, hal, jon, kim } = await phonesInTheirCalls();
  const [host, other] = await Promise.all([start('kit-1'), start('kit-2')]);
  const alert = await until('the alert to cross', () => told(jon, 'MESSAGE', 'alert-ind'));
  assert.is(alert.info('calling-user-id'), hal.uri);
  await until('the removal', async () => (await groupIn(other, 'air')).mergedInto === null);

  assert.equal(bare(await host.iwf('split', 'patch')), OK);
  await until('the other kit to take control', async () => (await groupIn(other, 'rescue')).timers.length > 0);
  const north = await groupIn(host, 'north');
  assert.equal([north.call.participants, north.alerts], [[gus.uri, hal.uri], [hal.uri]]);
  assert.equal(
    [gus, hal, jon, kim].map((phone) => phone.isInCall),
    [true, true, true, true],
  );
});

test('the broker gets the events that it was owed, and an old request is not carried out twice', async () => {
  await phonesInTheirCalls();
  const subscriber = await subscribe((await startBroker()).url);
  const kit = await start('kit-1');
  const { events, firstOwed } = shown['kit-1'];
  await subscriber.event({ seq: events.at(-1).seq });
  const owed = events.slice(firstOwed - 1);
  assert.equal(subscriber.events().slice(0, owed.length), owed);

  await kit.iwf('peril', 'police', 'off');
  await online(subscriber);
  await subscriber.client.publishAsync('iwf/kit-1/request/peril', '{"id": 1, "group": "police", "on": true}');
  const response = await until('the response', () => subscriber.latest('iwf/kit-1/response/peril'));
  assert.equal([response, (await groupIn(kit, 'police')).peril], [{ id: 1, ok: true }, false]);
});

test.run();
