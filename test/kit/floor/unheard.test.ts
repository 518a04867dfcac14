import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { FIRE, fireKit } from '../../support/fire.js';
import { floorPacket } from '../../support/handset.js';
import { sdp } from '../../support/phone.js';
import { burst, EFFICIENT, inCall, PCMU, PLAIN, talk, TONE } from '../../support/speech.js';

const ELSEWHERE = 39_999;
const unheard = (kit) => kit.events('media/unheard').map(({ user, reason }) => `${user.slice(4, 7)} ${reason}`);

/** Sends packets to a phone's audio port on the kit, from an address that neither its SIP nor its SDP has. */
async function talkFromElsewhere(sim, { handset }, count, payloadType = 97) {
  sim.hosts.set(ELSEWHERE, '192.0.2.9');
  for (let n = 0; n < count; n++) {
    sim.send(ELSEWHERE, handset.portFor('audio'), handset.next(payloadType, EFFICIENT));
    await sim.run(20);
  }
}

test("F9: speech from an address other than the SDP's is one event, which names the user and the group", async () => {
  const { sim, kit, ann, outcome } = await inCall();
  await outcome(ann.reinvite({ 'emergency-ind': true }));
  ann.handset.press();
  await sim.run();
  const { commits } = kit.disk;
  await talkFromElsewhere(sim, ann, 150);
  assert.is(kit.disk.commits - commits, 1);
  await sim.run(5000);
  const [{ group, service, user, emergency }] = kit.events('media/unheard');
  assert.equal([group, service, user, emergency], [FIRE, 'mcptt', ann.uri, true]);
  assert.equal(unheard(kit), ['ann wrong-address']);
  assert.ok(kit.logged.includes(`fire: ${ann.uri} cannot be heard in an EMERGENCY (wrong-address)`));
});

test('F9: so is it from a phone with no floor control, and so are floor requests', async () => {
  const { sim, kit, bob, cid } = await inCall({ sip: 'plain_clients = true', media: { bob: PLAIN } });
  await talkFromElsewhere(sim, bob, 20, 0);
  for (let n = 0; n < 2; n++) sim.send(ELSEWHERE, cid.handset.portFor('control'), floorPacket('mcptt', 'request', 1));
  await sim.run();
  assert.equal(unheard(kit), ['bob wrong-address', 'cid wrong-floor-address']);
});

test('F9: a payload type that was not agreed', async () => {
  const { sim, kit, ann } = await inCall();
  ann.handset.press();
  await talk(sim, { handset: ann.handset, media: { payloadType: 111 } }, 20);
  assert.equal(unheard(kit), ['ann wrong-payload-type']);
});

test('F9: a floor on which no speech comes, whether it is given up or lost to T1', async () => {
  const { sim, kit, ann, bob } = await inCall();
  ann.handset.press();
  await sim.run(2000);
  ann.handset.release();
  bob.handset.press();
  await sim.run(5000);
  assert.equal(unheard(kit), ['ann no-speech', 'bob no-speech']);
});

test('F9: an address that nothing can be sent to, but not the one that means hold', async () => {
  const { kit, ann, bob, cid, outcome } = await fireKit();
  const { wire } = kit.kit.parts;
  wire.resolve = (host, done) => done(host === '127.0.0.1' ? host : null);
  bob.answerSdp = sdp('mcptt', bob.media).replace('c=IN IP4 127.0.0.1', 'c=IN IP4 nowhere.invalid');
  cid.answerSdp = sdp('mcptt', cid.media).replace('c=IN IP4 127.0.0.1', 'c=IN IP4 0.0.0.0');
  await outcome(ann.dial(FIRE));
  assert.equal(unheard(kit), ['bob unusable-address']);
});

test('F9: a client, a phone and a radio that need the missing AMR-WB libraries', async () => {
  const { IWF_AMR_LIBRARIES = '' } = process.env;
  process.env.IWF_AMR_LIBRARIES = join(tmpdir(), 'no-such-folder');
  try {
    const more = '[[radio]]\nname = "vhf"\ngroup = "fire"\ndriver = "emulated"';
    const { sim, kit, ann, bob } = await inCall({ media: { bob: PCMU }, more });
    await burst(sim, ann, 5);
    await burst(sim, bob, 5);
    kit.radio('vhf').act('press');
    await sim.run(200);
    assert.equal(unheard(kit), ['ann codec-missing', 'bob codec-missing', 'vhf codec-missing']);
  } finally {
    Object.assign(process.env, { IWF_AMR_LIBRARIES });
  }
});

test('F9: strays, DTMF, comfort noise and a brief press are no failure', async () => {
  const { sim, kit, ann, bob } = await inCall();
  await burst(sim, bob, 0);
  await talkFromElsewhere(sim, bob, 50);
  ann.handset.press();
  for (let round = 0; round < 20; round++) {
    await talk(sim, ann, 1);
    await talkFromElsewhere(sim, ann, 5);
  }
  await talk(sim, { handset: ann.handset, media: { payloadType: 101 } }, 30, Buffer.alloc(4));
  await talk(sim, { handset: ann.handset, media: { payloadType: 13 } }, 30, TONE.subarray(0, 11));
  await sim.run(5000);
  assert.equal(unheard(kit), []);
});

test.run();
