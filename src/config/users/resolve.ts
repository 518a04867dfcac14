// Everyone whom the configuration knows, gathered from the users' entries, the groups and the documents.
import type { User } from '../../core/settings.js';
import type { Profile } from '../documents/profile.js';
import { quote } from '../findings.js';
import type { GroupEntry } from '../groups/entry.js';
import type { Sourced } from '../groups/layers.js';
import type { UserEntry } from './entries.js';

/**
 * A name is taken from the first of these that has one: the user's own entry, a group's `members`, the user profile, a
 * group document. `radios` are URIs: a radio that is listed as a member is no user.
 */
export function resolveUsers(
  entries: Map<string, UserEntry>,
  groups: GroupEntry[],
  profiles: Map<string, Profile>,
  radios: Set<string>,
): User[] {
  const users = new Map<string, User>();
  const note = (uri: string, name: string | null | undefined): User => {
    const user = users.get(uri) ?? { uri, name: null, sip: null, videoId: null };
    user.name ??= name ?? null;
    users.set(uri, user);
    return user;
  };
  const documented = groups.flatMap(({ document }) => document?.members.mcvideo ?? []);
  const mcpttIds = new Map(documented.map(({ uri, mcpttId }) => [uri, mcpttId]));

  for (const [uri, { name, sip }] of entries) note(uri, name).sip = sip;
  for (const { members, names } of groups)
    for (const uri of members.keys()) note(mcpttIds.get(uri) ?? uri, names.get(uri));
  for (const { uri, name } of profiles.values()) note(uri, name);
  for (const { uri, mcpttId, name } of documented) note(mcpttId, name).videoId ??= uri === mcpttId ? null : uri;

  for (const [uri, { sip, row }] of entries) {
    if (sip !== null && users.has(sip) && !entries.has(sip)) {
      const problem = `${quote(sip)} is also listed as a member, who would be someone else`;
      row.findings.error(row.placeOf('sip'), `${problem}; list ${quote(uri)} there instead`);
    }
  }
  return [...users.values()].filter(({ uri }) => !radios.has(uri));
}

/** For each user of whom it is said: whether they may regroup, and where that is written. */
export function regroupRights(
  entries: Map<string, UserEntry>,
  profiles: Map<string, Profile>,
): Map<string, Sourced<boolean>> {
  const rights = new Map<string, Sourced<boolean>>();
  for (const { uri, mayRegroup } of profiles.values()) if (mayRegroup) rights.set(uri, mayRegroup);
  for (const [uri, { mayRegroup, row }] of entries)
    if (mayRegroup !== undefined) rights.set(uri, { value: mayRegroup, source: row.source });
  return rights;
}
