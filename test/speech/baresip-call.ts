// Run by baresip.test.ts, inside its network namespace.
import { networkInterfaces } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import * as assert from 'uvu/assert';
import { afterTest, freePort, launch, liveSuite, runningKit, until } from '../support/live.js';
import { raiseLoopback } from '../support/namespace.js';
import { framesOf, startBaresip, tone } from '../support/softphones.js';
import { fireTables, radioReady } from '../support/talkers.js';
import { UsrpPeer } from '../support/usrp.js';

raiseLoopback();
const test = liveSuite('baresip and a radio');

const [DESK_HZ, RADIO_HZ] = [700, 1000];

test('each hears the tone of the other', async () => {
  assert.equal(Object.keys(networkInterfaces()), ['lo'], 'this must run in a network namespace of its own');
  const [usrpPort, deskPort] = [await freePort(), await freePort()];
  const radio = await UsrpPeer.listening(usrpPort);
  afterTest(radio.close);
  const desk = `{ uri = "sip:desk@mc.example", contact = "sip:127.0.0.1:${deskPort}", plain = true }`;
  const kit = await runningKit(`plain_clients = true
    ${await fireTables([desk])}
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
    account: '<sip:desk@mc.example>;regint=0;audio_codecs=AMR-WB/16000/1',
    codec: 'amr',
    hz: DESK_HZ,
    config: [`sip_listen 127.0.0.1:${deskPort}`, 'net_interface 127.0.0.1'],
  });
  baresip.dial(`sip:fire@127.0.0.1:${kit.port}`);
  const explained = (what) => () => `${what}\n${baresip.stdout}${baresip.stderr}${kit.process.stderr}`;

  // The codec takes a frame or two to settle on a tone.
  const transmitted = () =>
    framesOf(
      DESK_HZ,
      radio.transmissions.flatMap(({ samples }) => samples),
    );
  await until(explained('the radio to send the tone and unkey'), () => transmitted() >= 47 && !radio.keyed);
  assert.match(baresip.stdout, /audio encoder: AMR-WB 16000Hz/);

  // baresip's jitter buffer holds the last frames back, so silence follows the tone.
  for (let n = 0; n < 75; n++) await sleep(20, radio.voice(n < 50 ? tone(RADIO_HZ, 8000, 160) : []));
  radio.end();
  await until(explained('baresip to hear the tone'), () => framesOf(RADIO_HZ, baresip.heard()) >= 47);
  assert.match(baresip.stdout, /audio decoder: AMR-WB 16000Hz/);
  assert.is(framesOf(DESK_HZ, baresip.heard()), 0);
});

test.run();
