// The timers and limits of a group document (TS 24.481 7.2.2).
import type { CallType, Service } from '../../core/settings.js';
import { quote } from '../findings.js';
import { type GroupValues, type Layer, layerOf } from '../groups/layers.js';
import type { Cursor } from './cursor.js';
import {
  boolean,
  endlessTimer,
  flag,
  type Found,
  leaf,
  mapped,
  oldTimer,
  timer,
  UNSIGNED_SHORT,
  whole,
} from './leaves.js';
import { GROUP_INFO, LIST_SERVICE } from './names.js';

const TNG1 = 'timeout-for-acknowledgement-of-required-members';

export function readGroupValues(group: Cursor): Record<Service, Layer<GroupValues>> {
  const child = (name: string) => group.child(GROUP_INFO, name);
  const renamed = (name: string, oldName: string) => timer(child(name)) ?? oldTimer(child(oldName), name);
  const invitation = child('on-network-invite-members');
  const mcptt = {
    type: callType(invitation) ?? { value: 'chat' as const, source: `${invitation.source} (absent)` },
    tng1Ms: endlessTimer(child(`on-network-${TNG1}`)),
    onTng1Expiry: expiryAction(child(`on-network-action-upon-expiration-of-${TNG1}`)),
    tng2Ms: timer(child('on-network-in-progress-emergency-state-cancellation-timeout')),
    tng3Ms: renamed('on-network-maximum-duration', 'on-network-max-duration'),
    hangTimeMs: renamed('on-network-hang-timer', 'on-network-hang-time'),
    minimumToStart: whole(child('on-network-minimum-number-to-start'), UNSIGNED_SHORT),
    minimumAffiliated: whole(child('on-network-minimum-number-of-affiliated-members'), Number.MAX_SAFE_INTEGER),
    maxParticipants:
      limit(child('on-network-max-participant-count')) ?? limit(group.child(LIST_SERVICE, 'max-participant-count')),
    disabled: flag(child('on-network-disabled')),
    preconfiguredOnly: boolean(child('preconfigured-group-use-only')),
  };
  // Rule E10.
  const mcvideo = {
    ...mcptt,
    type: callType(child('mcvideo-on-network-invite-members')) ?? mcptt.type,
    tng3Ms: timer(child('mcvideo-on-network-maximum-duration')) ?? mcptt.tng3Ms,
    minimumToStart: whole(child('mcvideo-on-network-minimum-number-to-start'), UNSIGNED_SHORT) ?? mcptt.minimumToStart,
  };
  return { mcptt: layerOf<GroupValues>(mcptt), mcvideo: layerOf<GroupValues>(mcvideo) };
}

function callType(at: Cursor): Found<CallType> {
  return mapped(boolean(at), (invites) => (invites ? 'prearranged' : 'chat'));
}

function expiryAction(at: Cursor): Found<GroupValues['onTng1Expiry']> {
  return leaf(at, (written) => {
    const action = written.toLowerCase();
    if (action === 'proceed' || action === 'abandon') return action;
    at.warn(`${quote(written)} is neither "proceed" nor "abandon", so it is read as "abandon"`);
    return 'abandon';
  });
}

function limit(at: Cursor): Found<number | null> {
  const found = whole(at, Number.MAX_SAFE_INTEGER);
  if (found?.value === 0) at.warn('is zero, which is read as no limit');
  return mapped(found, (count) => count || null);
}
