/** What the talk bar says. */
import { speaker } from '../speaker.js';
import { isForTyping } from './keys.js';
import { NEEDS_HTTPS } from './microphone.js';
import type { Position, Press } from './position.js';

export interface Saying {
  tone: 'idle' | 'on-air' | 'wait' | 'refused';
  text: string;
}

const ENDINGS: Partial<Record<string, string>> = {
  'too-long': 'Cut off: the talk limit (T2) was reached. Let go, and press again.',
  'tng3-expired': 'Cut off: the call limit (TNG3) was reached. Let go, and press again.',
  operator: 'Cut off: the call was ended by command.',
  split: 'Cut off: the patch was removed.',
  stalled: 'Cut off: the network stalled. Let go, and press again.',
  offline: 'Not heard: there is no sound connection to the kit.',
  'microphone-lost': 'Cut off: the microphone has gone. Let go, and press again.',
  unheard: 'Not heard: nobody got any of that.',
  'nobody-answered': 'Denied: nobody answered.',
  'tng1-abandoned': 'Denied: a required member did not answer.',
  'required-member-refused': 'Denied: a required member refused the call.',
  'set-up-limit': 'Denied: too few answered in time.',
  'group-disabled': 'Denied: the group is disabled.',
  'unknown-group': 'Denied: the group has gone.',
  'hosted-elsewhere': 'Denied: another host runs this group.',
  denied: 'Denied: the host of the patch did not give the floor.',
};

function ofPress({ kit }: Position, { talk, problem, group, isHeld }: Press): Saying | undefined {
  const name = kit.nameOf(group, 'mcptt');
  if (problem) return { tone: 'refused', text: problem };
  if (talk?.state === 'ended')
    return { tone: 'refused', text: ENDINGS[talk.reason] ?? `Cut off: ${talk.reason.replaceAll('-', ' ')}.` };
  if (talk?.state === 'calling')
    return { tone: 'wait', text: `Calling ${name}… Your words are kept until someone answers.` };
  if (!isHeld) return undefined;
  if (!talk) return { tone: 'wait', text: 'Wait…' };
  if (talk.state === 'waiting')
    return { tone: 'refused', text: `Not on the air: ${kit.personName(talk.talker)} is talking. Hold to go next.` };
  if (talk.state === 'alone') return { tone: 'refused', text: `Not heard: nobody is in the call of ${name}.` };
  return { tone: 'on-air', text: `On the air: ${name}` };
}

/** `showsPress`: the last press is still worth a word. */
export function sayingOf(position: Position, hasGroup: boolean, showsPress: boolean): Saying {
  const { press, name, refusal, isBehind, listening } = position;
  const said = press && showsPress && ofPress(position, press);
  if (said) return said;
  if (speaker.isBlocked) return { tone: 'wait', text: 'No sound yet. Touch the page or press a key.' };
  if (name === undefined) return { tone: 'refused', text: `No sound: ${refusal || 'connecting to the kit'}.` };
  if (isBehind) return { tone: 'refused', text: 'Sound is being lost: this device or its network is too slow.' };
  if (!isSecureContext) return { tone: 'wait', text: NEEDS_HTTPS };
  if (!hasGroup) return { tone: 'idle', text: 'Choose a group to talk on.' };
  if (isForTyping(document.activeElement))
    return { tone: 'idle', text: 'Hold the button. While you type, the space bar does not talk.' };
  const count = [...position.kit.groups.values()].filter(
    (group) => group.service === 'mcptt' && listening.causeFor(group),
  ).length;
  return {
    tone: 'idle',
    text: `Hold the button or the space bar. Listening to ${count} ${count === 1 ? 'group' : 'groups'}.`,
  };
}
