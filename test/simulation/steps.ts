// A seed's steps. They are plain data and depend on no state, so any of them can be left out when a failure shrinks.
import { CALLABLE, EDITIONS, EXPENDABLE, RADIOS, SERVICES, USERS } from './plan.js';
import { dice } from './random.js';

function kinds({ below, chance, pick }) {
  const service = () => (chance(0.65) ? SERVICES[0] : SERVICES[1]);
  const user = () => ({ user: pick(USERS), service: service() });
  const member = () => ({ ...user(), home: below(2) });
  const group = () => ({ group: chance(0.2) ? 'patch' : pick(CALLABLE).name, service: service() });
  const kit = () => (chance(0.7) ? 0 : 1);
  const pair = () => {
    const first = pick(CALLABLE.filter(({ host }) => host === 0));
    return [first.name, chance(0.4) ? 'sea' : pick(CALLABLE.filter((other) => other !== first)).name];
  };
  return [
    [
      16,
      'dial',
      () => ({
        ...member(),
        patch: chance(0.2),
        rejoin: chance(0.1),
        ...(chance(0.18) && { kind: pick(['emergency', 'emergency', 'emergency', 'peril']) }),
      }),
    ],
    [7, 'hangUp', user],
    [3, 'answerWith', () => ({ user: pick(USERS), status: pick([200, 200, 200, 180, 180, 486, 480, null]) })],
    [3, 'pickUp', () => ({ ...user(), status: pick([200, 200, 603]) })],
    [7, 'indicate', () => ({ ...member(), kind: 'emergency', on: chance(0.35) })],
    [4, 'indicate', () => ({ ...member(), kind: pick(['peril', 'alert']), on: chance(0.45) })],
    [3, 'affiliate', () => ({ ...member(), on: chance(0.65) })],
    [2, 'restartPhone', () => ({ user: pick(USERS), affiliates: chance(0.5) })],
    [
      2,
      'loseCoverage',
      () => ({ user: pick(USERS), forMs: pick([900, 5000, 34_000, 70_000]), isAnswered: chance(0.4) }),
    ],
    [5, 'declare', () => ({ ...group(), kind: pick(['emergency', 'emergency', 'peril']), on: chance(0.2) })],
    [1, 'cancelAlert', () => ({ ...group(), user: pick(USERS) })],
    [1, 'release', group],
    [4, 'merge', () => ({ groups: pair(), service: service(), template: chance(0.4), inEmergency: chance(0.6) })],
    [3, 'split', () => ({ service: service(), inEmergency: chance(0.6) })],
    [3, 'reload', () => ({ kit: kit(), edition: pick(EDITIONS), ...(chance(0.35) && { without: pick(EXPENDABLE) }) })],
    [10, 'floor', () => ({ ...user(), press: chance(0.7), priority: below(6) })],
    [4, 'speak', () => (chance(0.3) ? { afterTurns: service() } : {})],
    [3, 'key', () => ({ radio: pick(RADIOS), forMs: pick([5, 60, 300]) })],
    [1, 'button', () => ({ radio: pick(RADIOS) })],
    [2, 'network', () => ({ faults: pick([0, 0, 0.1, 0.3]), seed: below(1e6) })],
    [1, 'partition', () => ({ forMs: pick([2000, 5000, 15_000, 35_000, 120_000]) })],
    [1, 'stall', () => ({ kit: kit(), forMs: pick([300, 4000, 14_000, 28_000]), upgrades: chance(0.6) })],
    [2, 'quiet', () => ({})],
    [1, 'setClock', () => ({ kit: kit(), leaps: below(5) - 2 })],
    [
      2,
      'crash',
      () => ({
        kit: kit(),
        when: pick(['now', 'before-commit', 'after-commit']),
        downMs: pick([1, 200, 3000, 40_000]),
        ...(chance(0.35) && { reboot: true, synchronised: chance(0.6) }),
      }),
    ],
  ];
}

export function stepsOf(seed, count) {
  const random = dice(seed);
  const hat = kinds(random).flatMap((kind) => Array(kind[0]).fill(kind));
  return Array.from({ length: count }, () => {
    const [, act, details] = random.pick(hat);
    return { act, ...details(), thenMs: random.below(random.pick([2, 6, 40, 40, 40, 600, 600, 3000, 12_000])) };
  });
}
