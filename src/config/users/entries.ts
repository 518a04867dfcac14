// Users as `[[user]]` and the roster write them.
import { canonicalId } from '../../core/groups/identity.js';
import type { Member } from '../../core/settings.js';
import { type Findings, quote } from '../findings.js';
import type { GroupEntry } from '../groups/entry.js';
import type { Layer } from '../groups/layers.js';
import { memberLayer } from '../groups/members.js';
import { nearest } from '../reading/nearest.js';
import { type RawTable, readList, readTable } from '../reading/table.js';
import { USER } from '../schema.js';
import { splitName } from '../values/address.js';

/** One `[[user]]` or one row of the roster, not yet checked. */
export interface UserRow {
  raw: RawTable;
  /** How `iwf check` names the origin of its values. */
  source: string;
  /** How a message names the row itself, and each of its keys. */
  place: string;
  placeOf: (key: string) => string;
  findings: Findings;
}

export interface UserEntry {
  row: UserRow;
  name: string | null;
  sip: string | null;
  mayRegroup: boolean | undefined;
  /** What holds for the user in each of their groups. */
  layer: Layer<Member>;
}

/** One slip in a spreadsheet tends to be in every row, so reading stops once this many errors are known. */
export const MOST_ERRORS = 25;
const GROUPS_NAMED = 5;

export function userTables(raw: unknown, findings: Findings): UserRow[] {
  return readList('user', raw, findings).map((table, index) => {
    const place = `user ${typeof table.uri === 'string' ? quote(table.uri) : `number ${index + 1}`}`;
    const placeOf = (key: string): string => `${place}, ${key}`;
    return { raw: table, source: USER.header, place, placeOf, findings: findings.at(`user.${index}`) };
  });
}

/** The users by MCPTT ID. Each is added to the `joiners` of the groups that it names. */
export function readUsers(rows: UserRow[], groups: GroupEntry[]): Map<string, UserEntry> {
  const users = new Map<string, UserEntry>();
  const findGroup = groupFinder(groups);
  /** IDs and SIP identities share one space, since a request may carry either. */
  const owners = new Map(groups.map(({ uri, place }) => [uri, place]));
  const errorsBefore = rows[0]?.findings.errors.length ?? 0;
  for (const row of rows) {
    const { raw, place, placeOf, findings } = row;
    if (findings.errors.length - errorsBefore >= MOST_ERRORS) {
      findings.error(place, 'this user and those below are not checked until the errors above are mended');
      break;
    }
    const written = readTable(USER, raw, placeOf, findings);
    const { uri } = written;
    for (const reference of written.groups ?? []) {
      const group = findGroup(reference);
      if (!group)
        findings.error(placeOf('groups'), `there is no group ${quote(reference)}; ${mendFor(reference, groups)}`);
      else if (uri !== undefined) group.joiners.push(uri);
    }
    if (uri === undefined) continue;

    const sip = written.sip === uri ? null : (written.sip ?? null);
    for (const [key, id] of Object.entries({ uri, ...(sip !== null && { sip }) })) {
      const owner = owners.get(id);
      if (owner) findings.error(placeOf(key), `duplicate: ${id} already belongs to ${owner}; give each its own`);
      else owners.set(id, place);
    }
    const name = written.name ?? splitName(String(raw.uri)).name;
    users.set(uri, { row, name, sip, mayRegroup: written.may_regroup, layer: memberLayer(written, row.source) });
  }
  return users;
}

/** Finds a group by its URI or its name. The case of a name counts only where two differ in nothing else. */
export function groupFinder(groups: GroupEntry[]): (reference: string) => GroupEntry | undefined {
  const exact = new Map(groups.flatMap((group) => [group.name, group.uri].map((key) => [key, group] as const)));
  const folded = new Map<string, GroupEntry | undefined>();
  for (const group of groups) {
    const key = group.name.toLowerCase();
    folded.set(key, folded.has(key) ? undefined : group);
  }
  return (reference) =>
    exact.get(reference) ?? folded.get(reference.toLowerCase()) ?? exact.get(canonicalId(reference) ?? reference);
}

function mendFor(reference: string, groups: GroupEntry[]): string {
  const names = groups.map(({ name }) => name);
  const near = nearest(reference, names);
  if (near !== undefined) return `did you mean ${quote(near)}?`;
  const examples = names.slice(0, GROUPS_NAMED).map(quote).join(', ');
  return examples ? `add a [[group]] for it, or name one such as ${examples}` : 'add a [[group]] for it';
}
