import type { Findings } from '../findings.js';
import { GROUP } from '../schema.js';
import type { ResolvedGroup } from './entry.js';
import type { GroupValues } from './layers.js';

/**
 * Refuses a group in which no call could ever start. A document's limit draws only a warning, since the document may be
 * someone else's to mend. `radios` are the URIs of the group's radios.
 */
export function checkCapacity({ entry, settings, origins }: ResolvedGroup, radios: Set<string>, findings: Findings) {
  const report = (value: keyof GroupValues, key: string, message: string) => {
    const origin = origins[value];
    if (origin === GROUP.header) findings.error(`${entry.place}, ${key}`, message);
    else if (origin !== undefined) findings.warn(`${entry.place}, ${key} (from ${origin})`, message);
  };

  const { members, minimumToStart, minimumAffiliated, maxParticipants } = settings;
  const required = members.filter((member) => member.required).length;
  if (maxParticipants !== null && required > maxParticipants) {
    report(
      'maxParticipants',
      'max_participants',
      `${required} required members do not fit in a call of ${maxParticipants}; raise it, or require fewer`,
    );
  }

  const listed = members.filter(({ uri }) => !radios.has(uri)).length + radios.size + entry.faultyMembers;
  const answers = Math.max(Math.min(listed, maxParticipants ?? Infinity) - 1, 0);
  if (minimumToStart > answers) {
    const mend = maxParticipants !== null && maxParticipants < listed ? 'raise max_participants' : 'add members';
    report(
      'minimumToStart',
      'minimum_to_start',
      `needs ${minimumToStart} to answer, but besides the caller at most ${answers} can; lower it, or ${mend}`,
    );
  }
  if (minimumAffiliated > listed) {
    report(
      'minimumAffiliated',
      'minimum_affiliated',
      `needs ${minimumAffiliated} to be affiliated, but the group has ${listed}; lower it, or add members`,
    );
  }
}
