// Warnings about a configuration that is valid, but unlikely to do what its author wants.
import { formatDuration } from '../core/duration.js';
import type { GroupSettings, User } from '../core/settings.js';
import type { SipConfig } from './config.js';
import { type Findings, quote } from './findings.js';
import type { GroupEntry } from './groups/entry.js';
import type { RadioEntry } from './radios/radios.js';

const MEMBERS_NAMED = 3;
const TWINS_NAMED = 10;

export function adviseOnTimers(place: string, group: GroupSettings, findings: Findings): void {
  const { tng1Ms, tng2Ms, tng3Ms } = group;
  const prearranged = group.type === 'prearranged';
  if (prearranged && tng3Ms === null) {
    findings.warn(place, 'no TNG3, so its calls have no time limit; set tng3 in the group or in [defaults]');
  }
  if (tng2Ms === null) {
    findings.warn(
      place,
      'no TNG2, so an emergency lasts until it is cancelled; set tng2 in the group or in [defaults]',
    );
  }
  if (tng1Ms !== null && tng3Ms !== null && tng3Ms <= tng1Ms) {
    findings.warn(
      place,
      `TNG3 (${formatDuration(tng3Ms)}) is no longer than TNG1 (${formatDuration(tng1Ms)}), so a call can end while it is still being set up; raise tng3 or lower tng1`,
    );
  }
  if (prearranged && tng1Ms === null && group.members.some((member) => member.required)) {
    findings.warn(
      place,
      'required members but no TNG1, so a call waits for them up to the 32 s set-up limit; set tng1',
    );
  }
}

/** A radio is reached through its driver, so `radios` (URIs) need no contact. */
export function adviseOnInvitations(
  place: string,
  group: GroupSettings,
  radios: Set<string>,
  sip: SipConfig,
  findings: Findings,
): void {
  if (group.type !== 'prearranged' || sip.nextHop !== null || sip.registrar) return;
  const lost = group.members.filter(({ uri, contact }) => contact === null && !radios.has(uri)).map(({ uri }) => uri);
  if (lost.length === 0) return;
  const more = lost.length > MEMBERS_NAMED ? ` and ${lost.length - MEMBERS_NAMED} more` : '';
  findings.warn(
    place,
    `${lost.slice(0, MEMBERS_NAMED).join(', ')}${more} cannot be invited; give each a contact, or set sip.next_hop, or let them log in with [sip.registrar]`,
  );
}

function adviseOnNamesakes(users: User[], findings: Findings): void {
  const first = new Map<string, string>();
  const namesakes: string[] = [];
  for (const { uri, name } of users) {
    if (name === null) continue;
    const known = first.get(name);
    if (known === undefined) first.set(name, uri);
    else namesakes.push(`${known} and ${uri} are both named ${quote(name)}`);
  }
  for (const text of namesakes.slice(0, TWINS_NAMED))
    findings.warn('users', `${text}, and will look alike in an emergency; rename one`);
}

/** Two IDs or names that differ only in case are taken to be different ones, which is seldom meant. */
export function adviseOnTwins(groups: GroupEntry[], radios: RadioEntry[], users: User[], findings: Findings): void {
  const check = (place: string, what: string, texts: (string | null)[]): void => {
    const first = new Map<string, string>();
    const twins: string[] = [];
    for (const text of texts.filter((each) => each !== null)) {
      const known = first.get(text.toLowerCase());
      if (known === undefined) first.set(text.toLowerCase(), text);
      else if (known !== text) twins.push(`${quote(known)} and ${quote(text)}`);
    }
    for (const pair of twins.slice(0, TWINS_NAMED))
      findings.warn(
        place,
        `the ${what} ${pair} differ only in case, and count as two; if they are one, spell them alike`,
      );
  };
  adviseOnNamesakes(users, findings);
  const ids = [...groups, ...radios.map(({ settings }) => settings), ...users].map(({ uri }) => uri);
  check('groups, radios and users', 'IDs', [...ids, ...users.map(({ sip }) => sip)]);
  check(
    'groups',
    'names',
    groups.map(({ name }) => name),
  );
  check(
    'radios',
    'names',
    radios.map(({ settings }) => settings.name),
  );
  check(
    'users',
    'names',
    users.map(({ name }) => name),
  );
}
