import { join } from 'node:path';
import * as assert from 'uvu/assert';
import { Database } from '../../src/store/database.js';
import { until } from '../support/live.js';

export const STATE = 'iwf/kit-1/state';
export const FIRE = 'iwf/kit-1/group/fire/mcptt';
export const VHF = 'iwf/kit-1/radio/vhf';

/** One group with one radio, reporting to `url`. */
export const tables = (url, mqttKeys = '', name = 'fire') => `
[mqtt]
url = "${url}"
${mqttKeys}
[[group]]
uri = "sip:fire@iwf.example"
name = "${name}"
members = ["sip:ann@mc.example"]
[[radio]]
name = "vhf"
group = "sip:fire@iwf.example"
driver = "emulated"`;

export const faultOf = async (kit, name = 'mqtt') => (await kit.status()).faults.find(({ fault }) => fault === name);

/** The subscriber gets the kit's whole history, in order. Repeats are allowed, if they are exact. */
export async function assertHeardAll(subscriber, kit) {
  const history = await kit.events();
  await subscriber.event({ seq: history.at(-1).seq });
  const distinct = [...new Set(subscriber.events().map((event) => JSON.stringify(event)))].map((e) => JSON.parse(e));
  assert.equal(distinct.slice(0, history.length), history);
  assert.equal(
    distinct.map(({ seq }) => seq),
    distinct.map((_, i) => i + 1),
  );
}

export const online = (subscriber) => until('the kit to be online', () => subscriber.latest(STATE)?.state === 'online');

/** Stops the kit, and leaves 2,000 events in its outbox. */
export async function stopWithBacklog(kit) {
  await kit.stop();
  const database = await Database.open(join(kit.folder, 'state'));
  const first = (await database.lastSeq()) + 1;
  const events = Array.from({ length: 2000 }, (_, i) => {
    const event = { seq: first + i, type: 'fault/raised', time: new Date(0).toISOString(), fault: 'f', detail: 'd' };
    return { ...event, json: JSON.stringify(event) };
  });
  await database.commit({ rows: [], events, forgetThrough: 0 });
  await database.close();
}
