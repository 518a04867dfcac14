import { canonicalId, localPart } from '../../core/groups/identity.js';
import { type Service, SERVICES } from '../../core/settings.js';
import type { GroupDocument } from '../documents/group.js';
import { type Findings, quote, withoutPassword } from '../findings.js';
import { type RawTable, readList, readTable } from '../reading/table.js';
import { DEFAULTS, GROUP } from '../schema.js';
import { splitName } from '../values/address.js';
import type { GroupEntry } from './entry.js';
import type { GroupValues, Layer } from './layers.js';
import { readMembers } from './members.js';

export type Defaults = Record<'all' | 'prearranged', Layer<GroupValues>>;

export function readDefaults(raw: unknown, findings: Findings): Defaults {
  const defaults = readTable(DEFAULTS, raw, 'defaults.', findings);
  const source = DEFAULTS.header;
  return {
    all: { source, values: { tng1Ms: defaults.tng1, onTng1Expiry: defaults.on_tng1_expiry, tng2Ms: defaults.tng2 } },
    prearranged: { source, values: { tng3Ms: defaults.tng3, hangTimeMs: defaults.hang_time } },
  };
}

/** The groups of `[[group]]`, then those that have only a document. */
export function readGroups(raw: unknown, documents: Map<string, GroupDocument>, findings: Findings): GroupEntry[] {
  const groups = readList('group', raw, findings).map((table, index) => readGroup(table, index, documents, findings));
  const byUri = new Map<string, GroupEntry>();
  const byName = new Map<string, GroupEntry>();
  for (const group of groups) {
    if (group.uri === null) continue;
    const sameUri = byUri.get(group.uri);
    const sameName = byName.get(group.name);
    if (sameUri) {
      findings.error(
        `${group.place}, uri`,
        `duplicate: ${group.uri} is already the URI of ${sameUri.place}; remove one, or change its uri`,
      );
    } else if (sameName) {
      findings.error(
        `${group.place}, name`,
        `duplicate: ${sameName.uri ?? ''} and ${group.uri} have the same name; give one a name of its own`,
      );
    }
    if (!sameUri) byUri.set(group.uri, group);
    if (!sameName) byName.set(group.name, group);
  }

  for (const document of documents.values()) {
    if (byUri.has(document.uri)) continue;
    const group = documentedGroup(document);
    groups.push(group);
    if (group.services.length === 0) continue;
    const sameName = byName.get(group.name);
    if (!sameName) byName.set(group.name, group);
    else
      document.at.error(
        `duplicate: ${sameName.uri ?? ''} and ${document.uri} are both named ${quote(group.name)}; add a [[group]] with uri = ${quote(document.uri)} and a name of its own`,
      );
  }
  return groups;
}

function documentedGroup(document: GroupDocument): GroupEntry {
  const { uri, services } = document;
  const name = localPart(uri);
  return {
    place: `group ${quote(name)}`,
    name,
    uri,
    services,
    hostedElsewhere: false,
    layer: undefined,
    members: new Map(),
    names: new Map(),
    joiners: [],
    faultyMembers: 0,
    document,
  };
}

function readGroup(
  raw: RawTable,
  index: number,
  documents: Map<string, GroupDocument>,
  findings: Findings,
): GroupEntry {
  const name = nameOf(raw);
  const place = name ? `group ${quote(name)}` : `group number ${index + 1}`;
  const group = readTable(GROUP, raw, `${place}, `, findings);
  const { members, names } = readMembers(group.members ?? [], place, `group.${index}.members`, findings);
  const document = documents.get(group.uri ?? '');
  const hostedElsewhere = group.hosted_by !== undefined;
  const services: readonly Service[] =
    group.services ?? (hostedElsewhere ? SERVICES : (document?.services ?? ['mcptt']));
  return {
    place,
    name,
    uri: group.uri ?? null,
    services: SERVICES.filter((service) => services.includes(service)),
    hostedElsewhere,
    document,
    members,
    names,
    joiners: [],
    faultyMembers: (group.members?.length ?? 0) - members.size,
    layer: {
      source: GROUP.header,
      values: {
        type: group.type,
        tng1Ms: group.tng1,
        onTng1Expiry: group.on_tng1_expiry,
        tng2Ms: group.tng2,
        tng3Ms: group.tng3,
        hangTimeMs: group.hang_time,
        minimumToStart: group.minimum_to_start,
        minimumAffiliated: group.minimum_affiliated,
        maxParticipants: group.max_participants,
        disabled: group.disabled,
        preconfiguredOnly: group.preconfigured_only,
        hostedBy: group.hosted_by,
      },
    },
  };
}

/** Works on the unchecked table, because the messages about that table need the name. */
function nameOf({ name, uri }: RawTable): string {
  if (typeof name === 'string' && name.trim()) return name.trim();
  const id = typeof uri === 'string' ? withoutPassword(splitName(uri).uri) : '';
  return localPart(canonicalId(id) ?? id);
}
