// Each measure gives rows: what, the kit's figure, what it is held against, and whether the target is met.
import { connect } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { agents } from './agents.js';
import { consoleDelay } from './console.js';
import { links } from './links.js';
import { earpiece, kitTalkers, lastingCalls, LISTENERS, percentile, talk, TALKERS, timedCalls } from './loads.js';
import { bareNodeMiB, bareRelay, cpuMs, kamailio, kitWith, residentMiB } from './servers.js';

const STEADY = { perSecond: 50, seconds: 20, groups: 200 };
const BRIEF = { brief: { count: STEADY.groups } };
const HOUR_MS = 3_600_000;
const TALKING = { talk: { count: TALKERS, members: LISTENERS + 1, tng3Ms: HOUR_MS } };

const ms = (value) => `${value.toFixed(value < 100 ? 1 : 0)} ms`;
const mib = (value) => `${value.toFixed(0)} MiB`;
const times = (ratio) => `${ratio.toPrecision(2)} times`;
const releases = ({ errorMs, early, failed, count }) =>
  `${ms(errorMs)}; of ${count}, ${early} early and ${failed} failed`;
const onTime = (name, run) => [
  name,
  releases(run),
  'never early, 10 ms',
  run.errorMs <= 10 && run.early + run.failed === 0,
];

/** Compiled code is what a kit that has been up for a while runs. */
const warmUp = (agent, server) => timedCalls(agent, server, { ...STEADY, seconds: 3 });

async function cpuDuring({ process: { pid } }, work) {
  const before = cpuMs(pid);
  const result = await work();
  return { result, cpuMs: cpuMs(pid) - before };
}

