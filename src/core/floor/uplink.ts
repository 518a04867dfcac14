/**
 * The floor of a call that another host controls. We rank our own members' requests, and ask the host for the floor on
 * behalf of the best, as one participant.
 */
import { type Leg, uplinkOf } from '../state.js';
import { forget } from '../timers.js';
import { deny, revoke, send, type Stage, vacate } from './moves.js';
import type { Claim, FloorMessage } from './state.js';

/** After this many unanswered requests, our members get the floor without the host's leave: speech matters more. */
const MOST_TRIES = 3;

/** The claim that we want the floor for. */
function wantedIn({ call: { floor } }: Stage, uplink: Leg): Claim | undefined {
  return floor.holder && floor.holder.leg !== uplink.id ? floor.holder : floor.queue[0];
}

function ask(stage: Stage, uplink: Leg, { priority, user, unit }: Claim): void {
  send(stage, [uplink.id], { kind: 'request', priority, user, unit, queues: true, deaf: false });
}

function giveBack(stage: Stage, uplink: Leg): void {
  stage.call.floor.upstream = null;
  forget(stage.group.state, 'T101');
  send(stage, [uplink.id], { kind: 'release' });
}

/** Keeps the host told of what we want, and returns who is to have our floor once it is free. */
export function deferToHost(stage: Stage, uplink: Leg): Claim | undefined {
  const { floor } = stage.call;
  const wanted = wantedIn(stage, uplink);
  if (floor.upstream && floor.upstream.leg !== wanted?.leg) giveBack(stage, uplink);
  if (wanted && !floor.upstream) {
    floor.upstream = { leg: wanted.leg, state: 'asking', tries: 1 };
    ask(stage, uplink, wanted);
  }

  const { holder, elsewhere, upstream } = floor;
  const remote = elsewhere ? { ...elsewhere, leg: uplink.id, priority: 0, queues: false, deaf: true } : undefined;
  const next = upstream?.state === 'granted' ? wanted : remote;
  const isSame = next === remote && next?.user === holder?.user && next?.unit === holder?.unit;
  if (holder?.leg === uplink.id && !isSame) vacate(stage);
  return next;
}

export function hostRuled(stage: Stage, uplink: Leg, message: FloorMessage): void {
  const { floor } = stage.call;
  const { upstream } = floor;
  const wanted = wantedIn(stage, uplink);
  const silenceOurs = (): void => {
    if (wanted && wanted === floor.holder) revoke(stage, 'pre-empted', false);
  };

  if (message.kind === 'taken') {
    floor.elsewhere = { user: message.user ?? uplink.user, unit: message.unit, ssrc: message.ssrc };
    if (upstream?.state !== 'granted') return;
    silenceOurs();
    floor.upstream = null;
  } else if (message.kind === 'idle') {
    floor.elsewhere = null;
    // The host has forgotten our request, so we make it again.
    if (upstream?.state !== 'asking') floor.upstream = null;
  } else if (!upstream || !wanted) {
    if (message.kind === 'granted' || message.kind === 'revoke') giveBack(stage, uplink);
  } else if (message.kind === 'granted') {
    upstream.state = 'granted';
    floor.elsewhere = null;
  } else if (message.kind === 'queued') {
    upstream.state = 'queued';
    silenceOurs();
  } else if (message.kind === 'deny') {
    silenceOurs();
    deny(stage, wanted, message.cause);
    floor.upstream = null;
  } else if (message.kind === 'revoke' && wanted === floor.holder) {
    revoke(stage, message.cause);
    if (wanted.deaf) giveBack(stage, uplink);
  }
}

/** T101 has expired. */
export function hostIsSilent(stage: Stage): void {
  const { floor } = stage.call;
  const uplink = uplinkOf(stage.group.state);
  const wanted = uplink && wantedIn(stage, uplink);
  if (!floor.upstream || !wanted) return;
  if (floor.upstream.tries++ < MOST_TRIES) return ask(stage, uplink, wanted);
  floor.upstream.state = 'granted';
  floor.elsewhere = null;
}

/** T1 has expired. If it was for speech from the host, no Floor Idle may ever come. */
export function hostStoppedTalking({ call: { floor } }: Stage): void {
  floor.elsewhere = null;
  if (floor.upstream?.state === 'queued') floor.upstream = null;
}
