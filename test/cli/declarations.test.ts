import * as assert from 'uvu/assert';
import { liveSuite, prepareKit, until } from '../support/live.js';
import { bare, EMS, fire, OK, refuses, startWithCaller } from './kit.js';

const test = liveSuite('who is in emergency, and where');

/** 48.1 north, 11.5 east, in the coding of TS 23.032. */
const LOCATION = [
  'application/vnd.3gpp.mcptt-location-info+xml',
  '<location-info><Report><CurrentLocation><CurrentCoordinate><longitude>535939</longitude><latitude>4483245</latitude></CurrentCoordinate></CurrentLocation></Report></location-info>',
];

async function inEmergency() {
  const kit = await prepareKit('');
  const ann = await startWithCaller(kit, EMS);
  ann.message('sip:fire@iwf.example', { 'emergency-ind': true }, { kit: kit.port, parts: [LOCATION] });
  await until('the emergency', async () => (await fire(kit)).emergency);
  return { kit, ann };
}

test('status shows the user, the time and the place, and that the operator has acknowledged', async () => {
  const { kit } = await inEmergency();
  assert.equal(bare(await kit.iwf('acknowledge', 'fire')), OK);
  assert.match(
    (await kit.iwf('status')).stdout,
    /^ {2}EMERGENCY declared by sip:ann@mc\.example\n {4}since 20\S+Z, at latitude 48\.1000\d, longitude 11\.(5000|4999)\d, acknowledged$/m,
  );
  await refuses(kit, 1, {
    'acknowledge fire bob': 'there is no declaring user "bob" (users: sip:ann@mc.example)',
    'acknowledge ems': 'ems has no emergency, imminent peril or alert to acknowledge',
  });
});

test('an emergency that is cancelled unacknowledged is shown after a crash, until its user is acknowledged', async () => {
  const { kit } = await inEmergency();
  await kit.iwf('emergency', 'fire', 'off');
  await kit.stop('SIGKILL');
  await kit.start();
  assert.match(
    (await kit.iwf('status')).stdout,
    /^ {2}missed: emergency declared by sip:ann@mc\.example\n {4}began 20\S+Z, ended 20\S+Z \(cancelled\), at latitude 48.*, not acknowledged$/m,
  );
  assert.equal([bare(await kit.iwf('acknowledge', 'fire', 'ann')), (await fire(kit)).missedAlarms], [OK, []]);
});

test('merge and split need --in-emergency, and the declaration follows its user', async () => {
  const { kit, ann } = await inEmergency();
  const declaring = async () =>
    (await kit.status()).groups.flatMap(({ name, declarations }) => declarations.map(({ user }) => `${name} ${user}`));
  for (const [command, holder] of [
    [['merge', 'patch', 'fire', 'ems'], 'patch'],
    [['split', 'patch'], 'fire'],
  ]) {
    assert.match((await kit.iwf(...command)).stderr, 'without --in-emergency');
    assert.equal(
      [bare(await kit.iwf(...command, '--in-emergency')), await declaring()],
      [OK, [`${holder} ${ann.uri}`]],
    );
  }
  assert.ok(ann.isInCall);
});

test('drop hangs up on a participant, and leaves their emergency standing', async () => {
  const { kit, ann } = await inEmergency();
  await refuses(kit, 1, { 'drop fire bob': 'there is no client participant "bob" (participants: sip:ann@mc.example)' });
  assert.equal(bare(await kit.iwf('drop', 'fire', 'ann')), OK);
  await until('a BYE to ann', () => !ann.isInCall);
  assert.is((await fire(kit)).emergency, true);
});

test.run();
