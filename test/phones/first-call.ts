// Run by first-call.test.ts, inside its network namespace: the manual's first call, with the files that its page gives.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import * as assert from 'uvu/assert';
import { afterTest, kitIn, liveSuite, scratch, until } from '../support/live.js';
import { ip, otherHost, plugIn, raiseLoopback } from '../support/namespace.js';
import { framesOf, startBaresip, startLinphone, tone } from '../support/softphones.js';
import { UsrpPeer } from '../support/usrp.js';

raiseLoopback();
const test = liveSuite('the first call');

const [behindNat, transport] = process.argv.slice(2);
const PAGE = readFileSync(join(import.meta.dirname, '../../docs/first-call.md'), 'utf8');
const block = (start) => PAGE.split(/^```.*\n/m).find((text) => text.startsWith(start));
const FIRE = 'sip:fire@iwf.example';
const TNG3_S = 30;
/** Over a connection, a restart leaves a phone out of reach until it registers again, which can take a minute. */
const withRestarts = transport === 'udp';

/** The page's drawing. The router picks ports at random, and lets in only what answers something that went out. */
async function network() {
  const [near, router, far] = [await otherHost(), await otherHost(), await otherHost()];
  ip('link add lan type bridge');
  ip('address add 192.168.4.1/24 dev lan');
  ip('link set lan up');
  ip(`link set ${plugIn(near, '192.168.4.20/24')} master lan`);
  ip(`link set ${plugIn(router, '192.168.4.30/24')} master lan`);
  router.run('ip', `address add 10.0.0.1/24 dev ${plugIn(far, '10.0.0.2/24', router)}`);
  near.run('ip', 'route add default via 192.168.4.30');
  far.run('ip', 'route add default via 10.0.0.1');
  router.run('tee', '/proc/sys/net/ipv4/ip_forward', '1');
  const rules = [
    'chain out { type nat hook postrouting priority 100; ip saddr 10.0.0.0/24 masquerade fully-random; }',
    'chain in { type filter hook input priority 0; policy drop; }',
  ];
  router.run('nft', '-f -', `table ip nat {\n${rules.join('\n')}\n}\n`);
  return behindNat === 'baresip' ? { baresip: far, linphone: near } : { baresip: near, linphone: far };
}

test('both register, are invited, talk with the radio, outlast restarts, and are released at TNG3', async () => {
  const hosts = await network();
  const radio = await UsrpPeer.listening(32_001);
  afterTest(radio.close);
  const kit = kitIn(scratch());
  writeFileSync(join(kit.folder, 'roster.csv'), block('id,name'));
  writeFileSync(
    kit.file,
    block('[kit]')
      .replace('tng3 = "10m"', `tng3 = "${TNG3_S}s"`)
      .replace('driver = "emulated"', `driver = "usrp"\npeer = "127.0.0.1:${radio.port}"\nhang = "5s"`),
  );
  assert.match((await kit.iwf('check')).stdout, /0 warnings/);
  await kit.start();

  const withPassword = async (text, user) =>
    text.replace('PASSWORD', /password +(\w+)\n/.exec((await kit.iwf('password', user)).stdout)[1]);
  const account = (await withPassword(block('<sip:engine1'), 'Engine 1')).trim();
  const settings = await withPassword(block('[sip]\ndefault_proxy'), 'Command');
  const baresip = startBaresip(hosts.baresip.launch, {
    account: transport === 'udp' ? account : account.replace(':5060', `$&;transport=${transport}`),
    codec: 'g711',
  });
  const linphone = startLinphone(hosts.linphone.launch, settings.replaceAll('transport=udp', `transport=${transport}`));
  const phones = [baresip, linphone];
  let log = '';
  const reach = (what, look, limitMs) =>
    until(
      () => [what, ...phones.map((each) => each.stdout + each.stderr), log, kit.process.stderr].join('\n\n'),
      look,
      limitMs,
    );
  const restart = async () => {
    await kit.stop('SIGKILL');
    log += kit.process.stderr;
    await kit.start();
  };
  const group = async () => (await kit.status()).groups[0];
  const onAir = () => radio.transmissions.flatMap(({ samples }) => samples);
  // A phone's jitter buffer holds the last frames back, and its recorder writes in blocks, so silence follows the tone.
  const radioSays = async (hz) => {
    for (let n = 0; n < 150; n++) await sleep(20, radio.voice(n >= 25 && n < 100 ? tone(hz, 8000, 160) : []));
    radio.end();
    await reach(`both to hear ${hz} Hz`, () => phones.every((phone) => framesOf(hz, phone.heard()) >= 40));
  };
  const phoneSays = async (phone, hz) => {
    await reach('an idle floor', async () => (await group()).call?.talker === null && !radio.keyed);
    phone.say(hz);
    await reach(`the radio to send ${hz} Hz and unkey`, () => framesOf(hz, onAir()) >= 40 && !radio.keyed);
  };

  await reach('both to register', async () => (await kit.status()).users.every(({ registered }) => registered));
  if (withRestarts) await restart();
  await radioSays(1000);
  assert.equal([baresip.calls(), linphone.calls()], [1, 1]);
  await phoneSays(baresip, 700);
  if (withRestarts) await restart();
  await phoneSays(linphone, 500);
  await sleep(300);
  await radioSays(1300);

  await reach('both to be hung up on', () => phones.every((phone) => phone.hangUps() === 1), 2 * TNG3_S * 1000);
  const events = await kit.events();
  const told = (type) => events.filter((event) => event.type === type).map((event) => event.reason ?? event.name);
  assert.equal(told('call/released'), ['tng3-expired'], log + kit.process.stderr);
  assert.equal(told('user/registered').sort(), ['Command', 'Engine 1']);
  assert.equal([...told('media/unheard'), ...told('member/unreachable')], []);

  for (const [index, caller] of phones.entries()) {
    caller.dial(FIRE);
    await reach('a call from a phone', () => phones.every((phone) => phone.calls() === index + 2));
    await kit.iwf('release', 'fire');
    await reach('its end', () => phones.every((phone) => phone.hangUps() === index + 2));
  }
});

test.run();
