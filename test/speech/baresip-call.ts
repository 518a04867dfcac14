// Run by baresip.test.ts, inside its network namespace.
import { networkInterfaces } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import * as assert from 'uvu/assert';
import { muLawTone } from '../support/handset.js';
import { afterTest, freePort, launch, liveSuite, runningKit, until } from '../support/live.js';
import { raiseLoopback } from '../support/namespace.js';
import { framesOf, startBaresip, tone } from '../support/softphones.js';
import { fireTables, leaveFloor, livePhone, PCMU, radioReady, takeFloor, talk } from '../support/talkers.js';
import { UsrpPeer } from '../support/usrp.js';

raiseLoopback();
const test = liveSuite('baresip and a radio');

const [DESK_HZ, RADIO_HZ] = [700, 1000];

/** baresip calls a group that has a USRP radio and these clients. It says `hz` after a second, if that is given. */
async function deskCall({ codec, hz, clients = [], config = [] }) {
  assert.equal(Object.keys(networkInterfaces()), ['lo'], 'this must run in a network namespace of its own');
  const [usrpPort, deskPort] = [await freePort(), await freePort()];
  const radio = await UsrpPeer.listening(usrpPort);
  afterTest(radio.close);
  const desk = `{ uri = "sip:desk@mc.example", contact = "sip:127.0.0.1:${deskPort}", plain = true }`;
  const kit = await runningKit(`plain_clients = true
    ${await fireTables([desk, ...clients])}
    [[radio]]
    name = "vhf"
    group = "fire"
    driver = "usrp"
    listen = "127.0.0.1:${usrpPort}"
    peer = "127.0.0.1:${radio.port}"
    hang = "5s"
    deaf = "1ms"`);
  await radioReady(kit);
  const baresip = startBaresip(launch, {
    account: `<sip:desk@mc.example>;regint=0;audio_codecs=${codec === 'amr' ? 'AMR-WB/16000/1' : 'PCMU/8000/1'}`,
    codec,
    hz,
    config: [`sip_listen 127.0.0.1:${deskPort}`, 'net_interface 127.0.0.1', ...config],
  });
  baresip.dial(`sip:fire@127.0.0.1:${kit.port}`);
  const explained = (what) => () => `${what}\n${baresip.stdout}${baresip.stderr}${kit.process.stderr}`;
  const radioSays = async (frames) => {
    const start = performance.now();
    for (let n = 1; n <= frames; n++)
      await sleep(start + 20 * n - performance.now(), radio.voice(tone(RADIO_HZ, 8000, 160)));
    radio.end();
  };
  return { radio, baresip, explained, radioSays };
}

test('each hears the tone of the other', async () => {
  const { radio, baresip, explained, radioSays } = await deskCall({ codec: 'amr', hz: DESK_HZ });

  // The codec takes a frame or two to settle on a tone.
  const transmitted = () =>
    framesOf(
      DESK_HZ,
      radio.transmissions.flatMap(({ samples }) => samples),
    );
  await until(explained('the radio to send the tone and unkey'), () => transmitted() >= 47 && !radio.keyed);
  assert.match(baresip.stdout, /audio encoder: AMR-WB 16000Hz/);

  await radioSays(50);
  await until(explained('baresip to hear the tone'), () => framesOf(RADIO_HZ, baresip.heard()) >= 47);
  assert.match(baresip.stdout, /audio decoder: AMR-WB 16000Hz/);
  assert.is(framesOf(DESK_HZ, baresip.heard()), 0);
});

test('with its jitter buffer on, it hears four talkers whole, and its RTP time-out never ends the call', async () => {
  const clients = await Promise.all(['ann', 'bob', 'cid'].map((name) => livePhone(name, PCMU)));
  const config = ['jitter_buffer_delay 5-10', 'rtp_timeout 3'];
  const { radio, baresip, explained, radioSays } = await deskCall({ codec: 'g711', clients, config });
  await until(
    explained('everyone to join'),
    () => baresip.calls() > 0 && clients.every(({ handset }) => handset.floor.length > 0),
  );
  const pitches = [400, 1500, 2200];
  for (const [n, client] of clients.entries()) {
    await takeFloor(client);
    await talk(client, Array(25).fill(muLawTone(pitches[n])));
    await leaveFloor(client);
    // The first two follow each other at once, and the third comes after twice the time-out.
    if (n === 1) await sleep(6000);
  }
  await until('the radio to unkey', () => !radio.keyed);
  await sleep(100);
  await radioSays(25);
  const heard = () => [...pitches, RADIO_HZ].map((hz) => framesOf(hz, baresip.heard(), 0.1));
  await until(
    () => explained(`baresip to hear 25 frames of each, not ${heard()}`)(),
    () => heard().every((count) => count >= 25),
  );
  assert.not.match(baresip.stdout + baresip.stderr, /SSRC changed|no RTP packets|session closed/);
});

test('its * keys the radio with no voice, and its # unkeys it', async () => {
  const { radio, baresip, explained } = await deskCall({ codec: 'g711' });
  await until(explained('the call'), () => baresip.calls() > 0);
  baresip.stdin.write('*');
  await until(
    explained('the radio to key, and stay keyed'),
    () => radio.keyed && radio.transmissions[0].samples.length > 16_000,
  );
  baresip.stdin.write('#');
  await until(explained('the radio to unkey'), () => !radio.keyed);
  assert.ok(radio.transmissions[0].samples.every((sample) => sample === 0));
});

test.run();
