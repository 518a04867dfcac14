/** What the operator is asked before each command. */
import type { Ask } from './confirmation.js';
import { type Group, userName } from './kit.js';

const about = ({ uri, service }: Group): object => ({ group: uri, service });

export function emergency(group: Group): Ask {
  const on = !group.emergency;
  return {
    title: `${on ? 'Start an' : 'Cancel the'} emergency in ${group.name}?`,
    consequence: on
      ? 'Every member is told. TNG2 starts, and TNG3 stops until the emergency ends.'
      : 'Every member is told that it is over. A running call goes on, with a full TNG3.',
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

export function cancelAlert(group: Group, user: string): Ask {
  const title = `Cancel the alert from ${userName(group, user)}?`;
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
    title: `Release the call in ${group.name}?`,
    consequence,
    verb: 'Release call',
    command: 'release',
    args: about(group),
    isGrave: true,
  };
}

export function split(group: Group): Ask {
  const consequence = 'Each group gets its own call back, with a full TNG3. Anyone left alone is hung up on.';
  return { title: `Split ${group.name}?`, consequence, verb: 'Split', command: 'split', args: about(group) };
}

export function merge(chosen: Group[], all: Group[]): Ask {
  const service = chosen[0]?.service;
  const taken = new Set(all.map(({ name }) => name));
  let number = 1;
  while (taken.has(`patch-${number}`)) number++;
  const choices = all.filter((group) => group.preconfiguredOnly && group.service === service).map(({ name }) => name);
  const template = {
    name: 'preconfigured',
    label: 'Preconfigured group',
    value: 'None: members are not told',
    choices,
  };
  return {
    title: `Merge ${chosen.map(({ name }) => name).join(', ')}?`,
    consequence:
      'Their calls and radios become one, and nobody is dropped. Until the split, new calls must dial the temporary group.',
    verb: 'Merge',
    command: 'merge',
    args: { groups: chosen.map(({ uri }) => uri), service },
    fields: [
      { name: 'name', label: 'Name of the temporary group', value: `patch-${number}` },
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
