// Two built kits with groups to merge, and phones on real sockets.
import * as assert from 'uvu/assert';
import { askOnce } from '../../src/cli/remote.js';
import { mediaRange } from '../sipp/sockets.js';
import { prepareKit, until } from '../support/live.js';
import { udpPhone } from '../support/udp.js';

export const EMERGENCY = { 'emergency-ind': true };
export const ALERT = { 'alert-ind': true };

const table = (uri, keys, phones = []) =>
  `[[group]]\nuri = "${uri}"\n${keys}\n${phones.length > 0 ? `members = [${phones.map((phone) => phone.member())}]` : ''}\n`;

/** One constituent: its kit, its URI, and two phones. */
async function sideOf(kit, uri, names) {
  const phones = await Promise.all(names.map((name) => udpPhone(name, { kitHost: kit.address })));
  return {
    ...{ kit, uri, phones },
    dial: (info, group = uri) => phones[0].dial(group, { kit: kit.port, info }),
    message: (info, phone = phones[0]) => phone.message(uri, info, { kit: kit.port }),
  };
}

/**
 * Starts the kits `host` and `far`. Each of the `patches` has a group on each, `near` with ann and bob and `far` with
 * cid and dee, which are not merged yet. `options` are for `prepareKit`, and `more` is TOML for the far kit.
 */
export async function kitPair({ names = ['patch'], options = [{}, {}], hangTime = 'off', via = '', more = '' } = {}) {
  const [host, far] = await Promise.all(
    options.map(async (each, index) => {
      const kit = await prepareKit('', { id: `kit-${index + 1}`, domain: `kit-${index + 1}.example`, ...each });
      return Object.assign(kit, { address: each.host ?? '127.0.0.1' });
    }),
  );
  const patches = await Promise.all(
    names.map(async (name) => ({
      name,
      uri: `sip:${name}@kit-1.example`,
      near: await sideOf(host, `sip:fire-${name}@kit-1.example`, [`ann-${name}`, `bob-${name}`]),
      far: await sideOf(far, `sip:ems-${name}@kit-2.example`, [`cid-${name}`, `dee-${name}`]),
    })),
  );
  const head = async () =>
    `[media]\nports = "${await mediaRange()}"\n[defaults]\ntng2 = "30m"\ntng3 = "10m"\nhang_time = "${hangTime}"\n`;
  const groupsOf = (side) => patches.map((patch) => table(patch[side].uri, '', patch[side].phones)).join('');
  const remote = patches.map((patch) => table(patch.far.uri, `hosted_by = "sip:${far.address}:${far.port}${via}"`));
  const template = table('sip:template@kit-1.example', 'preconfigured_only = true');
  host.configure((await head()) + groupsOf('near') + remote.join('') + template);
  far.configure((await head()) + groupsOf('far') + more);
  await Promise.all([host.start(), far.start()]);
  return { host, far, patches };
}

export async function command(kit, ...words) {
  const { code, stderr } = await kit.iwf(...words);
  assert.equal([code, stderr], [0, ''], `iwf ${words.join(' ')}: ${stderr}`);
}

export const merge = ({ name, near, far }, ...flags) => command(near.kit, 'merge', name, near.uri, far.uri, ...flags);

/** Waits for something, and shows what both kits have logged if it never comes. */
export const awaiting = ({ near, far }, what, look) =>
  until(() => `${what}\nThe host:\n${near.kit.process.stderr}\nThe far kit:\n${far.kit.process.stderr}`, look);

export async function accepted(patch, transaction) {
  const { status } = await awaiting(patch, `an answer to ${transaction.method}`, () => transaction.final);
  assert.is(status, 200);
}

/** The first near phone calls the temporary group, and all four phones join. */
export async function callUp(patch) {
  await accepted(patch, patch.near.dial({}, patch.uri));
  await awaiting(patch, 'everyone to join', () => phonesOf(patch).every(({ isInCall }) => isInCall));
}

export const phonesOf = ({ near, far }) => [...near.phones, ...far.phones];

/** Waits until the last that each phone has been sent about each indicator is that value. Gives when the last was told. */
export async function told(patch, phones, indicators) {
  const news = () =>
    phones.flatMap(({ heard }) =>
      Object.entries(indicators).map(([name, value]) => {
        const last = heard.findLastIndex((message) => message.method && message.info(name) === String(!value));
        return heard.slice(last + 1).find((message) => message.method && message.info(name) === String(value));
      }),
    );
  const what = `${phones.map(({ name }) => name)} to be told ${JSON.stringify(indicators)}`;
  await awaiting(patch, what, () => news().every(Boolean));
  return Math.max(...news().map(({ at }) => at));
}

/** What `iwf status --json` prints, fetched by the command's own code, since a process for each look would be slow. */
const statusOf = async (kit) => JSON.parse(await askOnce(kit.file, 'status', {}));

/** The status of the temporary group on the host, and of the constituent on the far kit. */
export async function views({ uri, near, far }) {
  const find = async (kit, wanted) => (await statusOf(kit)).groups.find((group) => group.uri === wanted);
  return Promise.all([find(near.kit, uri), find(far.kit, far.uri)]);
}

export const shown = (patch, what, isSo) =>
  awaiting(patch, `both kits to show ${what}`, async () => (await views(patch)).every(isSo));
