import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { pidfBody } from '../../support/bodies.js';
import { FIRE, fireKit } from '../../support/fire.js';
import { infoBody } from '../../support/phone.js';

const FOR_EVER = 4_294_967_295;
const publish = (phone, parts, tag, Expires = FOR_EVER) =>
  phone.ask('PUBLISH', parts, { headers: { Event: 'presence', Expires, 'SIP-If-Match': tag } });
const changes = (kit) => kit.events('member/').map(({ type }) => type.slice(7));
const published = () => fireKit({ sip: 'affiliation = "published"' });

test("removing a publication by its entity tag leaves the user's other client affiliated, also after a restart", async () => {
  const { kit, ann, outcome } = await published();
  const tags = [];
  for (const client of ['one', 'two'])
    tags.push(
      (await outcome(publish(ann, [pidfBody('mcptt', ann.uri, client, [`group="${FIRE}"`])]))).header('SIP-ETag'),
    );
  await kit.restart();
  assert.equal([(await outcome(publish(ann, [], tags[0], 0))).status, changes(kit)], [200, ['affiliated']]);
  await outcome(publish(ann, [], tags[1], 0));
  assert.equal(changes(kit), ['affiliated', 'deaffiliated']);
});

test('a participating function refreshes and removes by the tag alone, and each tag is good once', async () => {
  const { sim, kit, ann, outcome } = await published();
  const server = sim.phone('server', 5090);
  const about = infoBody('mcptt', { 'request-uri': FIRE, 'calling-user-id': ann.uri });
  const first = (await outcome(publish(server, [about, pidfBody('mcptt', FIRE, ann.uri, ['client="one"'])]))).header(
    'SIP-ETag',
  );
  const second = (await outcome(publish(server, [], first))).header('SIP-ETag');
  for (const tag of [first, 'unknown', '0123456789abcdef'])
    assert.is((await outcome(publish(server, [], tag, 0))).status, 412);
  assert.equal(changes(kit), ['affiliated']);
  assert.is((await outcome(publish(server, [], second, 0))).status, 200);
  assert.equal(changes(kit), ['affiliated', 'deaffiliated']);
});

test('a tag from the first release, which kept none, is taken together with a body', async () => {
  const { kit, ann, outcome } = await published();
  const list = pidfBody('mcptt', ann.uri, 'one', [`group="${FIRE}"`]);
  assert.equal([(await outcome(publish(ann, [list], '0123456789abcdef'))).status, changes(kit)], [200, ['affiliated']]);
});

for (const [status, isOver] of [
  [404, true],
  [410, true],
  [480, true],
  [489, true],
  [604, true],
  [486, false],
  [500, false],
]) {
  test(`a ${status} to a NOTIFY ${isOver ? 'ends' : 'does not end'} the subscription`, async () => {
    const { kit, ann, outcome } = await fireKit();
    ann.replies.NOTIFY = status;
    await outcome(
      ann.ask('SUBSCRIBE', [infoBody('mcptt', { 'request-uri': ann.uri })], {
        headers: { Event: 'presence', Expires: FOR_EVER },
      }),
    );
    assert.is(kit.leftovers().length === 0, isOver);
  });
}

test.run();
