import { Simulation } from './simulation.js';

export const FIRE = 'sip:fire@iwf.example';
export const PATCH = 'sip:patch@iwf.example';
export const TEMPLATE = 'sip:template@iwf.example';

/**
 * Simulated groups to merge: "fire" (ann, bob; TNG3 1 min), "ems" (cid, dee; 2 min) and a "template" (TNG2 40 s,
 * TNG3 50 s). With `apart`, ems is hosted by a second kit, `other`, which has the tables in `far` too.
 * `members` holds more keys for each member.
 */
export async function patchKits(
  service,
  { apart = false, members = {}, fire = '', more = '', far = '', options } = {},
) {
  const sim = new Simulation();
  const [ann, bob, cid, dee] = ['ann', 'bob', 'cid', 'dee'].map((name, index) => sim.phone(name, 5071 + index));
  const EMS = `sip:ems@${apart ? 'kit-2' : 'iwf'}.example`;
  const table = (uri, keys, phones = []) =>
    `[[group]]\nuri = "${uri}"\nservices = ["${service}"]\n${keys}\n${phones.length ? `members = [${phones.map((phone) => phone.member(members[phone.name]))}]` : ''}\n`;
  const defaults = '[defaults]\nhang_time = "off"\n';
  const ems = table(EMS, 'tng2 = "4m"\ntng3 = "2m"', [cid, dee]);
  const kit = await sim.kit(
    defaults +
      table(FIRE, `tng2 = "3m"\ntng3 = "1m"\n${fire}`, [ann, bob]) +
      table(TEMPLATE, 'tng2 = "40s"\ntng3 = "50s"\npreconfigured_only = true') +
      (apart ? table(EMS, 'hosted_by = "sip:127.0.0.1:5062"') : ems) +
      more,
    options,
  );
  const other = apart ? await sim.kit(defaults + ems + far, { id: 'kit-2', domain: 'kit-2.example', port: 5062 }) : kit;
  const outcome = async (transaction) => (await sim.run(), transaction.final);
  const phones = [ann, bob, cid, dee];
  return {
    ...{ sim, kit, other, ann, bob, cid, dee, phones, EMS, outcome },
    callFire: () => outcome(ann.dial(FIRE, { service })),
    callEms: (info) => outcome(cid.dial(EMS, { service, kit: other.port, info })),
    merge: (args) => kit.command('merge', { name: 'patch', groups: ['fire', 'ems'], service, ...args }),
    /** For a merge that waits for a silent kit. No time passes, so the test must let it. */
    startMerge: () =>
      kit.kit.operator.run('merge', { name: 'patch', groups: ['fire', 'ems'], service }, { source: 'cli' }),
    split: () => kit.command('split', { group: 'patch', service }),
    inCall: () => phones.filter((phone) => phone.isInCall).map(({ name }) => name),
    /** The running timers of every group, as "group TNG". */
    timers: () =>
      [...new Set([kit, other])].flatMap((each) =>
        each.kit.operator.status().groups.flatMap(({ name, timers }) => timers.map(({ timer }) => `${name} ${timer}`)),
      ),
  };
}
