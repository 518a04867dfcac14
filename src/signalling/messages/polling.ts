/**
 * Keeping in touch with the other hosts of our temporary groups (rule F4). Two kits exchange summaries, each way, at every
 * change and every few seconds. Any other host is only asked, while it has no link, whether it has a call.
 */
import { after, type Alarm } from '../../../hal/clock.js';
import type { Addressee } from '../../core/effects.js';
import { isInEmergency } from '../../core/emergencies/state.js';
import { localPart } from '../../core/groups/identity.js';
import { hostsOf } from '../../core/groups/members.js';
import { takesSummaries } from '../../core/regroups/membership.js';
import { type Sharing, sharingOf, summaryFor } from '../../core/regroups/summarising.js';
import { type GroupRef, keyOf } from '../../core/state.js';
import type { World } from '../../core/world.js';
import { SILENCE_MS } from '../../sip/limits.js';
import { partsOf, unlessMalformed } from '../../sip/messages/body.js';
import { isSuccess, type Response } from '../../sip/messages/message.js';
import { readInfo } from '../bodies/info.js';
import { acceptsSummaries, readSummary } from '../bodies/summary.js';
import type { Context } from '../context.js';
import { hostRefusalOf, saysCallRuns, setbackOf } from '../outcomes.js';
import { SERVICE_ROWS } from '../services.js';
import type { Courier } from './courier.js';
import { enquiry } from './notices.js';

const POLL_MS = 5000;

export class Polling {
  private nextPoll: Alarm | undefined;
  /** By constituent: the branches of our last request, while it has had no answer. */
  private readonly unanswered = new Map<string, string[]>();
  /** The constituents whose other host has missed a whole poll, or refuses the patch. Each has a fault. */
  private readonly absent = new Map<string, GroupRef>();
  /** The constituents whose other host has shown that it takes no summaries. */
  private readonly summaryless = new Set<string>();
  private readonly waitingForDisk = new Set<string>();
  private isStopped = false;

  constructor(
    private readonly context: Context,
    private readonly courier: Courier,
  ) {}

  /** Polls for as long as there is any group that another host runs, or has merged. */
  watch(): void {
    if (this.nextPoll ?? (this.isStopped || this.constituents().length === 0)) return;
    this.nextPoll = after(this.context.endpoint.around.clock, POLL_MS, () => {
      this.nextPoll = undefined;
      // A group that has left its patch is polled once more, to clear its fault.
      const refs = new Map([...this.absent, ...this.constituents().map((ref) => [keyOf(ref), ref] as const)]);
      for (const ref of refs.values()) this.poll(ref);
      this.watch();
    });
  }

  stop(): void {
    this.isStopped = true;
    this.nextPoll?.cancel();
  }

  /** Sends a summary after the next commit. */
  sendSoon({ group, service }: GroupRef): void {
    const key = keyOf({ group, service });
    if (this.waitingForDisk.has(key)) return;
    this.waitingForDisk.add(key);
    this.watch();
    this.context.afterCommit(() => {
      this.waitingForDisk.delete(key);
      this.ask({ group, service }, true);
    });
  }

  /** A kit that was silent at the merge must be found to take summaries at once: only they end what it is told at a split. */
  enquireSoon(constituent: GroupRef): void {
    if (!this.summaryless.has(keyOf(constituent))) this.context.afterCommit(() => this.ask(constituent, false));
  }

  /** After a split, a late copy of a summary would put the constituent back into the temporary group. */
  giveUp(constituent: GroupRef): void {
    for (const branch of this.unanswered.get(keyOf(constituent)) ?? [])
      this.context.endpoint.client.stopRepeating(branch, 'OPTIONS');
  }

  private constituents(): GroupRef[] {
    const { world } = this.context;
    const merged = world.allConstituentsHere().filter(({ host }) => host !== null);
    return [...world.directory.remote, ...merged.map(({ group, service }) => ({ group, service }))];
  }

  private poll(ref: GroupRef): void {
    const { world, endpoint } = this.context;
    const key = keyOf(ref);
    const sharing = sharingOf(world, ref);
    const to = sharing && addresseeOf(world, ref, sharing);
    const withSummary = !!sharing && takesSummaries(world, sharing.group, ref.group);
    if (!to || (sharing.link && !withSummary && this.summaryless.has(key))) {
      this.unanswered.delete(key);
      this.notePresent(ref);
      return;
    }
    endpoint.client.redial(to.uri, SILENCE_MS);
    this.ask(ref, withSummary);
  }

