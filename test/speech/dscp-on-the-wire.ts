// The built kit, as tshark sees it. This runs in a network namespace, where there is no other traffic.
import { execFileSync } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { readFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import * as assert from 'uvu/assert';
import { marking } from '../../hal/linux/dscp.js';
import { UdpWire } from '../../src/media/transport/udp.js';
import { dial, isServed, tlsPhone } from '../security/tls-peers.js';
import { request } from '../sip/simulation.js';
import { authority, fileKeys } from '../support/certificates.js';
import { muLawTone } from '../support/handset.js';
import { afterTest, freePort, launch, liveSuite, prepareKit, scratch, until } from '../support/live.js';
import { raiseLoopback } from '../support/namespace.js';
import { peerPath } from '../support/peers.js';
import { callUp, fireTables, hear, livePhone, PCMU, takeFloor, talk } from '../support/talkers.js';

raiseLoopback();
const test = liveSuite('DSCP on the wire');

const FIELDS = ['udp.srcport', 'udp.dstport', 'tcp.srcport', 'tcp.dstport', 'ip.dsfield.dscp', 'ipv6.tclass.dscp'];

function udpTo(host) {
  const socket = createSocket(host.includes(':') ? 'udp6' : 'udp4');
  afterTest(() => socket.close());
  return (port, text) => socket.send(text, port, host);
}

/** Gives what waits for packets of each of `kinds`, and then tells the DSCPs that each kind has had. */
async function capture() {
  const fields = FIELDS.flatMap((field) => ['-e', field]);
  const tshark = launch(peerPath('tshark'), ['-i', 'lo', '-lnT', 'fields', '-f', 'tcp or udp', ...fields]);
  afterTest(() => tshark.stop());
  const packets = () =>
    tshark.stdout
      .split('\n')
      .slice(0, -1)
      .map((line) => {
        const [udpFrom, udpTo, tcpFrom, tcpTo, dscp4, dscp6] = line.split('\t').map((word) => (word ? +word : null));
        return { udpFrom, udpTo, tcpFrom, tcpTo, isIpv6: dscp6 !== null, dscp: dscp4 ?? dscp6 };
      });
  const send = udpTo('127.0.0.1');
  const catchUp = (port) => until('tshark', () => (send(port, 'mark'), packets().some(({ udpTo }) => udpTo === port)));
  await catchUp(7);
  return async (kinds) => {
    const unseen = () => Object.keys(kinds).filter((kind) => !packets().some(kinds[kind]));
    await until(
      () => unseen().join(', '),
      () => unseen().length === 0,
    );
    await catchUp(9);
    const marksOf = (picks) => [
      ...new Set(
        packets()
          .filter(picks)
          .map(({ dscp }) => dscp),
      ),
    ];
    return Object.fromEntries(Object.entries(kinds).map(([kind, picks]) => [kind, marksOf(picks)]));
  };
}

const each = (kinds, dscp) => Object.fromEntries(Object.keys(kinds).map((kind) => [kind, [dscp]]));

/** A video call with speech in it. The kit also dials one member over TCP and one over TLS, and is dialled in each way. */
async function marksAre(expected, { listen = '127.0.0.1', sipKeys = '', mediaKeys = '', env } = {}) {
  const marks = await capture();
  const hosts = listen === '[::]' ? ['127.0.0.1', '::1'] : ['127.0.0.1'];
  const ca = authority();
  const [ann, bob] = [await livePhone('ann', PCMU), await livePhone('bob', PCMU)];
  const cid = await tlsPhone('cid', ca.issue('cid'));
  const [tlsPort, tcpPort, usrpPort] = [await freePort(), await freePort(), await freePort()];
  const server = createServer((socket) => socket.on('error', () => undefined).unref()).listen(tcpPort, '::');
  afterTest(() => server.close());
  const overTcp = hosts.map((host, n) => {
    const address = host.includes(':') ? `[${host}]` : host;
    return `{ uri = "sip:tcp${n}@mc.example", contact = "sip:${address}:${tcpPort};transport=tcp" }`;
  });
  const tables = (await fireTables([ann, bob, cid.entry, ...overTcp])).replace('[media]', `[media]\n${mediaKeys}`);
  const tls = `[sip.tls]\nlisten = "${listen}:${tlsPort}"\n${fileKeys(ca.issue('kit'))}`;
  const usrp = `[[radio]]\nname = "vhf"\ngroup = "fire"\ndriver = "usrp"\nlisten = "127.0.0.1:${usrpPort}"`;
  const trusted = `trusted = ${JSON.stringify(hosts)}`;
  const kit = await (
    await prepareKit(`${trusted}\n${sipKeys}\n${tls}${tables}${usrp}`, { host: listen })
  ).start({ env });

  await callUp(kit, [ann, bob], { service: 'mcvideo' });
  await takeFloor(ann);
  await talk(ann, Array(5).fill(muLawTone()));
  await hear(bob, 5);
  assert.ok(await isServed(dial(tlsPort, ca.issue('ann'))));
  const sip = {
    'accepted TLS': ({ tcpFrom }) => tcpFrom === tlsPort,
    'dialled TLS': ({ tcpTo }) => tcpTo === cid.port,
  };
  for (const host of hosts) {
    const connection = connect(kit.port, host).on('error', () => undefined);
    afterTest(() => connection.destroy());
    assert.ok(await isServed(connection));
    udpTo(host)(kit.port, request('OPTIONS', { 'Call-ID': host }));
    const inFamily = (picks) => (packet) => packet.isIpv6 === host.includes(':') && picks(packet);
    sip[`UDP to ${host}`] = inFamily(({ udpFrom }) => udpFrom === kit.port);
    sip[`accepted TCP to ${host}`] = inFamily(({ tcpFrom }) => tcpFrom === kit.port);
    sip[`dialled TCP to ${host}`] = inFamily(({ tcpTo }) => tcpTo === tcpPort);
  }
  const media = {
    speech: ({ udpTo }) => udpTo === bob.media.audio,
    'floor control': ({ udpTo }) => udpTo === bob.media.control,
    USRP: ({ udpFrom }) => udpFrom === usrpPort,
    'every media port': ({ udpFrom }) => udpFrom >= 61_000,
  };
  assert.equal(await marks({ ...sip, ...media }), { ...each(sip, expected.sip), ...each(media, expected.media) });
  return kit.process.stderr.split('\n').filter((line) => line.includes('dscp'));
}

test('by default, media has 46 and SIP has 40', async () => {
  assert.equal(await marksAre({ media: 46, sip: 40 }), []);
});

test('the keys set them, for IPv4 and IPv6 on a socket that has both', async () => {
  const plan = { listen: '[::]', sipKeys: 'dscp = 24', mediaKeys: 'dscp = 34' };
  assert.equal(await marksAre({ media: 34, sip: 24 }, plan), []);
});

test('with 0, nothing is marked', () => marksAre({ media: 0, sip: 0 }, { mediaKeys: 'dscp = 0' }));

test('with 0, an idle kit has not loaded the package that calls C', async () => {
  const isLoaded = async (dscp) => {
    const kit = await (await prepareKit(`[media]\ndscp = ${dscp}`)).start();
    return readFileSync(`/proc/${kit.process.pid}/maps`, 'utf8').includes('koffi');
  };
  assert.equal([await isLoaded(0), await isLoaded(46)], [false, true]);
});

test('a system that refuses to mark costs one warning for each key, and no call', async () => {
  const library = join(scratch(), 'refusing.so');
  // A sandbox in which setsockopt fails at the level of IPv4, which is 0.
  const input = `#include <errno.h>
    #include <linux/filter.h>
    #include <linux/seccomp.h>
    #include <stddef.h>
    #include <sys/prctl.h>
    #include <sys/syscall.h>
    #define LOAD(field) BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, field))
    #define UNLESS(value, skip) BPF_JUMP(BPF_JMP | BPF_JEQ, value, 0, skip)
    __attribute__((constructor)) static void refuse(void) {
      struct sock_filter steps[] = { LOAD(nr), UNLESS(SYS_setsockopt, 3), LOAD(args[1]), UNLESS(0, 1),
        BPF_STMT(BPF_RET, SECCOMP_RET_ERRNO | EPERM), BPF_STMT(BPF_RET, SECCOMP_RET_ALLOW) };
      prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
      prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &(struct sock_fprog){ 6, steps });
    }`;
  execFileSync(peerPath('gcc'), ['-shared', '-fPIC', '-o', library, '-xc', '-'], { input });
  const warnings = await marksAre({ media: 0, sip: 0 }, { env: { ...process.env, LD_PRELOAD: library } });
  assert.equal(
    warnings.map((line) => /mark of (\S+): .*EPERM/.exec(line)?.[1]),
    ['sip.dscp', 'media.dscp'],
  );
});

test('a media socket marks IPv6 too', async () => {
  const marks = await capture();
  const port = await freePort();
  const socket = new UdpWire('::', null, false, marking(46, 'media.dscp', assert.unreachable)).bind(
    port,
    () => 0,
    '::1',
  );
  afterTest(socket.close);
  socket.send(Buffer.of(1), { host: '::1', port: 5 });
  assert.equal(await marks({ speech: ({ udpFrom, isIpv6 }) => udpFrom === port && isIpv6 }), { speech: [46] });
});

test.run();
