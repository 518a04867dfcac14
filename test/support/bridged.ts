// A call in simulated time between clients and the real USRP driver, with a link of the test's choosing on each side.
import { usrpRadio } from '../../firmware-bridge/usrp/driver.js';
import { FIRE, fireKit } from './fire.js';
import { samplesOf } from './links.js';
import { PCMU } from './speech.js';
import { UsrpPeer } from './usrp.js';

/** `aired` is each frame that the bridge has been sent. `toKit` is the fate of each datagram that it sends. */
export async function bridgedCall({ more = '', radio = '', media = {}, isIdle = false } = {}) {
  const fire = await fireKit({ more: `${more}\n[[radio]]\nname = "p25"\ngroup = "fire"\ndriver = "usrp"\n${radio}` });
  const { sim, kit, ann } = fire;
  let listener;
  const scene = { ...fire, aired: [], toKit: () => [0] };
  scene.bridge = new UsrpPeer((bytes) => {
    for (const ms of scene.toKit(bytes)) sim.at(sim.now + ms, () => kit.input(() => listener.datagram(bytes), 32_001));
  });
  scene.bridge.onDatagram = (bytes) => {
    if (bytes.length > 32)
      scene.aired.push({ at: sim.now, samples: scene.bridge.transmissions.at(-1).samples.slice(-160) });
  };
  const open = async (_, given) => {
    listener = given;
    return { send: async (bytes) => scene.bridge.receive(bytes), close: async () => undefined };
  };
  kit.otherParts = (clock, log) => ({ createRadio: (config) => usrpRadio(config, clock, log, open) });
  await kit.restart();
  for (const name of ['ann', 'bob', 'cid']) Object.assign(fire[name].media, media[name] ?? PCMU);
  await sim.run();
  if (!isIdle) await fire.outcome(ann.dial(FIRE));
  for (const name of ['ann', 'bob', 'cid']) fire[name].handset.news();

  /** Sets the fate of ann's speech alone. Her floor messages get through at once, and so can overtake it. */
  scene.annsLink = (fate) => (sim.mediaFate = (from) => (from === ann.media.audio ? fate() : [0]));
  scene.annsLink(() => [0]);

  const paced = async (payloads, send) => {
    const said = [];
    for (const [n, payload] of payloads.entries()) {
      said.push({ at: sim.now, samples: samplesOf(payload) });
      send(payload, n);
      await sim.run(20);
    }
    return said;
  };
  /** Each says these frames of µ-law as one burst, and gives them with their times. */
  scene.annSays = async (payloads, packetOf = (payload) => ann.handset.next(0, payload), releaseAfterMs = 0) => {
    ann.handset.press();
    await sim.run(10);
    const said = await paced(payloads, (payload, n) => ann.handset.speak(packetOf(payload, n)));
    await sim.run(releaseAfterMs);
    ann.handset.release();
    await sim.run(3000);
    return said;
  };
  scene.radioSays = async (payloads, before = () => undefined) => {
    const said = await paced(payloads, (payload, n) => (before(n), scene.bridge.voice(samplesOf(payload))));
    scene.bridge.end();
    await sim.run(3000);
    return said;
  };
  return scene;
}

/** The frames that a G.711 listener has been sent since the last look. */
export const framesHeard = ({ handset }) =>
  handset.audio.splice(0).map(({ at, payload }) => ({ at, samples: samplesOf(payload) }));
