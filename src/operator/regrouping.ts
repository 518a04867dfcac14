/** The commands `merge` and `split`. */
import { canonicalId, localPart } from '../core/groups/identity.js';
import { nameOf } from '../core/groups/names.js';
import type { Regroup } from '../core/regroups/state.js';
import type { Service } from '../core/settings.js';
import { remoteRegroupOf, uplinkOf } from '../core/state.js';
import { type Controls, findGroup, findUser, noSuchGroup, uriOf } from './controls.js';
import type { CommandResult } from './operator.js';
import { outcome } from './reasons.js';

interface MergeArgs {
  name: string;
  groups: string[];
  users: string[];
  preconfigured?: string;
  service: Service;
  inEmergency: boolean;
}

const invalid = (error: string): CommandResult => ({ ok: false, error, invalid: true });

export async function merge(controls: Controls, args: MergeArgs): Promise<CommandResult> {
  const { world } = controls;
  const { name, groups, preconfigured, service } = args;
  const isPlain = /^[\p{L}\p{N}][\p{L}\p{N} ._-]{0,63}$/u.test(name) && name === name.trim();
  const uri =
    world.directory.uriOf(name) ??
    canonicalId(name) ??
    findGroup(world, name, service)?.group ??
    (isPlain ? canonicalId(`sip:${encodeURIComponent(name)}@${world.directory.settings.domain}`) : null);
  if (uri === null)
    return invalid(`"${name}" cannot name a group: give a URI, or up to 64 letters, digits, spaces, ".", "_" and "-"`);
  const everyone = world.directory.settings.users.map((user) => user.uri);
  const users: string[] = [];
  for (const given of args.users) {
    const user = canonicalId(given) ?? findUser(world, given, everyone);
    if (typeof user !== 'string') return { ...user, invalid: true };
    users.push(world.directory.memberId(user, service));
  }
  if (users.length > 0 && (groups.length > 0 || preconfigured === undefined)) {
    return invalid('a user regroup takes a preconfigured group and users, and no groups');
  }

  const names = new Map([[uri, name]]);
  for (const given of preconfigured === undefined ? groups : [preconfigured, ...groups]) {
    const ref = findGroup(world, given, service);
    if (!ref) return noSuchGroup(world, given, service);
    names.set(ref.group, given);
  }
  const constituents = [...new Set(groups.flatMap((group) => uriOf(world, group) ?? []))];
  if (users.length === 0 && constituents.length < 2) return invalid('a merge takes at least two different groups');

  const own = world.group({ group: uri, service });
  const standing = own?.state.regroup;
  // The group's document has already made what is asked for.
  if (standing?.origin === 'document' && standing.constituents.toSorted().join() === constituents.toSorted().join())
    return { ok: true, done: `${standing.name} already joins these groups, by its document` };
  const short = canonicalId(name) === null ? name : localPart(uri);
  const regroup: Regroup = {
    uri,
    name: own?.settings.name ?? (world.isNameFree(short, uri) ? short : name),
    origin: 'command',
    preconfigured: preconfigured === undefined ? null : (uriOf(world, preconfigured) ?? null),
    constituents,
    users: [...new Set(users)],
  };
  const result = await controls.merge(service, regroup, args.inEmergency);
  const given = (group: string): string => names.get(group) ?? group;
  if ('obstacle' in result) return outcome(given(result.obstacle.group), result.obstacle.refusal);
  const warnings = result.silent.map(
    (group) => `the host of ${given(group)} has not answered; the group joins when it does`,
  );
  const joined = [...constituents.map(given), ...regroup.users.map((user) => nameOf(world.directory, user))];
  const into = own ? `the existing group ${regroup.name}` : `the new temporary group ${regroup.name}`;
  return { ok: true, done: `merged ${joined.join(', ')} into ${into}`, ...(warnings.length > 0 && { warnings }) };
}

export function split(
  controls: Controls,
  { group: name, service, inEmergency }: { group: string; service: Service; inEmergency: boolean },
): CommandResult {
  const { world } = controls;
  const ref = findGroup(world, name, service);
  const into = ref && world.group(world.controllerOf(ref));
  if (into && into.ref.group !== ref.group) {
    return {
      ok: false,
      error: `${name} is not a temporary group; it is merged into ${into.settings.name}, so split that`,
    };
  }
  if (ref && into?.state.regroup) {
    const parts = into.state.regroup.constituents.map(
      (group) => world.group({ group, service })?.settings.name ?? group,
    );
    const done = parts.length > 0 ? `split ${name} into ${parts.join(', ')}` : `removed the temporary group ${name}`;
    return outcome(name, controls.submit({ type: 'split', ...ref, inEmergency }), done);
  }

  const isMeant = (uri: string | undefined): boolean =>
    uri !== undefined && (uri === canonicalId(name) || localPart(uri) === name);
  const states = [...world.states.values()].filter((state) => state.service === service);
  if (states.some((state) => isMeant(uplinkOf(state)?.user))) return outcome(name, 'hosted-elsewhere');
  // A host that is gone for good would otherwise leave our groups unable to call.
  const regroup = states.map(remoteRegroupOf).find((each) => isMeant(each?.uri));
  if (regroup)
    return outcome(
      name,
      controls.submit({ type: 'remote-regroup-removed', service, regroup }),
      `took this kit's groups out of ${name}`,
    );
  return ref ? outcome(name, 'no-such-regroup') : noSuchGroup(world, name, service);
}
