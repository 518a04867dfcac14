/** A member has affiliated, registered or come back into coverage: they are told what stands, and invited to the call. */
import { drop, invite, inviteDevices } from '../calls/legs.js';
import { urgencyOf } from '../emergencies/state.js';
import type { DeviceArrival } from '../inputs.js';
import { doubtParty } from '../news/ledger.js';
import { type Call, type ClientLeg, staysOut } from '../state.js';
import type { Turn } from '../turn.js';
import type { Group } from '../world.js';
import { invitableDevices } from './devices.js';
import { affiliatedClients } from './members.js';

/**
 * A client affiliates or registers afresh when it restarts. So it is told again of all that stands, any leg of its user
 * is checked, and if it has none it is invited to the call. `device` is the one that has registered.
 */
export function catchUp(turn: Turn, group: Group, user: string, device?: string, mayInvite = true): void {
  const { call } = group.state;
  doubtParty(group.state, user);
  if (!call) return;
  for (const leg of legsOf(call, user)) {
    const isItsOwn = device !== undefined && leg.device === device;
    if (leg.state === 'joined') {
      leg.isDoubted = true;
      turn.emit({ type: 'probe', leg: leg.id, ...(isItsOwn && { byOffer: true }) });
    } else if (leg.state === 'invited' && isItsOwn) {
      // The invitation went to the device as it was before, perhaps at another address.
      drop(turn, { group, call, leg });
    }
  }
  if (mayInvite) enterLate(turn, group, call, user, device);
}

export function deviceArrived(turn: Turn, { user, device, how }: DeviceArrival): void {
  const { world } = turn;
  const isAfresh = how === 'new' || how === 'moved';
  for (const state of [...world.states.values()]) {
    const { call } = state;
    if (state.mergedInto !== null || (!call && (!isAfresh || state.topics.length === 0))) continue;
    const id = world.directory.memberId(user, state.service);
    const group = world.group(state);
    if (!group?.members.has(id)) continue;
    // A phone that has restarted may not have meant to leave. The operator's drop stands whatever the phone does.
    const mayInvite = !call || (how === 'new' ? call.absent[id] !== 'dropped' : !staysOut(call, id));
    if (isAfresh) catchUp(turn, turn.take(group), id, device, mayInvite);
    else if (call && mayInvite) {
      // A device that has been in reach all along, and is out of a call that its user is in, has hung up.
      const legs = legsOf(call, id).filter((leg) => how === 'refreshed' || leg.device === device);
      if (legs.length === 0) enterLate(turn, turn.take(group), call, id, device);
    }
  }
}

/** Invites a member who is not in the call or, with `device`, is not in it on that device. Returns whether it did. */
export function enterLate(turn: Turn, group: Group, call: Call, user: string, device?: string): boolean {
  const [member] = affiliatedClients(turn.world, group, user);
  if (!member || (group.settings.type === 'chat' && urgencyOf(group.state) === 'normal')) return false;
  const legs = call.legs.filter((leg) => leg.user === user);
  if (legs.length > 0) {
    const free = invitableDevices(turn.world, member, group.ref.service).filter(({ id }) => id === device);
    // A leg that we cannot tie to a device may be on this very one.
    const isTaken = legs.some(
      (leg) => leg.kind !== 'client' || (leg.device ?? (leg.state === 'invited' ? null : device)) === device,
    );
    if (free.length === 0 || isTaken) return false;
    inviteDevices(turn, group, call, member, free);
    return true;
  }
  if (call.absent[user] !== 'lost') Reflect.deleteProperty(call.absent, user);
  return invite(turn, group, call, [member]).length > 0;
}

function legsOf(call: Call, user: string): ClientLeg[] {
  return call.legs.filter((leg) => leg.kind === 'client').filter((leg) => leg.user === user);
}
