/** Who is in a call, here and behind its links, and who may still come. */
import { isInEmergency } from '../emergencies/state.js';
import type { Headcount } from '../regroups/state.js';
import { type Call, type GroupState, type Leg, onePerPerson, participants, talkerOf, wasMissed } from '../state.js';

const MANY = 2;

/**
 * Whether anyone may still answer: an invitation is open here or behind a link, or in an emergency someone whose leg
 * was lost is being invited again. A member who could not be reached is invited again too, but counts only once it
 * rings.
 */
export function mayAnyoneAnswer(state: GroupState, call: Call, except?: Leg): boolean {
  const isOpen = (leg: Leg): boolean =>
    leg.state === 'invited'
      ? !wasMissed(call, leg.user)
      : leg.kind === 'link' && leg.towards === 'constituent' && !!leg.behind?.isBusy;
  return call.legs.some((leg) => leg !== except && isOpen(leg)) || isAwaitingLost(state, call, except?.user);
}

export function isAwaitingLost(state: GroupState, call: Call, except?: string): boolean {
  return (
    isInEmergency(state) &&
    Object.entries(call.absent).some(([user, why]) => (why === 'lost' || why === 'unlinked') && user !== except)
  );
}

/** Counts the participants on these legs. A link whose far end has not said counts as many clients. */
export function countIn(legs: Leg[]): Omit<Headcount, 'isBusy'> {
  const count = { clients: 0, radios: 0 };
  for (const leg of onePerPerson(legs)) {
    if (leg.kind !== 'link') count[leg.kind === 'client' ? 'clients' : 'radios']++;
    else {
      count.clients += leg.behind?.clients ?? MANY;
      count.radios += leg.behind?.radios ?? 0;
    }
  }
  return count;
}

/** The call as the kit at the far end of `link` is told of it. */
export function headcountOf(state: GroupState, call: Call, link: Leg | undefined): Headcount {
  const present = participants(call).filter((leg) => leg !== link);
  const uncounted = present.filter((leg) => leg.kind === 'link' && leg.behind === null);
  const count = countIn(present.filter((leg) => !uncounted.includes(leg)));
  const isRadioAlone = count.clients === 0 && talkerOf(call)?.kind === 'radio';
  return { ...count, isBusy: isRadioAlone || uncounted.length > 0 || mayAnyoneAnswer(state, call, link) };
}
