import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { FIRE } from '../../support/fire.js';
import { floorPacket, rtpPacket } from '../../support/handset.js';
import { burst, EFFICIENT, heard, inCall } from '../../support/speech.js';
import { station } from '../../support/station.js';

const REPORT = Buffer.from([0x80, 201, 0, 1, 0, 0, 0, 7]);
const INNER = { host: '10.0.0.2', audio: 7000, control: 7002, video: 7004 };

/** bob's SDP names an inner address, and his packets come from the ports in `outer`. */
async function behindNat(service = 'mcptt') {
  const scene = await station();
  const { sim, ann, bob, cid, outcome } = scene;
  const outer = bob.media;
  bob.media = INNER;
  bob.handset.send = (stream, to, datagram) => sim.send(outer[stream], to, datagram);
  for (const phone of [bob, cid]) await outcome(phone.register({ params: `;+g.3gpp.${service}` }));
  await outcome(ann.dial(FIRE, { service }));
  /** Sends a packet of speech to bob's port on the kit from somewhere else, and gives what comes back there. */
  const stranger = (port, host = outer.host) => {
    const got = [];
    sim.hosts.set(port, host);
    sim.listeners.set(port, (datagram) => got.push(datagram));
    sim.send(
      port,
      bob.handset.portFor('audio'),
      rtpPacket({ payloadType: 97, sequence: 1, timestamp: 1, ssrc: 9, payload: EFFICIENT }),
    );
    return got;
  };
  return { ...scene, outer, stranger };
}

test('speech and floor control follow the packets of a phone behind NAT, and still do after a restart', async () => {
  const { sim, kit, ann, bob } = await behindNat();
  const said = await burst(sim, bob, 3);
  assert.equal([heard(ann), bob.handset.news()], [said, ['granted', 'idle']]);
  await kit.restart();
  const answer = await burst(sim, ann, 3);
  assert.equal([heard(bob), bob.handset.news().includes('taken'), kit.events('media/')], [answer, true, []]);
});

test('so does video', async () => {
  const { sim, ann, bob } = await behindNat('mcvideo');
  const show = async (phone) => {
    phone.handset.press();
    await sim.run();
    const picture = phone.handset.speak(phone.handset.next(98, Buffer.alloc(100)), 'video');
    phone.handset.release();
    await sim.run();
    return [picture];
  };
  const pictures = [await show(bob), await show(ann)];
  assert.equal(
    [ann, bob].map(({ handset }) => handset.video.map(({ datagram }) => datagram)),
    pictures,
  );
});

test('a listener that sends only keep-alives is told who has the floor, and hears them', async () => {
  const { sim, ann, bob, outer } = await behindNat();
  ann.handset.press();
  await sim.run();
  // The reports on speech come to the floor control port too, from a port of their own.
  sim.hosts.set(30_001, outer.host);
  sim.send(30_001, bob.handset.portFor('control'), REPORT);
  for (const stream of ['audio', 'control']) bob.handset.speak(Buffer.alloc(0), stream);
  await sim.run();
  assert.equal(bob.handset.news(), ['taken']);
  const said = await burst(sim, ann, 3);
  assert.equal(heard(bob), said);
});

test('F9: a stream is latched only from the address of its SIP or SDP, and once for each offer and answer', async () => {
  const { sim, kit, ann, bob, stranger, outcome } = await behindNat();
  const outsider = stranger(30_000, '192.168.4.66');
  await burst(sim, bob, 1);
  const neighbour = stranger(30_002);
  const first = await burst(sim, ann, 3);
  assert.equal([heard(bob), outsider, neighbour], [first, [], []]);

  for (let n = 0; n < 2; n++) sim.send(30_002, bob.handset.portFor('control'), floorPacket('mcptt', 'request', 9));
  await outcome(bob.reinvite({}));
  assert.equal(
    kit.events('media/unheard').map(({ name, reason }) => [name, reason]),
    [['Ladder 2', 'wrong-floor-address']],
  );
  const moved = stranger(30_004);
  const second = await burst(sim, ann, 3);
  assert.equal([moved, heard(bob)], [second, first]);
});

test('a stray packet cannot take a stream from the address in its SDP for good', async () => {
  const { sim, ann, bob } = await inCall();
  sim.send(30_000, bob.handset.portFor('audio'), bob.handset.next(97, EFFICIENT));
  const said = await burst(sim, bob, 2);
  assert.equal(heard(ann), said);
  const answer = await burst(sim, ann, 2);
  assert.equal(heard(bob), answer);
});

test('F9: a phone behind NAT that is spoken to and has sent nothing is an event', async () => {
  const { sim, kit, ann } = await behindNat();
  await burst(sim, ann, 60);
  assert.equal(
    kit.events('media/unheard').map(({ name, reason }) => [name, reason]),
    [['Ladder 2', 'nothing-received']],
  );
});

test.run();
