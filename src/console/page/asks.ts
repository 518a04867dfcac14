/** What the operator is asked before each command. */
import type { Ask } from './confirmation.js';
import type { Group, Kit } from './kit.js';
import { timerName } from './wording.js';

const about = ({ uri, service }: Group): object => ({ group: uri, service });

export function emergency(group: Group): Ask {
  const on = !group.emergency;
  return {
    title: `${on ? 'Start an' : 'Cancel the'} emergency in ${group.name}?`,
    consequence: on
      ? `Every member is told. The ${timerName('TNG2')} starts, and the ${timerName('TNG3')} stops until the emergency ends.`
      : `Every member is told that it is over. A running call goes on, with a full ${timerName('TNG3')}.`,
    verb: on ? 'Start emergency' : 'Cancel emergency',
    command: 'emergency',
    args: { ...about(group), on },
    isGrave: true,
  };
}

export function cancelPeril(group: Group): Ask {
  const title = `Cancel the imminent peril in ${group.name}?`;
  const args = { ...about(group), on: false };
  return {
    title,
    consequence: 'Every member is told that it is over.',
    verb: 'Cancel peril',
    command: 'peril',
    args,
    isGrave: true,
  };
}

export function cancelAlert(kit: Kit, group: Group, user: string): Ask {
  const title = `Cancel the alert from ${kit.personName(user)}?`;
  const args = { ...about(group), user };
  return {
    title,
    consequence: 'Every member is told that it is over.',
    verb: 'Cancel alert',
    command: 'cancel-alert',
    args,
    isGrave: true,
  };
}

export function release(group: Group): Ask {
  const consequence = `Everyone is hung up on, and its radios are unkeyed.${group.emergency ? ' The emergency stays.' : ''}`;
  return {
    title: `End the call in ${group.name}?`,
    consequence,
    verb: 'End call',
    command: 'release',
    args: about(group),
    isGrave: true,
  };
}

export function drop(kit: Kit, group: Group, user: string): Ask {
  const name = kit.personName(user);
  const hasAlarm = group.declarations.some((declaration) => declaration.user === user);
  return {
    title: `Drop ${name} from the call in ${group.name}?`,
    consequence: `They are hung up on, and are not called back into this call. They can still join it themselves.${hasAlarm ? ' Their alarm stays.' : ''}`,
    verb: 'Drop',
    command: 'drop',
    args: { ...about(group), user },
    isGrave: true,
  };
}

export function unpatch(group: Group): Ask {
  return {
    title: `Unpatch ${group.name}?`,
    consequence: `Each group gets its own call back, with a full ${timerName('TNG3')}. Anyone left alone is hung up on.`,
    verb: 'Unpatch',
    command: 'split',
    args: about(group),
    emergency: {
      isKnown: group.emergency,
      warning: `${group.name} is in emergency. The emergency goes on only in the group of whoever declared it, and the other groups will no longer hear them.`,
    },
  };
}

export function patch(chosen: Group[], all: Group[]): Ask {
  const service = chosen[0]?.service;
  const taken = new Set(all.map(({ name }) => name));
  let number = 1;
  while (taken.has(`patch-${number}`)) number++;
  const choices = all.filter((group) => group.preconfiguredOnly && group.service === service).map(({ name }) => name);
  const inEmergency = chosen.filter((group) => group.emergency).map(({ name }) => name);
  const template = {
    name: 'preconfigured',
    label: 'Template (preconfigured group)',
    value: 'None: members are not told',
    choices,
  };
  return {
    title: `Patch ${chosen.map(({ name }) => name).join(' + ')}?`,
    consequence: 'Their calls and radios become one until you unpatch them. Nobody is dropped.',
    verb: 'Patch',
    command: 'merge',
    args: { groups: chosen.map(({ uri }) => uri), service },
    emergency: {
      isKnown: inEmergency.length > 0,
      warning: `There is an emergency in ${inEmergency.join(' and ') || 'one of these groups'}. The whole patch will be in emergency, and everyone in it will share one floor with whoever needs help.`,
    },
    fields: [
      { name: 'name', label: 'Name of the patch', value: `patch-${number}` },
      ...(choices.length > 0 ? [template] : []),
    ],
  };
}

export function radioEmergency(radio: string): Ask {
  const consequence = 'This starts a real emergency in its group, and every member is told.';
  const args = { radio, action: 'emergency' };
  return {
    title: `Press the emergency button of ${radio}?`,
    consequence,
    verb: 'Start emergency',
    command: 'radio',
    args,
    isGrave: true,
  };
}
