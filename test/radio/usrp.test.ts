import { setTimeout } from 'node:timers/promises';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { decode } from '../../firmware-bridge/usrp/codec.js';
import { UsrpPeer } from '../support/usrp.js';
import { audible, benchOf, joined, speech, started, USRP } from './bench.js';

test('a talker is named before the voice or after it, and the name is not passed on to the next', async () => {
  const { peer, events } = await started(USRP);
  const [frame] = speech(1);
  peer.talker(7001);
  peer.voice(frame);
  peer.end();
  peer.voice(frame);
  peer.talker(7002);
  peer.end();
  assert.equal(
    events.map(({ type, unit }) => unit ?? type),
    ['7001', 'released', 'pressed', '7002', 'released'],
  );
});

test("an end's last audio is heard, junk in a header is tolerated, and a ping ends nothing", async () => {
  const bench = await started(USRP);
  const frames = speech(3);
  bench.peer.voice(frames[0], { type: 0x5a5a5a5a });
  bench.peer.send({ type: 3 });
  bench.peer.voice(frames[1], { keyup: 0 });
  bench.peer.voice(frames[2]);
  bench.peer.send({ keyup: 77, type: 99 });
  assert.equal([bench.types(), bench.heard], [['pressed', 'released', 'pressed', 'released'], joined(frames)]);
});

test('what is not voice is not heard, at any length', () => {
  for (let length = 0; length < 400; length++) {
    const bytes = Buffer.alloc(length);
    assert.is(decode(bytes), null);
    bytes.write('USRP');
    if (length !== 32 && length !== 352) assert.is(decode(bytes)?.type ?? 'other', 'other');
    if (length > 32) assert.is(decode(bytes.fill(2, 20, 21).fill(8, 32, 33)).type, 'other');
  }
});

async function until(bench, done) {
  while (!done()) await Promise.all([bench.pass(20), setTimeout(1)]);
}

/** The kit's port is found by holding it, so the radio also starts with its port taken. */
async function onSockets(keys, body) {
  const squatter = await UsrpPeer.listening(1);
  const [peer, stranger] = [await UsrpPeer.listening(squatter.port), await UsrpPeer.listening(squatter.port)];
  const kind = { keys: USRP.keys, wire: () => ({}) };
  const bench = await benchOf(
    kind,
    `listen = "127.0.0.1:${squatter.port}"\npeer = "127.0.0.1:${peer.port}"\n${keys}`,
  ).start();
  try {
    await until(bench, () => bench.events.length > 0);
    squatter.close();
    assert.match(bench.events[0].cause, /EADDRINUSE.*set listen to a free port/);
    await until(bench, () => bench.types().includes('available'));
    await body(bench, peer, stranger);
  } finally {
    await bench.stop();
    peer.close();
    stranger.close();
  }
}

test('on real sockets, speech passes both ways and a stranger is not heard', () =>
  onSockets('hang = "1m"', async (bench, peer, stranger) => {
    stranger.voice(speech(1, 9000)[0]);
    for (const frame of speech(20)) peer.voice(frame);
    peer.end();
    await until(bench, () => bench.types().includes('released'));
    assert.equal(bench.heard, joined(speech(20)));

    bench.send(speech(20, -4000));
    await until(bench, () => peer.transmissions[0]?.ended);
    assert.equal(audible(peer.transmissions[0].samples), joined(speech(20, -4000)));
    assert.equal(
      peer.datagrams.map((bytes) => bytes.readUInt32BE(4)),
      [...peer.datagrams.keys()],
    );

    bench.radio.key();
    await until(bench, () => peer.keyed);
    await bench.stop();
    await until(bench, () => !peer.keyed);
  }));

test('with any_peer_port, another port of the peer is heard', () =>
  onSockets('any_peer_port = true', async (bench, _, stranger) => {
    stranger.voice(speech(1)[0]);
    await until(bench, () => bench.heard.length > 0);
    assert.equal(bench.heard, joined(speech(1)));
  }));

test.run();
