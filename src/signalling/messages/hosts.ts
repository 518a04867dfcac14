/** Asking the hosts of a regroup's constituents whether they agree to it. */
import { after, type Alarm } from '../../../hal/clock.js';
import { hostsOf } from '../../core/groups/members.js';
import type { MergeResult, Obstacle } from '../../core/inputs.js';
import { laneOf, regroupSubject } from '../../core/news/ledger.js';
import { obstacleTo } from '../../core/regroups/refusals.js';
import type { Regroup } from '../../core/regroups/state.js';
import type { Service } from '../../core/settings.js';
import { type GroupRef, keyOf } from '../../core/state.js';
import { isSuccess, type Response } from '../../sip/messages/message.js';
import type { Listener } from '../../sip/transactions/client.js';
import { acceptsSummaries } from '../bodies/summary.js';
import type { Context } from '../context.js';
import { hostRefusalOf, saysCallRuns } from '../outcomes.js';
import type { Courier } from './courier.js';
import { announcement, enquiry } from './notices.js';

/** How long a plain merge waits for a host. One that answers later is linked then. */
const PATIENCE_MS = 2000;

export class Hosts {
  /** The regroups that are waiting for other hosts' answers. */
  private readonly forming = new Set<string>();

  constructor(
    private readonly context: Context,
    private readonly courier: Courier,
  ) {}

  /** Makes a regroup, once the hosts of its constituents agree (TS 24.379 16.2.3.1). */
  merge(service: Service, regroup: Regroup, inEmergency: boolean, done: (result: MergeResult) => void): void {
    const { world, submit, endpoint } = this.context;
    const key = keyOf({ group: regroup.uri, service });
    const obstacle = this.forming.has(key)
      ? ({ refusal: 'regroup-id-in-use', group: regroup.uri } as const)
      : obstacleTo(world, service, regroup, inEmergency);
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
      const obstacle =
        objectionIn(replies, isAnnounced, inEmergency) ?? obstacleTo(world, service, regroup, inEmergency);
      // A kit's emergency call is linked on its first summary instead, so that our members are invited to an emergency.
      const callsNow = (reply: Response): boolean =>
        saysCallRuns(reply) && (isSuccess(reply) || !acceptsSummaries(reply));
      const whoseReply = (test: (reply: Response) => boolean): string[] =>
        [...replies].filter(([, reply]) => reply && test(reply)).map(([uri]) => uri);
      // If the merge fails, tell the hosts that agreed, and also the silent ones, since only their answer may have been
      // lost.
      const told = [...replies].filter(([, reply]) => !reply || isSuccess(reply)).map(([uri]) => uri);
      if (obstacle) submit({ type: 'merge-failed', service, regroup, groups: told });
      else
        submit({
          type: 'merge',
          service,
          regroup,
          inEmergency,
          calling: whoseReply(callsNow),
          sharing: whoseReply(acceptsSummaries),
        });
      done(obstacle ? { obstacle } : { silent });
    };

    if (hosts.length === 0) return finish();
    this.forming.add(key);
    if (!isAnnounced) patience = after(endpoint.around.clock, PATIENCE_MS, finish);
    for (const host of hosts) {
      const take: Listener = (response, source) => {
        if (replies.set(host.uri, source && response).size === hosts.length) finish();
      };
      this.courier.interrupt(host.uri, laneOf(regroupSubject(regroup)));
      this.courier.send(
        isAnnounced ? announcement(host, service, regroup, 'create') : enquiry(host, { group: regroup.uri, service }),
        take,
      );
    }
  }

  /** Whether we are asking hosts to agree to a regroup with this ID. The removal of an earlier one must then wait. */
  isForming(regroup: GroupRef): boolean {
    return this.forming.has(keyOf(regroup));
  }
}

/**
 * The first host that objects to the merge. An announced regroup needs a 200 from each. A plain merge asks by OPTIONS,
 * which another server may not understand, so there only a refusal with a warning that we know counts.
 */
function objectionIn(
  replies: Map<string, Response | undefined>,
  isAnnounced: boolean,
  inEmergency: boolean,
): Obstacle | undefined {
  for (const [group, reply] of replies) {
    if (!reply && isAnnounced) return { refusal: 'host-unreachable', group };
    const refusal = reply && !isSuccess(reply) ? hostRefusalOf(reply) : undefined;
    // A kit that takes summaries joins when it gets the first, and any host can be linked into a plain merge.
    const isOverruled =
      inEmergency && refusal === 'constituent-in-emergency' && !!reply && (!isAnnounced || acceptsSummaries(reply));
    if (refusal && !isOverruled && (isAnnounced || refusal !== 'host-refused')) return { refusal, group };
  }
  return undefined;
}
