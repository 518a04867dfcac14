/** The one filter on the history, for the API, the page and `iwf events`. */
import type { Directory } from '../../core/groups/directory.js';
import { canonicalId, localPart } from '../../core/groups/identity.js';
import { meantBy } from '../../core/groups/names.js';
import type { Recorded } from '../narration.js';

/** An event must meet every part that is given. */
export interface Filter {
  /** A URI, or the part of one before the `@`. */
  group?: string | undefined;
  /** The events of any temporary group that `group` was in count as its own. */
  merged?: boolean;
  service?: string | undefined;
  /** Names, IDs or the first parts of IDs, of users, radios or positions. An event must be about one of them. */
  users?: string[] | undefined;
  types?: string[] | undefined;
  /** Both ends are included. */
  sinceMs?: number;
  untilMs?: number;
}

/** What to look for when an operator gives this user: the word itself, and the ID of each user who goes by it now. */
export function wordsForUser(directory: Directory, given: string): string[] {
  const everyone = directory.settings.users.map(({ uri }) => uri);
  return [given, ...meantBy(directory, given, everyone)];
}

function idsIn(event: Recorded): string[] {
  const ids = ['user' in event && event.user, 'by' in event && event.by, ...('users' in event ? event.users : [])];
  return ids.filter((id) => typeof id === 'string');
}

export function isInGroup(event: Recorded, group: string, merged = false): boolean {
  const isMeant = (uri: string): boolean => uri === group || localPart(uri).toLowerCase() === group.toLowerCase();
  return 'group' in event && (isMeant(event.group) || (merged && (event.constituents ?? []).some(isMeant)));
}

export function matcher(filter: Filter): (event: Recorded) => boolean {
  const { group, merged, service, users, types, sinceMs = -Infinity, untilMs = Infinity } = filter;
  const ids = new Set(users?.map(canonicalId));
  const words = new Set(users?.map((word) => word.trim().toLowerCase()));
  const isWanted = (word: string | undefined): boolean => word !== undefined && words.has(word.toLowerCase());
  const isAboutUser = (event: Recorded): boolean =>
    [event.name, event.byName, 'radio' in event ? event.radio : undefined].some(isWanted) ||
    idsIn(event).some((id) => ids.has(id) || isWanted(localPart(id)) || isWanted(id.slice(id.indexOf(':') + 1)));
  return (event) => {
    if (types && !types.includes(event.type)) return false;
    const ms = Date.parse(event.time);
    if (ms < sinceMs || ms > untilMs) return false;
    if (group !== undefined && !isInGroup(event, group, merged)) return false;
    if (service !== undefined && !('service' in event && event.service === service)) return false;
    return users === undefined || isAboutUser(event);
  };
}
