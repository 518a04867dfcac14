import type { Directory } from './directory.js';
import { canonicalId, localPart } from './identity.js';

const POSITION_PREFIX = 'console.';

/** The MCPTT ID of a dispatcher's position. It holds the name, which so is known after a restart and on other kits. */
export function positionId(name: string, domain: string): string {
  const id = `sip:${POSITION_PREFIX}${encodeURIComponent(name)}@${domain}`;
  return canonicalId(id) ?? id;
}

/** The name of a user or a position, if they have one. */
export function givenName(directory: Directory, id: string): string | undefined {
  const user = directory.user(id);
  if (user) return user.name ?? undefined;
  return id.startsWith(`sip:${POSITION_PREFIX}`) ? localPart(id).slice(POSITION_PREFIX.length) : undefined;
}

/** What someone is called: by the name that they were given, else by the first part of their ID. */
export function nameOf(directory: Directory, id: string): string {
  return givenName(directory, id) ?? directory.settings.radios.find(({ uri }) => uri === id)?.name ?? localPart(id);
}

/**
 * Those of `among` whom an operator may mean by `given`: any of a user's IDs, their name, or the first part of an ID.
 * Case counts only if some match has it right.
 */
export function meantBy(directory: Directory, given: string, among: string[]): string[] {
  const id = canonicalId(given);
  const user = directory.user(id ?? '');
  if (id !== null) return among.filter((each) => each === id || (user && directory.user(each) === user));
  const wordsFor = (each: string): string[] => [
    nameOf(directory, each),
    localPart(each),
    localPart(directory.user(each)?.sip ?? each),
    each.slice(each.indexOf(':') + 1),
  ];
  const word = given.trim();
  const exact = among.filter((each) => wordsFor(each).includes(word));
  const isAlike = (text: string): boolean => text.toLowerCase() === word.toLowerCase();
  return exact.length > 0 ? exact : among.filter((each) => wordsFor(each).some(isAlike));
}
