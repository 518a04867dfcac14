// Floor messages and reports as the built kit sends them, read by Wireshark's dissector.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import * as assert from 'uvu/assert';
import { boundBy, udpSocket } from '../sipp/sockets.js';
import { readFloor } from '../support/handset.js';
import { liveSuite, runningKit, scratch, until } from '../support/live.js';
import { needing } from '../support/peers.js';
import { answered, callUp, FIRE, fireTables, leaveFloor, livePhone, takeFloor } from '../support/talkers.js';

const test = liveSuite('floor messages in tshark');
const withTshark = needing(test, 'tshark', 'text2pcap');

/** Their IDs need each amount of padding. */
const NAMES = ['al', 'ann', 'anna', 'annie'];
const MCPTT = 'rtcp.app_data.mcptt';
const FIELDS = {
  name: 'rtcp.app.name',
  subtype: 'rtcp.app.subtype',
  whole: 'rtcp.length_check',
  malformed: '_ws.malformed',
  complaint: '_ws.expert.message',
  party: 'rtcp.mcptt.granted_partys_id',
  user: `${MCPTT}.user_id`,
  priority: `${MCPTT}.priority`,
  seconds: `${MCPTT}.duration`,
  indicator: `${MCPTT}.floor_ind`,
  denial: `${MCPTT}.rej_cause.floor_deny`,
  revocation: `${MCPTT}.rej_cause.floor_revoke`,
  position: `${MCPTT}.queue_pos_inf`,
  level: `${MCPTT}.queue_pri_lev`,
  permission: `${MCPTT}.perm_to_req_floor`,
  sequence: `${MCPTT}.msg_seq_num`,
  source: `${MCPTT}.source`,
  acknowledged: `${MCPTT}.msg_type`,
  ssrc: `${MCPTT}.rtcp`,
};

/** The fields that tshark finds in each message. */
function dissect(messages, fields = FIELDS) {
  const file = join(scratch(), 'floor.pcap');
  const input = messages.map(({ packet }) => `0000 ${packet.toString('hex').replace(/../g, '$& ')}\n`).join('');
  execFileSync('text2pcap', ['-q', '-u', '4001,4003', '-', file], { input, stdio: 'pipe' });
  const printing = ['-T', 'fields', ...Object.values(fields).flatMap((field) => ['-e', field])];
  const text = execFileSync('tshark', ['-n', '-r', file, '-d', 'udp.port==4003,rtcp', ...printing], { stdio: 'pipe' });
  const rows = text.toString().split('\n').slice(0, -1);
  assert.is(rows.length, messages.length);
  return rows.map((row) => {
    const cells = row.split('\t').map((cell, n) => [Object.keys(fields)[n], cell]);
    return Object.fromEntries(cells.flatMap(([key, cell]) => (cell ? [[key, isNaN(cell) ? cell : Number(cell)]] : [])));
  });
}

/** Each pair is a message and all that it should hold. A complaint from tshark is a field too many. */
function decodesAs(pairs) {
  assert.equal(
    dissect(pairs.map(([message]) => message)),
    pairs.map(([, fields]) => ({ name: 'MCPT', whole: 1, ...fields })),
  );
}

async function inCall(service) {
  const phones = await Promise.all(NAMES.map((name) => livePhone(name)));
  phones[2].media.fmtp = 'mc_priority=5';
  const kit = await runningKit(await fireTables(phones.map((phone) => phone.member('priority = 9'))));
  await callUp(kit, phones, { service });
  return phones;
}

/** The first talks, the second is queued, the third cannot queue, and the fourth pre-empts in an emergency. */
async function contest([talker, waiter, refused, urgent]) {
  const ask = (phone, kind) => answered(phone, kind, () => phone.handset.press(3));
  await ask(talker, 'granted');
  const [queued, deny] = [await ask(waiter, 'queued'), await ask(refused, 'deny')];
  const upgrade = urgent.reinvite({ 'emergency-ind': true });
  await until('the upgrade', () => upgrade.final);
  const revoke = await answered(talker, 'revoke', () => urgent.handset.press());
  const ack = await answered(talker, 'ack', () => talker.handset.say('release', {}, true));
  return { queued, deny, revoke, ack };
}

withTshark('Granted, Taken and Idle, for IDs of every length', async () => {
  const phones = await inCall('mcptt');
  const pairs = [];
  for (const phone of phones) {
    const listener = phones[phone === phones[0] ? 1 : 0];
    const taken = await answered(listener, 'taken', async () => {
      const granted = await answered(phone, 'granted', () => phone.handset.press(4));
      const indicator = phone === phones[2] ? 0x8000 : 0x8400;
      pairs.push([granted, { subtype: 1, seconds: 30, ssrc: phone.port, priority: 4, indicator }]);
    });
    const idle = await answered(listener, 'idle', () => leaveFloor(phone));
    const { sequence } = taken;
    pairs.push([taken, { subtype: 2, party: phone.uri, permission: 1, sequence, ssrc: phone.port, indicator: 0x8400 }]);
    pairs.push([idle, { subtype: 5, sequence: sequence + 1, indicator: 0x8400 }]);
  }
  decodesAs(pairs);
});

