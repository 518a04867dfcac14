// The incident that each released state directory was stopped in: its two kits, its phones and its broker. Stored dialogs
// hold these ports, so whatever uses this runs in a network namespace.
import { pidfBody } from '../support/bodies.js';
import { until } from '../support/live.js';
import { prepareMosquitto } from '../support/mosquitto.js';
import { infoBody } from '../support/phone.js';
import { uriOf } from '../support/scene.js';
import { udpPhone } from '../support/udp.js';

export const KIT_PORTS = { 'kit-1': 5060, 'kit-2': 5062 };
const USERS = ['ann', 'bob', 'cid', 'dee', 'eve', 'fay', 'gus', 'hal', 'ida', 'jon', 'kim'];
export const FOR_EVER = { headers: { Event: 'presence', Expires: 4294967295 } };

export const about = (phone, group) => infoBody('mcptt', { 'request-uri': uriOf(group), 'calling-user-id': phone.uri });

/** A request that must get 200. */
export async function accepted(transaction) {
  const { status, text } = await until(`an answer to ${transaction.text}`, () => transaction.final);
  if (status !== 200) throw new Error(`${transaction.text}\ngot ${text}`);
  return transaction;
}

export function affiliate(phone, group, client) {
  const pidf = pidfBody('mcptt', uriOf(group), phone.uri, [`client="${client}"`]);
  return accepted(phone.ask('PUBLISH', [about(phone, group), pidf], FOR_EVER));
}

/** `run` keeps the phones' Call-IDs and branches apart from those that are stored. */
export async function startPhones(run) {
  const phones = {};
  for (const [index, name] of USERS.entries()) {
    phones[name] = await udpPhone(name, { port: 5071 + index });
    phones[name].name = `${name}-${run}`;
  }
  return phones;
}

/** In the namespace we are root, and Mosquitto has no other user to become. */
export async function startBroker() {
  return (await prepareMosquitto(1883)).start('user root\nallow_anonymous true');
}
