// A group's members: as `[[group]]` writes them, and merged with the users' own entries and the documents.
import { type CancelRight, defaultMember, type Member, type Service } from '../../core/settings.js';
import type { ListedMember } from '../documents/entries.js';
import type { GroupRights } from '../documents/group-rights.js';
import type { Profile } from '../documents/profile.js';
import { type Findings, quote } from '../findings.js';
import { isTable, readTable } from '../reading/table.js';
import { GROUP, MEMBER, type Values } from '../schema.js';
import { splitName } from '../values/address.js';
import type { GroupEntry } from './entry.js';
import { type Layer, layerOf, type Resolved, resolveLayers } from './layers.js';

/** `path` leads to the list in the file. A name that is written with an ID goes into `names`. */
export function readMembers(
  list: unknown[],
  groupPlace: string,
  path: string,
  all: Findings,
): Pick<GroupEntry, 'members' | 'names'> {
  const members = new Map<string, Layer<Member>>();
  const names = new Map<string, string>();
  for (const [index, item] of list.entries()) {
    const findings = all.at(`${path}.${index}`);
    const raw = isTable(item) ? item : { uri: item };
    const place = `${groupPlace}, member ${typeof raw.uri === 'string' ? quote(raw.uri) : `number ${index + 1}`}`;
    const written = readTable(MEMBER, raw, `${place}, `, findings);
    if (written.uri === undefined) continue;
    if (members.has(written.uri))
      findings.error(place, `duplicate: ${written.uri} is already in members; list it once`);
    members.set(written.uri, memberLayer(written, GROUP.header));
    const { name } = splitName(String(raw.uri));
    if (name !== null) names.set(written.uri, name);
  }
  return { members, names };
}

export function memberLayer(written: Values<typeof MEMBER>, source: string): Layer<Member> {
  return {
    source,
    values: {
      contact: written.contact,
      required: written.required,
      priority: written.priority,
      receiveOnly: written.receive_only,
      mayInitiate: written.may_initiate,
      mayJoin: written.may_join,
      mayStartEmergency: written.may_start_emergency,
      mayCancelEmergency: cancelRight(written.may_cancel_emergency),
      mayStartPeril: written.may_start_peril,
      mayCancelPeril: cancelRight(written.may_cancel_peril),
      mayAlert: written.may_alert,
      mayCancelAlert: cancelRight(written.may_cancel_alert),
      maySeeParticipants: written.may_see_participants,
      mustBeAffiliated: written.must_be_affiliated,
      implicitlyAffiliated: written.implicitly_affiliated,
      organisation: written.organisation,
      plain: written.plain,
    },
  };
}

function cancelRight(may: boolean | undefined): CancelRight | undefined {
  if (may === undefined) return undefined;
  return may ? 'any' : 'none';
}

/** The document's members in its order, then those that only `[[group]]` lists, then the users who name the group. */
export function resolveMembers(
  { members: local, joiners, document }: GroupEntry,
  group: string,
  service: Service,
  profiles: Map<string, Profile>,
  users: Map<string, { layer: Layer<Member> }>,
): Resolved<Member>[] {
  const listed = document?.members[service] ?? [];
  const documented = new Set(listed.flatMap(({ uri, mcpttId }) => [uri, mcpttId]));
  // `[[group]]` may name a documented member by either of their IDs, and then speaks of them in both services.
  const videoIds = new Map(document?.members.mcvideo.map(({ mcpttId, uri }) => [mcpttId, uri]));
  for (const uri of videoIds.values()) documented.add(uri);
  const added = [...new Set([...local.keys(), ...joiners])]
    .filter((uri) => !documented.has(uri))
    .map((uri) => ({ uri, mcpttId: uri }));

  return [...listed, ...added].map(
    ({ uri, mcpttId, layer }: Pick<ListedMember, 'uri' | 'mcpttId'> & Partial<ListedMember>) =>
      resolveLayers(defaultMember(uri), [
        local.get(uri),
        local.get(mcpttId),
        local.get(videoIds.get(mcpttId) ?? uri),
        users.get(mcpttId)?.layer,
        layer,
        rightsOf(mcpttId, group, document?.rights[service], profiles.get(mcpttId)),
      ]),
  );
}

/** Starting needs the leave of both the group and the profile, so either one's refusal stands (rule E9). */
function rightsOf(user: string, group: string, rights?: GroupRights, profile?: Profile): Layer<Member> | undefined {
  if (!rights && !profile) return undefined;
  const mayStart = (what: keyof Profile['start']) => {
    const answers = [rights?.[what](user), profile?.start[what](group)];
    return answers.find((answer) => answer?.value === false) ?? answers.find((answer) => answer);
  };
  return layerOf<Member>({
    mayInitiate: rights?.initiate(user),
    mayJoin: rights?.join(user),
    maySeeParticipants: rights?.seeParticipants(user),
    mayStartEmergency: mayStart('emergency'),
    mayCancelEmergency: profile?.cancel.emergency,
    mayStartPeril: mayStart('peril'),
    mayCancelPeril: profile?.cancel.peril,
    mayAlert: mayStart('alert'),
    mayCancelAlert: profile?.cancel.alert,
    implicitlyAffiliated: profile?.implicitAffiliation(group),
    organisation: profile?.organisation,
  });
}
