// Puts the layers of each group in order: `[[group]]`, the documents, then `[defaults]`.
import { DEFAULT_GROUP, type FloorSettings, type Service } from '../../core/settings.js';
import type { Documents } from '../documents/read.js';
import type { UserEntry } from '../users/entries.js';
import type { GroupEntry, ResolvedGroup } from './entry.js';
import type { Defaults } from './groups.js';
import { BUILT_IN, type GroupValues, type Layer, resolveLayers } from './layers.js';
import { resolveMembers } from './members.js';
import { linkRegroups } from './regroups.js';

/** A chat call stays up through silence. */
const BUILT_IN_PREARRANGED: Layer<GroupValues> = { source: {}, values: { hangTimeMs: 30_000 } };

export function resolveGroups(
  entries: GroupEntry[],
  defaults: Defaults,
  floor: FloorSettings,
  documents: Documents,
  users: Map<string, UserEntry>,
): ResolvedGroup[] {
  const { mcptt, mcvideo } = documents.serviceConfigs;

  function resolve(entry: GroupEntry, uri: string, service: Service): ResolvedGroup {
    const documented = entry.document?.values[service];
    const type = entry.layer?.values.type ?? documented?.values.type ?? DEFAULT_GROUP.type;
    const { values, sources } = resolveLayers<GroupValues>(DEFAULT_GROUP, [
      entry.layer,
      // A service configuration gives only TNG2. MCVideo's own comes before all that MCPTT would use (rule E10).
      service === 'mcvideo' ? mcvideo?.values : undefined,
      documented,
      mcptt?.values,
      defaults.all,
      ...(type === 'prearranged' ? [defaults.prearranged, BUILT_IN_PREARRANGED] : []),
    ]);
    const members = resolveMembers(entry, uri, service, documents.profiles, users);
    return {
      entry,
      settings: { name: entry.name, uri, service, ...values, floor, members: members.map((member) => member.values) },
      sources: {
        tng1: sources.tng1Ms ?? BUILT_IN,
        onTng1Expiry: sources.onTng1Expiry ?? BUILT_IN,
        tng2: sources.tng2Ms ?? BUILT_IN,
        tng3: sources.tng3Ms ?? BUILT_IN,
        hangTime: sources.hangTimeMs ?? BUILT_IN,
      },
      origins: sources,
      members,
    };
  }

  const groups = entries.flatMap((entry) => {
    const { uri } = entry;
    return uri === null ? [] : entry.services.map((service) => resolve(entry, uri, service));
  });
  linkRegroups(groups);
  return groups;
}
