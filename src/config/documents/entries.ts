// The members that a group document lists (TS 24.481 7.2.2).
import type { Member, Service } from '../../core/settings.js';
import { type Layer, layerOf } from '../groups/layers.js';
import type { Cursor } from './cursor.js';
import { firstName, flag, idAttribute, whole } from './leaves.js';
import { GROUP_INFO, LIST_SERVICE } from './names.js';

export interface ListedMember {
  /** The member's ID in one service. */
  uri: string;
  /** The entry's own URI, which rules and user profiles go by. */
  mcpttId: string;
  name: string | undefined;
  layer: Layer<Member>;
}

/** An entry's type is from RFC 4826, and so is its namespace in some writers' hands. */
const ENTRY = [...LIST_SERVICE, 'urn:ietf:params:xml:ns:resource-lists'];

export function readEntries(list: Cursor): Record<Service, ListedMember[]> {
  for (const name of ['external', 'entry-ref', 'list']) {
    const other = list.child(ENTRY, name);
    if (other.present) other.warn('is not followed, so its members are left out; list each in an entry');
  }

  const members = { mcptt: new Map<string, ListedMember>(), mcvideo: new Map<string, ListedMember>() };
  for (const entry of list.child(ENTRY, 'entry').each()) {
    const child = (name: string) => entry.child(GROUP_INFO, name);
    const mcpttId = idAttribute(entry, 'uri');
    const video = child('mcvideo-mcvideo-id');
    const videoId = video.present ? idAttribute(video, 'uri') : mcpttId;
    const said = {
      required: flag(child('on-network-required')),
      receiveOnly: flag(child('on-network-recvonly')),
      priority: whole(child('user-priority'), 255),
      mustBeAffiliated: flag(child('on-network-affiliation-to-group-required')),
    };
    const required = flag(child('mcvideo-on-network-required')) ?? said.required;
    const name = firstName(entry.child(ENTRY, 'display-name'));
    if (mcpttId === undefined || videoId === undefined) continue;

    const twice = members.mcptt.has(mcpttId) ? mcpttId : members.mcvideo.has(videoId) ? videoId : null;
    if (twice !== null) entry.error(`duplicate: ${twice} is already in the list; list it once`);
    members.mcptt.set(mcpttId, { uri: mcpttId, mcpttId, name, layer: layerOf<Member>(said) });
    members.mcvideo.set(videoId, { uri: videoId, mcpttId, name, layer: layerOf<Member>({ ...said, required }) });
  }
  return { mcptt: [...members.mcptt.values()], mcvideo: [...members.mcvideo.values()] };
}
