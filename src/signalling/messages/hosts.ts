/** Requests to the hosts of constituent groups, outside any call: asking before a merge, announcing, and polling. */
import { after, type Alarm } from '../../../hal/clock.js';
import type { Addressee } from '../../core/effects.js';
import { hostsOf, hostsOutside } from '../../core/groups/members.js';
import type { MergeResult, Obstacle } from '../../core/inputs.js';
import { obstacleTo } from '../../core/regroups/refusals.js';
import type { Service } from '../../core/settings.js';
import { type GroupRef, keyOf, type Regroup, type RegroupFacts } from '../../core/state.js';
import { Malformed, partsOf } from '../../sip/messages/body.js';
import { isSuccess, type Response } from '../../sip/messages/message.js';
import type { Listener } from '../../sip/transactions/client.js';
import { infoPart, readInfo } from '../bodies/info.js';
import type { RegroupAction } from '../bodies/regroup.js';
import type { Context } from '../context.js';
import { hostRefusalOf, saysCallRuns } from '../outcomes.js';
import { SERVICE_ROWS } from '../services.js';
import type { Courier } from './courier.js';
import { announcement } from './notices.js';

/** How long a plain merge waits for a host. One that answers later is linked then. */
const PATIENCE_MS = 2000;
const POLL_MS = 5000;

export class Hosts {
  private nextPoll: Alarm | undefined;
  /** The constituents whose hosts have not answered our last enquiry. */
  private readonly unanswered = new Set<string>();
  /** The regroups that are waiting for other hosts' answers. */
  private readonly forming = new Set<string>();

  constructor(
    private readonly context: Context,
    private readonly courier: Courier,
  ) {}

  /** Makes a regroup, once the hosts of its constituents agree (TS 24.379 16.2.3.1). */
  merge(service: Service, regroup: Regroup, done: (result: MergeResult) => void): void {
    const { world, submit, endpoint } = this.context;
    const key = keyOf({ group: regroup.uri, service });
    const obstacle = this.forming.has(key)
      ? ({ refusal: 'regroup-id-in-use', group: regroup.uri } as const)
      : obstacleTo(world, service, regroup);
    if (obstacle) return done({ obstacle });

    const hosts = hostsOf(world, service, regroup.constituents);
    const isAnnounced = regroup.preconfigured !== null;
    const replies = new Map<string, Response | undefined>();
    let patience: Alarm | undefined;
    let isOver = false;
    const finish = (): void => {
      if (isOver) return;
      isOver = true;
      patience?.cancel();
      this.forming.delete(key);
      const silent = hosts.map(({ uri }) => uri).filter((uri) => !replies.get(uri));
      const obstacle = objectionIn(replies, isAnnounced) ?? obstacleTo(world, service, regroup);
      const calling = [...replies].filter(([, reply]) => reply && saysCallRuns(reply)).map(([uri]) => uri);
      // If the merge fails, tell the hosts that agreed, and also the silent ones, since only their answer may have been
      // lost.
      const told = [...replies].filter(([, reply]) => !reply || isSuccess(reply)).map(([uri]) => uri);
      if (obstacle) submit({ type: 'merge-failed', service, regroup, groups: told });
      else submit({ type: 'merge', service, regroup, calling });
      done(obstacle ? { obstacle } : { silent });
    };

    if (hosts.length === 0) return finish();
    this.forming.add(key);
    if (!isAnnounced) patience = after(endpoint.around.clock, PATIENCE_MS, finish);
    for (const host of hosts) {
      const take: Listener = (response, source) => {
        if (replies.set(host.uri, source && response).size === hosts.length) finish();
      };
      if (isAnnounced) this.announce(host, service, regroup, 'create', take);
      else this.enquire(host, { group: regroup.uri, service }, take);
    }
  }

  announce(to: Addressee, service: Service, regroup: RegroupFacts, action: RegroupAction, done?: Listener): void {
    const heard: Listener = ({ status }, source) => {
      if (source && status < 500) this.context.submit({ type: 'removal-heard', group: to.uri, service });
    };
    this.courier.send(announcement(to, service, regroup, action), done ?? heard);
  }

  /** Polls the groups that are hosted elsewhere, for as long as the configuration has any. */
  watch(): void {
    const { world, endpoint } = this.context;
    if (world.directory.remote.length === 0) return;
    this.nextPoll ??= after(endpoint.around.clock, POLL_MS, () => {
      this.nextPoll = undefined;
      for (const ref of world.directory.remote) this.poll(ref);
      this.watch();
    });
  }

  stop(): void {
    this.nextPoll?.cancel();
  }

  /**
   * Repeats a removal that this group's host is owed. Then, if the group is merged but has no link, asks whether it has
   * started a call of its own or its host is back. Either way it needs a link.
   */
  private poll(ref: GroupRef): void {
    const { world, submit } = this.context;
    const key = keyOf(ref);
    const { owedRemoval, mergedInto } = world.states.get(key) ?? {};
    if (owedRemoval && !this.forming.has(keyOf({ ...ref, group: owedRemoval.uri }))) {
      for (const host of hostsOf(world, ref.service, [ref.group]))
        this.announce(host, ref.service, owedRemoval, 'remove');
    }
    const temporary = mergedInto ? world.group(world.controllerOf(ref)) : undefined;
    const host = temporary && hostsOutside(world, temporary).find(({ uri }) => uri === ref.group);
    if (!temporary || !host) {
      this.unanswered.delete(key);
      return;
    }

    const wasAbsent = this.unanswered.has(key);
    this.unanswered.add(key);
    this.enquire(host, temporary.ref, (response) => {
      if (hostRefusalOf(response) === 'constituent-in-emergency' && saysCallRuns(response)) {
        submit({ type: 'constituent-calling', ...ref, emergency: { user: callingUserIn(ref.service, response) } });
      }
      if (!isSuccess(response)) return;
      this.unanswered.delete(key);
      if (saysCallRuns(response) || (wasAbsent && temporary.state.call))
        submit({ type: 'constituent-calling', ...ref });
    });
  }

  private enquire(to: Addressee, temporary: GroupRef, done: Listener): void {
    const parts = [infoPart(SERVICE_ROWS[temporary.service], { requestUri: to.uri, callingGroup: temporary.group })];
    this.courier.send({ ...temporary, method: 'OPTIONS', to, subject: 'enquiry', parts }, done);
  }
}

/** The user whom the response names. A malformed body gives null, so that the emergency is still taken up. */
function callingUserIn(service: Service, response: Response): string | null {
  try {
    return readInfo(SERVICE_ROWS[service], partsOf(response)).callingUser ?? null;
  } catch (error) {
    if (error instanceof Malformed) return null;
    throw error;
  }
}

/**
 * The first host that objects to the merge. An announced regroup needs a 200 from each. A plain merge asks by OPTIONS,
 * which another server may not understand, so there only a refusal with a warning that we know counts.
 */
function objectionIn(replies: Map<string, Response | undefined>, isAnnounced: boolean): Obstacle | undefined {
  for (const [group, reply] of replies) {
    if (!reply && isAnnounced) return { refusal: 'host-unreachable', group };
    const refusal = reply && !isSuccess(reply) ? hostRefusalOf(reply) : undefined;
    if (refusal && (isAnnounced || refusal !== 'host-refused')) return { refusal, group };
  }
  return undefined;
}
