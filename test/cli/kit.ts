import * as assert from 'uvu/assert';
import { until } from '../support/live.js';
import { udpPhone } from '../support/udp.js';

/** A group of two emulated radios, so that calls need no SIP peer. Nothing in it expires during a test. */
export function radios(tng3 = '10m', members = '') {
  return `
[[group]]
uri = "sip:fire@iwf.example"
tng2 = "30m"
tng3 = "${tng3}"
hang_time = "off"
${members}

[[radio]]
name = "vhf"
group = "fire"
driver = "emulated"

[[radio]]
name = "uhf"
group = "fire"
driver = "emulated"
`;
}

export const EMS = '[[group]]\nuri = "sip:ems@iwf.example"\ntng2 = "30m"\n';

export const OK = { code: 0, stdout: 'ok\n', stderr: '' };

/** A command's outcome, less the sentence in which it says what it did. */
export const bare = (outcome) => ({ ...outcome, stdout: outcome.stdout.replace(/^ok: .+/, 'ok') });

/** Starts the kit with ann as a member, and has her call. A call of radios alone would end with its burst. */
export async function startWithCaller(kit, moreTables = '') {
  const ann = await udpPhone('ann');
  kit.configure(radios('10m', `members = [${ann.member()}]`) + moreTables);
  await kit.start();
  ann.dial('sip:fire@iwf.example', { kit: kit.port });
  await until('ann to be connected', () => ann.isInCall);
  return ann;
}

export async function fire(kit) {
  return (await kit.status()).groups.find(({ name }) => name === 'fire');
}

export function durations(group) {
  return Object.fromEntries(group.timers.map(({ timer, durationMs }) => [timer, durationMs]));
}

export function jsonLines(text) {
  return text
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));
}

/** `reasons` has, for each command line, the complaint that it must give with this exit code. */
export async function refuses(kit, code, reasons) {
  for (const [line, reason] of Object.entries(reasons)) {
    assert.equal(await kit.iwf(...line.split(' ')), { code, stdout: '', stderr: `iwf: ${reason}\n` });
  }
}
