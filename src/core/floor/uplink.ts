/**
 * The floor of a call that another host controls. We rank our own members' requests, and ask the host for the floor for
 * the highest, as if we were one participant.
 */
import { type Leg, uplinkOf } from '../state.js';
import { discardTimers } from '../timers.js';
import { deny, type FloorContext, revoke, send, vacate } from './moves.js';
import { type Claim, type FloorMessage, hasFloorControl, withFloorControl, withoutFloorControl } from './state.js';

/**
 * After this many unanswered requests we grant the floor ourselves, so that our members can still talk to each other.
 */
const MOST_TRIES = 3;

/** The claim that we ask the host's floor for: our own talker's, or else the first in our queue. */
function wantedIn({ call: { floor } }: FloorContext, uplink: Leg): Claim | undefined {
  return floor.holder && floor.holder.leg !== uplink.id ? floor.holder : floor.queue[0];
}

function ask(context: FloorContext, uplink: Leg, { priority, user, unit }: Claim): void {
  send(context, [uplink.id], withFloorControl({ kind: 'request', priority, user, unit, queues: true }));
}

function giveBack(context: FloorContext, uplink: Leg): void {
  context.call.floor.upstream = null;
  discardTimers(context.group.state, 'T101');
  send(context, [uplink.id], { kind: 'release' });
}

/**
 * Requests or releases the host's floor to match our queue. Returns the claim that is to have our floor once it is
 * free: ours if the host has granted it, or else one that stands for the host's talker.
 */
export function deferToHost(context: FloorContext, uplink: Leg): Claim | undefined {
  const { floor } = context.call;
  const wanted = wantedIn(context, uplink);
  if (floor.upstream && floor.upstream.leg !== wanted?.leg) giveBack(context, uplink);
  if (wanted && !floor.upstream) {
    floor.upstream = { leg: wanted.leg, state: 'asking', tries: 1 };
    ask(context, uplink, wanted);
  }

  const { holder, elsewhere, upstream } = floor;
  // The host runs the floor of its own talker, so we send that talker no floor messages.
  const remote = elsewhere
    ? withoutFloorControl({ ...elsewhere, leg: uplink.id, priority: 0, queues: false })
    : undefined;
  const next = upstream?.state === 'granted' ? wanted : remote;
  const isSame = next === remote && next?.user === holder?.user && next?.unit === holder?.unit;
  if (holder?.leg === uplink.id && !isSame) vacate(context);
  return next;
}

export function takeHostMessage(context: FloorContext, uplink: Leg, message: FloorMessage): void {
  const { floor } = context.call;
  const { upstream } = floor;
  const wanted = wantedIn(context, uplink);
  const silenceOurs = (): void => {
    if (wanted && wanted === floor.holder) revoke(context, 'pre-empted', false);
  };

  if (message.kind === 'taken') {
    floor.elsewhere = { user: message.user ?? uplink.user, unit: message.unit, ssrc: message.ssrc };
    if (upstream?.state !== 'granted') return;
    silenceOurs();
    floor.upstream = null;
  } else if (message.kind === 'idle') {
    floor.elsewhere = null;
    // The host has dropped any request of ours that it had answered, so `deferToHost` must ask again. An unanswered one
    // may still be on its way, and T101 repeats it.
    if (upstream?.state !== 'asking') floor.upstream = null;
  } else if (!upstream || !wanted) {
    if (message.kind === 'granted' || message.kind === 'revoke') giveBack(context, uplink);
  } else if (message.kind === 'granted') {
    upstream.state = 'granted';
    floor.elsewhere = null;
  } else if (message.kind === 'queued') {
    upstream.state = 'queued';
    silenceOurs();
  } else if (message.kind === 'deny') {
    silenceOurs();
    deny(context, wanted, message.cause);
    floor.upstream = null;
  } else if (message.kind === 'revoke' && wanted === floor.holder) {
    revoke(context, message.cause);
    if (!hasFloorControl(wanted)) giveBack(context, uplink);
  }
}

/** T101 has expired: the host has not answered our Floor Request. */
export function hostDidNotAnswer(context: FloorContext): void {
  const { floor } = context.call;
  const uplink = uplinkOf(context.group.state);
  const wanted = uplink && wantedIn(context, uplink);
  if (!floor.upstream || !wanted) return;
  if (floor.upstream.tries++ < MOST_TRIES) return ask(context, uplink, wanted);
  floor.upstream.state = 'granted';
  floor.elsewhere = null;
}

/** T1 has expired. If the talker was the host's, the host may be gone, so we do not wait for its Floor Idle. */
export function hostStoppedTalking({ call: { floor } }: FloorContext): void {
  floor.elsewhere = null;
  if (floor.upstream?.state === 'queued') floor.upstream = null;
}