withTshark('Queue Position Info, Deny, Revoke and Ack', async () => {
  const { queued, deny, revoke, ack } = await contest(await inCall('mcptt'));
  decodesAs([
    [queued, { subtype: 9, position: 1, level: 3, indicator: 0x8400 }],
    [deny, { subtype: 3, denial: 1 }],
    [revoke, { subtype: 6, revocation: 4 }],
    [ack, { subtype: 10, source: 2, acknowledged: 4 }],
  ]);
});

withTshark("a linked kit's Request and Release, for IDs of every length", async () => {
  const EMS = 'sip:ems@kit-2.example';
  const [bob, ...phones] = await Promise.all(['bob', ...NAMES].map((name) => livePhone(name)));
  const members = phones.map((phone) => phone.member('priority = 9'));
  const other = await runningKit(await fireTables(members, { uri: EMS }), { id: 'kit-2', domain: 'kit-2.example' });
  const remote = `[[group]]\nuri = "${EMS}"\nhosted_by = "sip:127.0.0.1:${other.port}"`;
  const host = await runningKit((await fireTables([bob])) + remote);
  await callUp(other, phones, { group: EMS });
  assert.is((await host.iwf('merge', 'incident', 'fire', 'ems', '--service', 'mcptt')).code, 0);
  await until('bob to join', () => bob.isInCall && bob.handset.floor.length > 0);
  // Until then bob is alone in the call, and is denied the floor.
  await until('the link', async () => (await host.status()).groups.some(({ call }) => call?.links.includes(EMS)));
  await answered(phones[0], 'taken', () => takeFloor(bob));
  await answered(phones[0], 'idle', () => leaveFloor(bob));

  // Taking the host's place shows what it is sent, with no capture.
  const ports = boundBy(host.process.pid, 'udp').map((address) => Number(address.split(':')[1]));
  await host.stop('SIGKILL');
  const sockets = await Promise.all(ports.filter((port) => port !== host.port).map((port) => udpSocket(port)));
  const sent = () => sockets.flatMap(({ received }) => received.map(readFloor));
  const pairs = [];
  for (const { handset, uri } of phones) {
    for (const { received } of sockets) received.length = 0;
    handset.press(4);
    const request = await until('a request', () => sent().find(({ fields }) => fields[6]?.toString() === uri));
    handset.release();
    const release = await until('a release', () => sent().find(({ kind }) => kind === 'release'));
    pairs.push([request, { subtype: 0, priority: 4, user: uri, indicator: 0x8500 }]);
    pairs.push([release, { subtype: 4, indicator: 0x8500 }]);
  }
  decodesAs(pairs);
});

withTshark("MCVideo's messages are well-formed RTCP APP packets", async () => {
  const phones = await inCall('mcvideo');
  for (const phone of phones) {
    await takeFloor(phone);
    await answered(phone, 'idle', () => phone.handset.say('end-request'));
  }
  await contest(phones);
  await answered(phones[1], 'receive-response', () => phones[1].handset.say('receive-request'));
  const rows = dissect(phones.flatMap(({ handset }) => handset.floor));
  const kinds = new Set(rows.map((row) => Object.values(row).join(' ')));
  const expected = [...[0, 1, 4, 5, 6, 7, 14, 15].map((subtype) => `MCV1 ${subtype}`), 'MCV2 1', 'MCV2 4'];
  assert.equal([...kinds].sort(), expected.map((kind) => `${kind} 1`).sort());
});

withTshark("the reports that keep a client's and a plain phone's call alive are well-formed", async () => {
  const phones = [await livePhone('ann'), await livePhone('bob', { control: null })];
  const kit = await runningKit(await fireTables(phones));
  phones[0].dial(FIRE, { kit: kit.port });
  await until('a report to each', () => phones.every(({ handset }) => handset.reports.length > 0));
  const reports = phones.map(({ handset }) => ({ packet: handset.reports[0].datagram }));
  const fields = { types: 'rtcp.pt', item: 'rtcp.sdes.type', whole: FIELDS.whole, complaint: FIELDS.complaint };
  assert.equal(dissect(reports, fields), [
    { types: '201,202', item: '1,0', whole: 1 },
    { types: '200,202', item: '1,0', whole: 1 },
  ]);
});

test.run();