  private ask(ref: GroupRef, withSummary: boolean): void {
    const { world, endpoint } = this.context;
    const key = keyOf(ref);
    const sharing = sharingOf(world, ref);
    const to = sharing && addresseeOf(world, ref, sharing);
    if (!to) return;
    const summary = withSummary ? summaryFor(world, ref, endpoint.around.clock.now()) : undefined;
    for (const earlier of this.unanswered.get(key) ?? []) endpoint.client.windDown(earlier, 'OPTIONS', POLL_MS);
    const branches = this.courier.send(enquiry(to, sharing.group.ref, summary), (response, source) => {
      if (source) this.unanswered.delete(key);
      if (sharingOf(world, ref)?.mergeId !== sharing.mergeId) return;
      if (source) this.take(ref, sharing, response, withSummary);
      else if (this.unanswered.has(key)) this.noteAbsent(ref, sharing, setbackOf(response, source)?.reason);
    });
    if (branches) this.unanswered.set(key, branches);
  }

  private noteAbsent(ref: GroupRef, { from, group, regroup }: Sharing, reason: string | undefined): void {
    if (reason === undefined || this.absent.has(keyOf(ref))) return;
    this.absent.set(keyOf(ref), ref);
    const other = from === 'host' ? ref.group : regroup.uri;
    this.context.setFault(
      faultOf(ref),
      `the host of ${other} is cut off from the temporary group ${localPart(regroup.uri)} (${reason})`,
    );
    const emergency = isInEmergency(group.state);
    this.context.report({
      ...group.ref,
      type: 'member/unreachable',
      user: other,
      reason,
      emergency,
    });
  }

  private notePresent(ref: GroupRef): void {
    if (this.absent.delete(keyOf(ref))) this.context.setFault(faultOf(ref), null);
  }

  private take(ref: GroupRef, sharing: Sharing, response: Response, sentSummary: boolean): void {
    const { world, submit } = this.context;
    const { service } = ref;
    const parts = unlessMalformed(() => partsOf(response)) ?? [];
    const summary = unlessMalformed(() => readSummary(parts));
    const refusal = isSuccess(response) ? undefined : hostRefusalOf(response);
    if (sentSummary || acceptsSummaries(response)) this.summaryless.delete(keyOf(ref));
    else this.summaryless.add(keyOf(ref));
    if (summary?.constituent === ref.group) submit({ type: 'summary', service, summary });

    if (sharing.from === 'constituent') {
      if (refusal === 'no-such-regroup' || refusal === 'unknown-group')
        submit({ type: 'remote-regroup-removed', service, regroup: sharing.regroup });
      this.notePresent(ref);
    } else if (!sentSummary && acceptsSummaries(response)) {
      this.ask(ref, true);
    } else if (refusal === 'constituent-in-emergency' && saysCallRuns(response)) {
      // A malformed body names nobody, and the emergency is still taken up.
      const user = unlessMalformed(() => readInfo(SERVICE_ROWS[service], parts).callingUser) ?? null;
      submit({ type: 'constituent-calling', ...ref, emergency: { user } });
    } else if (refusal && refusal !== 'constituent-in-emergency' && refusal !== 'host-refused') {
      this.noteAbsent(ref, sharing, refusal);
    } else {
      this.notePresent(ref);
      // A host whose link failed or was lost is invited again as soon as it answers.
      const absence = world.group(sharing.group.ref)?.state.call?.absent[ref.group];
      const isBack = absence === 'unlinked' || absence === 'unreached';
      if (!refusal && (isBack || (!summary && saysCallRuns(response)))) submit({ type: 'constituent-calling', ...ref });
    }
  }
}

function faultOf({ group, service }: GroupRef): string {
  return `patch/${localPart(group)}/${service}`;
}

function addresseeOf(world: World, ref: GroupRef, { from, group, regroup }: Sharing): Addressee | undefined {
  if (from === 'host') return hostsOf(world, ref.service, [ref.group])[0];
  return { uri: regroup.uri, contact: group.state.host?.contact ?? null, priority: 255, isHost: true };
}
