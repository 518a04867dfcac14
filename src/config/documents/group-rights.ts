// What a group document lets its members do.
import type { Service } from '../../core/settings.js';
import type { Cursor } from './cursor.js';
import { boolean } from './leaves.js';
import { GROUP_INFO, LIST_SERVICE, POLICY } from './names.js';
import { type Permission, Rules } from './rules.js';

export type GroupRights = Record<'initiate' | 'join' | 'emergency' | 'peril' | 'alert' | 'seeParticipants', Permission>;

/** VectorCore puts the OMA actions in the namespace of the rules. */
const OMA_ACTION = [...LIST_SERVICE, ...POLICY];

export function readGroupRights(group: Cursor): Record<Service, GroupRights> {
  const rules = new Rules(group);
  const action = (name: string, otherwise?: Permission): Permission => {
    const ruled = rules.permission(GROUP_INFO, name);
    // VectorCore writes an action straight under list-service.
    const outside = boolean(group.child(GROUP_INFO, name));
    return (uri) => ruled(uri) ?? outside ?? otherwise?.(uri);
  };
  const mcptt = {
    initiate: rules.permission(OMA_ACTION, 'allow-initiate-conference'),
    join: rules.permission(OMA_ACTION, 'join-handling'),
    emergency: action('allow-MCPTT-emergency-call'),
    peril: action('allow-imminent-peril-call'),
    alert: action('allow-MCPTT-emergency-alert'),
    seeParticipants: action('on-network-allow-conference-state'),
  };
  const mcvideo = {
    ...mcptt,
    emergency: action('mcvideo-allow-emergency-call', mcptt.emergency),
    peril: action('mcvideo-allow-imminent-peril-call', mcptt.peril),
    alert: action('mcvideo-allow-emergency-alert', mcptt.alert),
    seeParticipants: action('mcvideo-on-network-allow-conference-state', mcptt.seeParticipants),
  };
  return { mcptt, mcvideo };
}
