// A kit in simulated time with one radio, on its real driver, and the client ann. The test is the talker on the air.
import { usrpRadio } from '../../firmware-bridge/usrp/driver.js';
import { EmulatedHardware } from '../../hal/emulated/hardware.js';
import { createRadio } from '../../src/kit/radios/drivers.js';
import { fireKit } from './fire.js';
import { fromMuLaw } from './handset.js';
import { concat, silence } from './sounds.js';
import { PCMU } from './speech.js';
import { inFrames } from './spoken.js';

/** `kind` is one of those in test/radio/bench.ts. */
export async function onAir(kind, keys = '', plan = {}) {
  const fire = await fireKit({ ...plan, more: `[[radio]]\nname = "r"\ngroup = "fire"\n${kind.keys}\n${keys}` });
  const { sim, kit, ann } = fire;
  for (const name of ['ann', 'bob', 'cid']) Object.assign(fire[name].media, PCMU);
  let radio, card;
  kit.otherParts = (clock, log) => {
    const hardware = new EmulatedHardware(clock);
    card = hardware.card('plughw:CARD=Device,DEV=0');
    radio = kind.wire({ hardware, clock, sent: [] }, () => undefined);
    const { socket } = radio;
    return {
      createRadio: (config) =>
        socket ? usrpRadio(config, clock, log, socket) : createRadio(config, { clock, log, hardware }),
    };
  };
  await kit.restart();
  await sim.run(1007);

  /**
   * Each part is a sound, with `true` if there is a carrier during it. A card's sound reaches the kit `lagMs` late, and
   * a bridge sends only what has a carrier.
   */
  async function receive(parts, lagMs = 0) {
    if (!radio.peer) card.feed(concat(silence(lagMs), ...parts.map(([sound]) => sound)));
    let isUp = false;
    for (const [sound, hasCarrier = false] of [...parts, [silence(0)]]) {
      if (hasCarrier !== isUp && !(radio.peer && hasCarrier)) radio.carrier(hasCarrier);
      isUp = hasCarrier;
      if (radio.peer && isUp) for (const frame of inFrames(sound)) await sim.run(20, radio.peer.voice(frame));
      else await sim.run(sound.length / 8);
    }
  }
  return {
    ...fire,
    radio,
    card,
    receive,
    /** All that ann has been sent since the last look, once the radio has fallen quiet. */
    async heard() {
      await sim.run(3000);
      return ann.handset.audio.splice(0).flatMap(({ payload }) => [...payload].map(fromMuLaw));
    },
    /** All that has gone to the radio. */
    aired: () => (radio.peer ? radio.peer.transmissions.flatMap(({ samples }) => samples) : [...card.output()]),
  };
}