export const MEASURES = {
  async kamailio({ kamailioConfig }) {
    const agent = await agents();
    const run = async (server, more) => {
      await warmUp(agent, server);
      const result = await timedCalls(agent, server, { ...STEADY, ...more });
      await server.process.stop();
      return result;
    };
    const ours = await run(await kitWith(agent.port, BRIEF));
    const theirs = await run(await kamailio(agent.port, kamailioConfig), { from: 'answeredAt' });
    const [error, setUp] = ['errorMs', 'setUpMs'].map((key) => ours[key] / theirs[key]);
    const setUps = ({ setUpMs, medianSetUpMs }) => `${ms(setUpMs)} (median ${ms(medianSetUpMs)})`;
    return [
      [
        'p99 error of the BYE at TNG3',
        releases(ours),
        `Kamailio ${releases(theirs)}; ${times(error)}, target 0.01`,
        error <= 0.01 && ours.early + ours.failed === 0,
      ],
      ['p99 from INVITE to 200', setUps(ours), `Kamailio ${setUps(theirs)}; ${times(setUp)}, target 2`, setUp <= 2],
    ];
  },

  async timers() {
    const agent = await agents();
    const kit = await kitWith(agent.port, { ...BRIEF, urgent: { count: 10_000, members: 0 } });
    const declare = async (n) => {
      const request = JSON.stringify({ command: 'emergency', args: { group: `urgent${n}`, on: true } });
      const socket = connect(join(kit.stateDir, 'iwf.sock'));
      socket.write(`${request}\n`);
      if (!JSON.parse(await text(socket)).ok) throw new Error(`no emergency in urgent${n}`);
    };
    for (let n = 0; n < 10_000; n += 100) await Promise.all(Array.from({ length: 100 }, (_, m) => declare(n + m)));
    await warmUp(agent, kit);
    return [onTime('The same error with 10,000 timers running', await timedCalls(agent, kit, STEADY))];
  },

  async speech() {
    const ear = await earpiece();
    const agent = await agents({ audio: ear.port });
    const listen = async (server, talkers, isEndless) => {
      await talk(talkers, 3);
      ear.delaysMs = [];
      for (const { grantsMs } of talkers) grantsMs?.splice(0);
      const { result: sent, cpuMs } = await cpuDuring(server, () => talk(talkers, 20, isEndless));
      return {
        share: cpuMs / 20_000,
        delayMs: percentile(ear.delaysMs, 99),
        lost: sent * LISTENERS - ear.delaysMs.length,
      };
    };
    const relay = await bareRelay(TALKERS, LISTENERS, ear.port);
    const bare = await listen(relay, relay.talkers, true);
    const kit = await kitWith(agent.port, { ...BRIEF, ...TALKING });
    const talkers = await kitTalkers(agent, kit);
    const endless = await listen(kit, talkers, true);
    const ours = await listen(kit, talkers);
    const grantMs = percentile(
      talkers.flatMap(({ grantsMs }) => grantsMs),
      99,
    );
    await warmUp(agent, kit);
    const [calls] = await Promise.all([timedCalls(agent, kit, STEADY), talk(talkers, STEADY.seconds + 3)]);
    const core = ({ share }) => `${(100 * share).toFixed(0)}% of a core`;
    return [
      onTime('The same error with 50 calls talking', calls),
      ['p99 from Floor Request to Floor Granted', ms(grantMs), '3 ms', grantMs <= 3],
      [
        'p99 from talker to listener',
        `${ms(ours.delayMs)}; ${ours.lost} packets lost`,
        `3 ms; a bare relay ${ms(bare.delayMs)}`,
        ours.delayMs <= 3 && ours.lost === 0,
      ],
      [
        'CPU for 50 calls with 5 listeners each',
        `${core(endless)}; ${core(ours)} with each floor changing hands every 2 s`,
        `a bare relay ${core(bare)}; ${times(endless.share / bare.share)}, target 2`,
        endless.share <= 2 * bare.share,
      ],
    ];
  },

  links,
  console: consoleDelay,

  async idle() {
    const cost = async (media) => {
      const agent = await agents(media);
      const kit = await kitWith(agent.port, { long: { count: 1000, tng3Ms: HOUR_MS } });
      await lastingCalls(agent, kit, 'long', 1000);
      // By then the floor's own repeats are over.
      await sleep(15_000);
      const { cpuMs } = await cpuDuring(kit, () => sleep(18_000));
      await kit.process.stop();
      return cpuMs / 180;
    };
    const [clients, phones] = [await cost(), await cost({ control: null })];
    const figure = `${clients.toFixed(1)}% of a core; ${phones.toFixed(1)}% with a plain phone in each`;
    return [['CPU for 1,000 silent calls', figure, '5%', Math.max(clients, phones) <= 5]];
  },

  async rate() {
    const agent = await agents();
    const kit = await kitWith(agent.port, { brief: { count: 5000 } });
    await timedCalls(agent, kit, { perSecond: 250, seconds: 4, groups: 5000 });
    const { count, failed, setUpMs } = await timedCalls(agent, kit, { perSecond: 500, seconds: 20, groups: 5000 });
    return [
      ['500 calls/s for 20 s', `${failed} of ${count} failed; p99 set-up ${ms(setUpMs)}`, 'no failure', failed === 0],
    ];
  },

  async memory() {
    const agent = await agents();
    const bare = await bareNodeMiB();
    const small = await kitWith(agent.port, { brief: { count: 10 } });
    await sleep(5000);
    const idle = residentMiB(small.process.pid);
    const starts = [small.startMs];
    while (starts.length < 5) starts.push(await small.process.stop().then(() => small.start()));
    const startMs = percentile(starts, 50);
    const kit = await kitWith(agent.port, { long: { count: 1000, tng3Ms: HOUR_MS } });
    await lastingCalls(agent, kit, 'long', 1000);
    await sleep(5000);
    const busy = residentMiB(kit.process.pid);
    await kit.process.stop('SIGKILL');
    const restoreMs = await kit.start();
    return [
      [
        'Resident memory, idle',
        mib(idle),
        `bare Node ${mib(bare)}; ${times(idle / bare)}, target 1.75`,
        idle <= 1.75 * bare,
      ],
      ['Resident memory with 1,000 calls', mib(busy), '150 MiB', busy <= 150],
      ['Start to ready, median of five', ms(startMs), '500 ms', startMs <= 500],
      ['The same, restoring 1,000 calls', ms(restoreMs), '1,500 ms', restoreMs <= 1500],
    ];
  },

  async scale() {
    const agent = await agents();
    const cost = async ({ groups = 1000, members = 2, calls = 200 }) => {
      const kit = await kitWith(agent.port, { long: { count: groups, members, tng3Ms: HOUR_MS } });
      await sleep(1000);
      const perSecond = Math.min(400 / members, 200);
      const { cpuMs } = await cpuDuring(kit, () =>
        lastingCalls(agent, kit, 'long', calls, { perSecond }).then(() => sleep(500)),
      );
      const memory = residentMiB(kit.process.pid);
      await kit.process.stop();
      return { start: kit.startMs, cpu: cpuMs, memory };
    };
    const row = (name, small, large, mostCpu) => {
      const [start, cpu, memory] = ['start', 'cpu', 'memory'].map((key) => large[key] / small[key]);
      const figure = `start ${times(start)}, CPU for the calls ${times(cpu)}, memory ${times(memory)}`;
      return [name, figure, `10, ${mostCpu} and 10 times`, Math.max(start, memory) <= 10 && cpu <= mostCpu];
    };
    const base = await cost({});
    const few = { groups: 10, calls: 10 };
    return [
      row('10,000 groups against 1,000', base, await cost({ groups: 10_000 }), 1.25),
      row('200 members against 20', await cost({ ...few, members: 20 }), await cost({ ...few, members: 200 }), 10),
      row('1,000 calls against 100', await cost({ calls: 100 }), await cost({ calls: 1000 }), 10),
    ];
  },
};
