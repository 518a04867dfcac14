// Run by late-address.test.ts, inside its namespace.
import * as assert from 'uvu/assert';
import { bare, fire, OK, radios } from '../cli/kit.js';
import { faultOf } from '../mqtt/kit.js';
import { floorPacket, readFloor } from '../support/handset.js';
import { liveSuite, prepareKit, until } from '../support/live.js';
import { ip, raiseLoopback } from '../support/namespace.js';
import { udp, udpPhone } from '../support/udp.js';

raiseLoopback();
const test = liveSuite('in the namespace');

test('radios and commands work meanwhile, and a restored call gets its ports back', async () => {
  const host = '192.0.2.1';
  const [ann, control, floor] = [await udpPhone('ann', { kitHost: host }), await udp(), []];
  control.on('message', (bytes) => floor.push(readFloor(bytes).kind));
  ann.media = { control: control.address().port };
  const kit = await prepareKit(radios('10m', `members = [${ann.member()}]`), { host });
  ip(`address add ${host}/32 dev lo`);
  await kit.start();
  const invite = ann.dial('sip:fire@iwf.example', { kit: kit.port });
  await until('the call', () => ann.isInCall);
  const { id } = (await fire(kit)).call;
  await kit.stop();

  ip(`address del ${host}/32 dev lo`);
  await kit.start();
  assert.match((await faultOf(kit, 'sip')).detail, `${host}:${kit.port}: this machine does not have that address`);
  assert.equal(bare(await kit.iwf('radio', 'vhf', 'press')), OK);
  await until('uhf to be keyed', async () => (await kit.status()).radios.find(({ name }) => name === 'uhf').keyed);
  assert.equal(bare(await kit.iwf('radio', 'vhf', 'release')), OK);
  const waiting = await until('the floor to be idle', () => fire(kit).then((view) => !view.call.talker && view));
  assert.equal([waiting.call.id, waiting.timers.some(({ timer }) => timer === 'TNG3')], [id, true]);

  ip(`address add ${host}/32 dev lo`);
  await until('the fault to clear', async () => !(await faultOf(kit, 'sip')));
  control.send(floorPacket('mcptt', 'request', 1), Number(/m=application (\d+)/.exec(invite.final.body)[1]), host);
  await until('the floor, at the old port', () => floor.includes('granted'));
  const bye = ann.hangUp();
  assert.is((await until('the answer', () => bye.final)).status, 200);
});

test('an emergency that is raised meanwhile is told to the members when the address comes', async () => {
  const host = '192.0.2.3';
  const ann = await udpPhone('ann', { kitHost: host });
  const kit = await (await prepareKit(radios('10m', `members = [${ann.member()}]`), { host })).start();
  assert.equal(bare(await kit.iwf('emergency', 'fire', 'on')), OK);
  ip(`address add ${host}/32 dev lo`);
  assert.is((await until('the news', () => ann.got('MESSAGE')[0])).info('emergency-ind'), 'true');
});

test('a port that is taken is a fault if the address comes late, and an error at the start', async () => {
  const host = '192.0.2.2';
  const kit = await (await prepareKit(radios(), { host })).start();
  await udp('0.0.0.0', kit.port);
  ip(`address add ${host}/32 dev lo`);
  await until('the new cause', async () => (await faultOf(kit, 'sip')).detail.includes('EADDRINUSE'));
  assert.is(await kit.stop(), 0);
  const { code, stderr } = await kit.iwf('run');
  assert.equal([code, stderr.includes('EADDRINUSE')], [1, true]);
});

test.run();
