// Scripted clients on real loopback sockets, and the built kit that they talk through.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import * as assert from 'uvu/assert';
import { mediaRange } from '../sipp/sockets.js';
import { Handset } from './handset.js';
import { afterTest, until } from './live.js';
import { Phone } from './phone.js';

export const FIRE = 'sip:fire@iwf.example';
export const PCMU = { payloadType: 0, rtpmap: 'PCMU/8000' };

async function bound(receive) {
  const socket = createSocket('udp4').on('message', receive);
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  afterTest(() => socket.close());
  return { port: socket.address().port, send: (to, data) => socket.send(data, to, '127.0.0.1') };
}

/** A `Phone` with its `handset`. `media` is more for its SDP. */
export async function livePhone(name, media = {}) {
  const sip = await bound((bytes, from) => phone.receive(bytes.toString(), from.port));
  const phone = new Phone(name, sip.port, sip.send, () => performance.now());
  const sockets = {};
  phone.handset = new Handset(phone, (stream, to, datagram) => sockets[stream].send(to, datagram));
  for (const stream of ['audio', 'control', 'video', 'reports']) {
    sockets[stream] = await bound((datagram) => phone.handset.receive(stream, datagram));
    phone.media[stream] = sockets[stream].port;
  }
  Object.assign(phone.media, media);
  return phone;
}

/** Tables for a kit with media ports of its own, and the group "fire". No timer ends a call or a burst that is merely slow. */
export async function fireTables(members, { uri = FIRE, floor = 't1 = "6s"' } = {}) {
  return `
    [media]
    ports = "${await mediaRange()}"
    [floor]
    ${floor}
    [defaults]
    tng2 = "3m"
    tng3 = "10m"
    hang_time = "off"
    [[group]]
    uri = "${uri}"
    services = ["mcptt", "mcvideo"]
    members = [${members.map((member) => member.member?.() ?? member).join(', ')}]
  `;
}

/** The first phone calls the group, and all of them come to know the state of the floor. */
export async function callUp(kit, phones, { group = FIRE, service } = {}) {
  const invite = phones[0].dial(group, { kit: kit.port, service });
  assert.is((await until('the answer', () => invite.final)).status, 200);
  await until('everyone to join', () => phones.every(({ isInCall, handset }) => isInCall && handset.floor.length > 0));
}

/** Does something, and waits for the floor message of that kind that follows. */
export async function answered({ name, handset }, kind, act) {
  const known = handset.floor.length;
  await act();
  return until(`${name} to get "${kind}"`, () => handset.floor.slice(known).find((message) => message.kind === kind));
}

export const takeFloor = (phone) => answered(phone, 'granted', () => phone.handset.press());
export const leaveFloor = (phone) => answered(phone, 'idle', () => phone.handset.release());

/** Sends one payload every 20 ms, and returns the packets. */
export async function talk({ handset, media }, payloads) {
  const [start, sent] = [performance.now(), []];
  for (const payload of payloads) {
    sent.push(handset.speak(handset.next(media.payloadType ?? 97, payload)));
    await sleep(Math.max(start + 20 * sent.length - performance.now(), 0));
  }
  return sent;
}

/** The next `count` packets of speech, and any more that have come. */
export async function hear({ name, handset }, count) {
  await until(
    () => `${name} to hear ${count} packets, not ${handset.audio.length}`,
    () => handset.audio.length >= count,
  );
  return handset.audio.splice(0);
}

export const radioReady = (kit) =>
  until(
    () => `the radio to be available:\n${kit.process.stderr}`,
    async () => (await kit.status()).radios[0].available,
  );
