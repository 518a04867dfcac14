// Spoken sentences cross the built kit between a client and a USRP radio, over links that the sender emulates.
import { setTimeout as sleep } from 'node:timers/promises';
import { fateOn, judge, LINKS, samplesOf, spokenPayloads } from '../test/support/links.js';
import { afterTest, freePort, runningKit } from '../test/support/live.js';
import { callUp, fireTables, leaveFloor, livePhone, PCMU, radioReady, takeFloor } from '../test/support/talkers.js';
import { UsrpPeer } from '../test/support/usrp.js';
import { udp } from './agents.js';
import { percentile } from './loads.js';

const SEED = 1;
/** By link: the least share of frames that must be heard. */
const LEAST_HEARD = { clean: 1, 'LTE-like': 0.96, 'satellite-like': 0.9 };

/** Sends one frame every 20 ms, and gives them with their times. */
export async function say(payloads, send) {
  const start = performance.now();
  const said = [];
  for (const payload of payloads) {
    const samples = samplesOf(payload);
    said.push({ samples, at: performance.now() });
    send(payload, samples);
    await sleep(Math.max(start + 20 * said.length - performance.now(), 0));
  }
  return said;
}

/** Gives a sender its link. */
function over(link, send) {
  const fate = fateOn(link, SEED);
  return (...packet) => {
    for (const ms of fate()) {
      if (ms === 0) send(...packet);
      else setTimeout(() => send(...packet), ms);
    }
  };
}

/** Each link gets a new kit, so that the first sentence finds it knowing nothing of the link. */
async function measure(name, link) {
  const [ann, port, aired] = [await livePhone('ann', PCMU), await freePort(), []];
  const socket = await udp((bytes) => bridge.receive(bytes));
  const bridge = new UsrpPeer(over(link, (bytes) => socket.send(bytes, port)));
  bridge.onDatagram = (bytes) =>
    bytes.length > 32 &&
    aired.push({ at: performance.now(), samples: bridge.transmissions.at(-1).samples.slice(-160) });
  const radio = `name = "p25"\ngroup = "fire"\ndriver = "usrp"\nlisten = "127.0.0.1:${port}"\npeer = "127.0.0.1:${socket.port}"`;
  const kit = await runningKit(`${await fireTables([ann])}\n[[radio]]\n${radio}`);
  afterTest(() => kit.stop());
  await radioReady(kit);
  await callUp(kit, [ann]);

  const speak = over(link, (packet) => ann.handset.speak(packet));
  const [out, back] = [[], []];
  for (const sentence of spokenPayloads()) {
    await takeFloor(ann);
    const said = await say(sentence, (payload) => speak(ann.handset.next(0, payload)));
    await sleep(link.leastMs);
    await leaveFloor(ann);
    await sleep(600);
    out.push(judge(said, aired.splice(0)));

    const answer = await say(sentence, (_, samples) => bridge.voice(samples));
    bridge.end();
    await sleep(link.leastMs + 1200);
    back.push(
      judge(
        answer,
        ann.handset.audio.splice(0).map(({ at, payload }) => ({ at, samples: samplesOf(payload) })),
      ),
    );
  }
  return Object.entries({ 'client to USRP radio': out, 'USRP radio to client': back }).map(([way, results]) => {
    const delaysMs = results.flatMap((result) => result.delaysMs).map((ms) => ms - link.leastMs);
    const share = delaysMs.length / results.reduce((sum, { count }) => sum + count, 0);
    const [median, worst] = [50, 99].map((percent) => percentile(delaysMs, percent).toFixed(1));
    const figure = `${(100 * share).toFixed(1)}% heard; ${median} ms added, p99 ${worst} ms`;
    return [
      `Speech on a ${name} link, ${way}`,
      figure,
      `${100 * LEAST_HEARD[name]}% heard`,
      share >= LEAST_HEARD[name],
    ];
  });
}

export async function links() {
  const rows = [];
  for (const [name, link] of Object.entries(LINKS)) rows.push(...(await measure(name, link)));
  return rows;
}
