// Records a release's state directories in the middle of an incident, for open.ts. Run it once for each new schema:
//   unshare -rnm npx tsx test/released/record.ts RELEASE/dist/src/cli/main.js test/released/schema-N
// The machine's clock must not be synchronised, or a later start would take the time since then off every timer (E7).
import { execFileSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { cpSync, existsSync, mkdirSync, statSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import * as assert from 'uvu/assert';
import { kernelIsSynchronised } from '../../hal/linux/time-sync.js';
import { bare, OK } from '../cli/kit.js';
import { online } from '../mqtt/kit.js';
import { cleanUp, kitIn, scratch, until } from '../support/live.js';
import { subscribe } from '../support/mosquitto.js';
import { raiseLoopback } from '../support/namespace.js';
import { uriOf } from '../support/scene.js';
import { about, accepted, affiliate, FOR_EVER, KIT_PORTS, startBroker, startPhones } from './incident.js';

const [binary, out] = process.argv.slice(2).map((path) => resolve(path));
assert.ok(out && !existsSync(out), 'give the built binary of a release, and a folder that does not exist yet');
assert.not.ok(kernelIsSynchronised(), "stop this machine's time service first");
raiseLoopback();

function configuredKit(id, domain, ports, tables) {
  const kit = kitIn(scratch(), binary);
  const head = `[kit]\nid = "${id}"\ndomain = "${domain}"\nstate_dir = "state"`;
  const sip = `[sip]\nlisten = "127.0.0.1:${KIT_PORTS[id]}"\n\n[media]\nports = "${ports}"`;
  const defaults = '[defaults]\ntng2 = "2h"\ntng3 = "1h"\nhang_time = "off"';
  writeFileSync(kit.file, `${[head, sip, defaults, ...tables].join('\n\n')}\n`);
  return kit;
}

const group = (uri, ...phones) =>
  `[[group]]\nuri = "${uri}"\nmembers = [${phones.map((phone) => phone.member()).join(', ')}]`;
const remote = (uri) => `[[group]]\nuri = "${uri}"\nhosted_by = "sip:127.0.0.1:${KIT_PORTS['kit-2']}"`;
const radio = (name) => `[[radio]]\nname = "${name}"\ngroup = "works"\ndriver = "emulated"`;
const must = async (kit, ...args) => assert.equal(bare(await kit.iwf(...args)), OK);

/** What a phone needs in order to go on with its calls. */
const dialogsOf = ({ calls }) =>
  calls
    .filter(({ state }) => state === 'up')
    .map(({ kit, id, target, local, remote, cseq, service, state }) => ({
      kit,
      id,
      target,
      local,
      remote,
      cseq,
      service,
      state,
    }));

async function record() {
  // A boot of its own, so that no machine takes the stored deadlines to be on its own monotonic clock.
  const bootId = join(scratch(), 'boot_id');
  writeFileSync(bootId, randomUUID());
  execFileSync('mount', ['--bind', bootId, '/proc/sys/kernel/random/boot_id']);

  const [broker, phones] = [await startBroker(), await startPhones('then')];
  const { ann, bob, cid, dee, eve, fay, gus, hal, ida, jon, kim } = phones;
  const [RESCUE, AIR] = ['sip:rescue@kit-2.example', 'sip:air@kit-2.example'];
  const host = configuredKit('kit-1', 'iwf.example', '20000-20999', [
    `[mqtt]\nurl = "${broker.url}"\ncommands = true`,
    ...[group(uriOf('works'), ann, bob), radio('vhf'), radio('uhf')],
    ...[group(uriOf('fire'), cid, dee, eve), group(uriOf('police'), fay)],
    ...[group(uriOf('north'), gus, hal), group(uriOf('south'), ida), group(uriOf('ground'))],
    ...[remote(RESCUE), remote(AIR), `[[group]]\nuri = "${uriOf('template')}"\npreconfigured_only = true`],
  ]);
  const other = configuredKit('kit-2', 'kit-2.example', '21000-21999', [group(RESCUE, jon, kim), group(AIR)]);
  const subscriber = await subscribe(broker.url);
  await Promise.all([host.start(), other.start()]);

  // A plain call, a subscription, and a request whose ID is remembered.
  await accepted(ann.dial(uriOf('works')));
  await affiliate(fay, 'police', 'urn:first');
  await accepted(fay.ask('SUBSCRIBE', [about(fay, 'police')], FOR_EVER));
  await online(subscriber);
  await subscriber.client.publishAsync('iwf/kit-1/request/peril', '{"id": 1, "group": "police", "on": true}');
  await subscriber.event({ type: 'peril/started' });
  await until('the response', () => subscriber.latest('iwf/kit-1/response/peril'));

  // From here on, events are owed to the broker.
  await subscriber.client.endAsync();
  await broker.stop();
  await until('the broker to be missed', async () => (await host.status()).faults.length > 0);
  const firstOwed = (await host.events()).at(-1).seq;

  // A merge of two groups here and, through a link, one on the other kit. A second merge has no call.
  await accepted(gus.dial(uriOf('north')));
  await accepted(jon.dial(RESCUE, { kit: KIT_PORTS['kit-2'] }));
  await must(host, 'merge', 'patch', 'north', 'south', 'rescue', '--preconfigured', 'template');
  await must(host, 'merge', 'airlift', 'ground', 'air', '--preconfigured', 'template');
  await until('the link', async () => (await host.status()).groups.some(({ call }) => call?.links.length > 0));

  // The other kit stops cleanly, and so is owed the removal of the second merge, and an alert over the link.
  const shown = { 'kit-2': { status: await other.status(), events: await other.events() } };
  assert.is(await other.stop(), 0);
  await must(host, 'split', 'airlift');
  await accepted(hal.message(uriOf('north'), { 'alert-ind': true }));

  // An emergency. Dee, in the call, leaves its re-INVITE unanswered, and Eve, outside, its MESSAGE.
  eve.answerWith = 486;
  await accepted(cid.dial(uriOf('fire')));
  dee.replies.INVITE = eve.replies.MESSAGE = null;
  await accepted(cid.reinvite({ 'emergency-ind': true }));
  await until('the notices', () => dee.got('INVITE').length === 2 && eve.got('MESSAGE').length === 1);

  // One radio talks and the other is keyed. Then the host is killed, and leaves its write-ahead log.
  await must(host, 'radio', 'vhf', 'press');
  shown['kit-1'] = { status: await host.status(), events: await host.events(), firstOwed };
  await host.stop('SIGKILL');

  mkdirSync(out);
  const filter = (path) => !statSync(path).isSocket();
  for (const [id, kit] of Object.entries({ 'kit-1': host, 'kit-2': other })) {
    for (const name of ['iwf.toml', 'state'])
      cpSync(join(kit.folder, name), join(out, id, name), { recursive: true, filter });
  }
  const dialogs = Object.entries(phones).map(([name, phone]) => [name, dialogsOf(phone)]);
  writeFileSync(join(out, 'shown.json'), JSON.stringify({ ...shown, dialogs: Object.fromEntries(dialogs) }));
}

await record().finally(cleanUp);
