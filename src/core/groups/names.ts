import type { Directory } from './directory.js';
import { canonicalId, localPart } from './identity.js';

/** What someone is called: a user or a radio by the name that they were given, else by the first part of their ID. */
export function nameOf(directory: Directory, id: string): string {
  return directory.user(id)?.name ?? directory.settings.radios.find(({ uri }) => uri === id)?.name ?? localPart(id);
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
