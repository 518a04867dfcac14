// A simulated kit that is the only server: its users are in a roster, and their phones log in from another network.
import { createHash } from 'node:crypto';
import { parsePasswords } from '../../src/kit/passwords.js';
import { FIRE } from './fire.js';
import { Simulation } from './simulation.js';

export const EMS = 'sip:ems@iwf.example';
export const ROSTER = `id,name,sip,groups
sip:ann@mc.example,Engine 1,,fire|ems
sip:bob@mc.example,Ladder 2,,fire
sip:cid@mc.example,Medic 3,sip:1003@mc.example,fire|ems`;

/** Gives the kit these passwords, by user name, and no others. */
export function setPasswords(kit, passwords) {
  const lines = Object.entries(passwords).map(([username, password]) => {
    const hashes = ['sha256', 'md5'].map((name) =>
      createHash(name).update(`${username}:iwf.example:${password}`).digest('hex'),
    );
    return [`sip:${username === '1003' ? 'cid' : username}@mc.example`, username, 'iwf.example', ...hashes].join(' ');
  });
  kit.passwords = { ...parsePasswords(lines.join('\n')), trouble: null };
}

export const PASSWORDS = { ann: 'ann-secret', bob: 'bob-secret', 1003: 'cid-secret' };

export const stationTables = ({ sip = '', registrar = '', group = '', more = '' } = {}) => `${sip}
  [sip.registrar]
  networks = ["192.168.4.0/24"]
  ${registrar}
  [defaults]
  tng1 = "5s"
  tng2 = "3m"
  tng3 = "5m"
  hang_time = "off"
  [[group]]
  uri = "${FIRE}"
  services = ["mcptt", "mcvideo"]
  ${group}
  [[group]]
  uri = "${EMS}"
  ${more}`;

/** `phoneOf(name)` makes one more phone of a user's, at an address of its own unless one is given. */
export async function station({ roster = ROSTER, ...plan } = {}) {
  const sim = new Simulation();
  const kit = sim.unstartedKit(stationTables(plan), {
    kitKeys: 'roster = "roster.csv"',
    files: { 'roster.csv': roster },
  });
  setPasswords(kit, PASSWORDS);
  await kit.start();
  let count = 0;
  const phoneOf = (name, host = `192.168.4.${10 + count}`) => {
    const username = name === 'cid' ? '1003' : name;
    const phone = sim.phone(`${name}${++count}`, 5100 + count);
    for (const port of [phone.port, ...Object.values(phone.media)]) sim.hosts.set(port, host);
    Object.assign(phone, { uri: `sip:${username}@mc.example`, id: `sip:${name}@mc.example` });
    Object.assign(phone, { login: { username, password: PASSWORDS[username] }, media: { ...phone.media, host } });
    return phone;
  };
  const outcome = async (transaction) => {
    await sim.run();
    return transaction.final;
  };
  const [ann, bob, cid] = ['ann', 'bob', 'cid'].map((name) => phoneOf(name));
  const registered = () => kit.kit.operator.status().users.flatMap((user) => (user.registered ? user.name : []));
  return { sim, kit, ann, bob, cid, phoneOf, outcome, registered };
}

/** The same, with all three registered. */
export async function manned(plan) {
  const scene = await station(plan);
  for (const name of ['ann', 'bob', 'cid']) await scene.outcome(scene[name].register());
  return scene;
}
