// A built kit with its console on a free port.
import { writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { request as secureRequest } from 'node:https';
import { join } from 'node:path';
import { afterTest, freePort, prepareKit } from '../support/live.js';
import { callUp, fireTables, livePhone, PCMU } from '../support/talkers.js';

export const EMS = 'sip:ems@iwf.example';
export const TOKEN = '0123456789abcdef0123456789abcdef';
/** 48.1 north, 11.5 east, in the coding of TS 23.032. */
export const LOCATION = [
  'application/vnd.3gpp.mcptt-location-info+xml',
  '<location-info><Report><CurrentLocation><CurrentCoordinate><longitude>535939</longitude><latitude>4483245</latitude></CurrentCoordinate></CurrentLocation></Report></location-info>',
];
export const VIEWER_TOKEN = 'fedcba9876543210fedcba9876543210';

export const bearing = (token) => ({ Authorization: `Bearer ${token}` });

/** "fire" has ann, bob and the emulated radio vhf; "ems" has cid and dee. `more` is more tables. `viewer` adds a viewer's token. */
export async function consoleKit({ http = '', ems = '', more = '', token = false, viewer = false } = {}) {
  const phones = {};
  for (const name of ['ann', 'bob', 'cid', 'dee']) phones[name] = await livePhone(name, PCMU);
  const { ann, bob, cid, dee } = phones;
  const port = await freePort();
  const tables = (await fireTables([ann, bob], { floor: 't1 = "6s"\nt2 = "off"' })).replace(/services = .*/, '');
  const kit = await prepareKit(`${tables}
    [[group]]
    uri = "${EMS}"
    ${ems}
    members = [${cid.member()}, ${dee.member()}]
    [[radio]]
    name = "vhf"
    group = "fire"
    driver = "emulated"
    ${more}
    [http]
    listen = "127.0.0.1:${port}"
    ${token ? 'token_file = "token"' : ''}
    ${viewer ? 'viewer_token_file = "viewer"' : ''}
    ${http}`);
  writeFileSync(join(kit.folder, 'viewer'), VIEWER_TOKEN);
  writeFileSync(join(kit.folder, 'token'), `${TOKEN}\r\n`);
  await kit.start();
  const callBoth = async () => (await callUp(kit, [ann, bob]), callUp(kit, [cid, dee], { group: EMS }));
  return { kit, port, url: `http://127.0.0.1:${port}/`, ...phones, callBoth, send: (...args) => send(port, ...args) };
}

/**
 * Resolves on the response's head. Its `text` grows as the body comes, and `whole` resolves at its end. With `ca` it speaks
 * HTTPS. `localAddress` is another loopback address to send from.
 */
export function send(port, path, { json, body = json && JSON.stringify(json), headers, method, ...socket } = {}) {
  const typed = json ? { 'Content-Type': 'application/json' } : {};
  const options = { port, path, method: method ?? (body === undefined ? 'GET' : 'POST'), agent: false, ...socket };
  return new Promise((resolve, reject) => {
    const sent = (socket.ca ? secureRequest : request)(
      { host: '127.0.0.1', ...options, headers: { ...typed, ...headers } },
      (response) => {
        const reply = { status: response.statusCode, headers: response.headers, text: '', close: () => sent.destroy() };
        response.on('data', (chunk) => (reply.text += chunk)).on('error', () => undefined);
        reply.whole = new Promise((done) => response.on('close', () => done(reply.text)));
        reply.json = async () => JSON.parse(await reply.whole);
        resolve(reply);
      },
    );
    afterTest(() => sent.destroy());
    sent.on('error', reject).end(body);
  });
}
