// The MCPTT user profile of TS 24.484 8.3.
import type { CancelRight } from '../../core/settings.js';
import { quote } from '../findings.js';
import type { Cursor } from './cursor.js';
import { boolean, firstName, flag, type Found, id, idAttribute, mapped, text } from './leaves.js';
import { USER_PROFILE } from './names.js';
import { Rules } from './rules.js';

/** Whether the user may start something in a group. */
export type StartRight = (group: string) => Found<boolean>;

export interface Profile {
  uri: string;
  at: Cursor;
  preselected: boolean;
  name: string | undefined;
  start: Record<'emergency' | 'peril' | 'alert', StartRight>;
  cancel: Record<'emergency' | 'peril' | 'alert', Found<CancelRight>>;
  mayRegroup: Found<boolean>;
  organisation: Found<string>;
  implicitAffiliation: (group: string) => Found<boolean>;
}

export function readProfile(root: Cursor): Profile | null {
  const at = (path: string) => root.at(USER_PROFILE, path);
  const named = at('Common/MCPTTUserID/uri-entry');
  // The XUI names the document's owner in the XCAP tree, and need not be the MCPTT ID.
  const uri = named.present ? id(named) : idAttribute(root, 'XUI-URI');
  const rules = new Rules(root);
  const allows = (action: string) => rules.permission(USER_PROFILE, action)(uri ?? '');
  const cancels = (action: string) => mapped(allows(action), (may): CancelRight => (may ? 'any' : 'none'));
  const starts = (action: string, target: string) =>
    startRight(allows(action), at(`Common/MCPTT-group-call/${target}/entry`));

  const status = at('Status');
  if (boolean(status)?.value === false) {
    status.warn('is false, but the kit does not bar a user for that; take the user out of their groups');
  }
  const implicit = at('OnNetwork/ImplicitAffiliations/entry/uri-entry');
  const affiliated = new Set(implicit.each().flatMap((entry) => id(entry) ?? []));
  const profile = {
    at: root,
    preselected: flag(at('Pre-selected-indication'))?.value ?? false,
    name: firstName(at('Common/UserAlias/alias-entry')) ?? firstName(at('Common/MCPTTUserID/display-name')),
    start: {
      emergency: starts('allow-emergency-group-call', 'EmergencyCall/MCPTTGroupInitiation'),
      peril: starts('allow-imminent-peril-call', 'ImminentPerilCall/MCPTTGroupInitiation'),
      alert: starts('allow-activate-emergency-alert', 'EmergencyAlert'),
    },
    cancel: {
      emergency: cancels('allow-cancel-group-emergency'),
      peril: cancels('allow-cancel-imminent-peril'),
      alert: cancels('allow-cancel-emergency-alert'),
    },
    mayRegroup: allows('allow-regroup'),
    organisation: text(at('Common/MissionCriticalOrganization')),
    implicitAffiliation: (group: string) =>
      affiliated.has(group) ? { value: true, source: implicit.source } : undefined,
  };
  return uri === undefined ? null : { uri, ...profile };
}

/** A `DedicatedGroup` entry confines the right to that group (TS 24.379 6.3.3.1.13.2). */
function startRight(allowed: Found<boolean>, entries: Cursor): StartRight {
  const targets = new Set(entries.each().map(dedicatedGroup));
  const anywhere = targets.size === 0 || targets.has(undefined);
  return (group) =>
    anywhere || targets.has(group) || allowed?.value === false
      ? allowed
      : { value: false, source: `${entries.source} (dedicated to another group)` };
}

function dedicatedGroup(entry: Cursor): string | undefined {
  const info = entry.attribute('entry-info');
  const group = entry.child(USER_PROFILE, 'uri-entry');
  if (info?.toLowerCase() === 'dedicatedgroup') {
    if (!group.present) entry.error('is a DedicatedGroup with no uri-entry; name the group');
    return id(group);
  }
  if (info !== undefined && info.toLowerCase() !== 'usecurrentlyselectedgroup') {
    entry.warn(`entry-info ${quote(info)} is read as "UseCurrentlySelectedGroup", which allows any group`);
  }
  return undefined;
}
