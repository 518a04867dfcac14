/** Emergencies, perils and alerts inside one dialog: the news that we tell its peer, and what that peer asks of us. */
import type { Notice } from '../../core/effects.js';
import { isRaising, type Urgency, urgencyOf } from '../../core/emergencies/state.js';
import type { Actor, Indicators, Refusal } from '../../core/inputs.js';
import type { Ticket } from '../../core/news/state.js';
import type { GroupState } from '../../core/state.js';
import type { Session } from '../../sip/dialogs/session.js';
import { contentOf, type Part } from '../../sip/messages/body.js';
import type { Content, Header, Reply, Response } from '../../sip/messages/message.js';
import { infoPart } from '../bodies/info.js';
import type { Context } from '../context.js';
import { noticeParts } from '../messages/notices.js';
import { refusalReply, refusalSetbackOf, remarkHeaders, setbackOf, type WireRefusal } from '../outcomes.js';
import { keepEmergency, reportRefusal } from '../refused.js';
import { SERVICE_ROWS } from '../services.js';
import type { LegRecord } from './leg-record.js';

interface Owner {
  record: LegRecord;
  session: Session;
  setUrgency(urgency: Urgency): void;
  save(): void;
}

export class LegNews {
  /** The change of urgency that our next re-INVITE is to tell of. */
  private update: { notice: Notice; ticket: Ticket } | undefined;

  constructor(
    private readonly context: Context,
    private readonly leg: Owner,
  ) {}

  /** Tells the peer, by re-INVITE, that the call's urgency has changed. A plain phone has no use for that. */
  tell(notice: Notice, ticket: Ticket): void {
    const { context, leg } = this;
    leg.setUrgency(notice.urgency);
    leg.save();
    if (leg.record.isPlain) return void context.submit({ type: 'told', ticket });
    this.update = { notice, ticket };
    leg.session.reinvite();
  }

  withdraw(ticket: Ticket): void {
    if (this.update?.ticket === ticket) this.update = undefined;
  }

  /** The bodies for the re-INVITE that is about to go, if it has news, and what to call with its final response. */
  nextUpdate(): { parts: Part[]; settled: (response: Response) => void } | undefined {
    if (!this.update) return undefined;
    const { notice, ticket } = this.update;
    const settled = (response: Response): void => {
      this.withdraw(ticket);
      this.context.submit({ type: 'told', ticket, setback: refusalSetbackOf(response) });
    };
    return { parts: this.bodiesOf(notice), settled };
  }

  /** Sends the peer news that needs no new offer, by INFO. */
  inform(notice: Notice, ticket: Ticket): void {
    const { context } = this;
    const { record, session } = this.leg;
    if (record.isPlain) return void context.submit({ type: 'told', ticket });
    const { headers, body } = contentOf(this.bodiesOf(notice));
    const content: Content = { headers: [['Info-Package', `g.3gpp.${record.service}-info`], ...headers], body };
    session.inform(content, (response, source) => {
      if (response.status >= 200) context.submit({ type: 'told', ticket, setback: setbackOf(response, source) });
    });
  }

  /** Carries out what a re-INVITE, UPDATE or INFO asks, or gives its refusal. `caller` counts only on a link. */
  take(asked: Indicators, caller: string | undefined, isInfo: boolean): Reply | undefined {
    if (!asksAnything(asked)) return undefined;
    const { group, service, id, isLink } = this.leg.record;
    const by: Actor = { kind: 'leg', leg: id, user: isLink ? caller : undefined, isAside: isInfo };
    const { world, submit } = this.context;
    const before = this.state();
    const refusal = submit({ type: 'indication', group, service, ...asked, by }, () => {
      // A cancel can end the leg that it came on, and the answer must still give the true state.
      const state = this.state() ?? world.group(world.controllerOf(before ?? this.leg.record))?.state;
      this.leg.setUrgency(state ? urgencyOf(state) : 'normal');
    });
    return refusal && this.refuse(refusal, asked);
  }

  refuse(refusal: Refusal | WireRefusal, asked: Indicators): Reply {
    const { context } = this;
    const { record } = this.leg;
    if (isRaising(asked)) reportRefusal(context, record, record.user, refusal, asked);
    // The call has just ended, or the new offer is of no use. Neither may lose an emergency (rule F1).
    if (!record.isLink && (refusal === 'no-call' || refusal === 'no-usable-media'))
      keepEmergency(context, record, record.user, asked);
    return refusalReply(context.endpoint, SERVICE_ROWS[record.service], refusal);
  }

  /** The answer to a client's cancel gives the group's true state, since others' declarations may stand (rule F2). */
  stateAfter({ emergency, peril }: Indicators): Part[] {
    const { isLink, isPlain, urgency, group, service } = this.leg.record;
    if (isLink || isPlain || (emergency !== false && peril !== false)) return [];
    const stands = (asked: boolean | undefined, kind: Urgency): boolean | undefined =>
      urgency === kind || (asked === undefined ? undefined : false);
    const info = { callingGroup: group, emergency: stands(emergency, 'emergency'), peril: stands(peril, 'peril') };
    return [infoPart(SERVICE_ROWS[service], info)];
  }

  /** Warning 149, if part of the request did not take effect and an INFO will say so. */
  warningsAfter(asked: Indicators): Header[] {
    const { id, service } = this.leg.record;
    const isCorrected = asksAnything(asked) && this.state()?.followUps.some(({ leg }) => leg === id);
    return remarkHeaders(this.context.endpoint, SERVICE_ROWS[service], isCorrected ? ['info-pending'] : []);
  }

  private state(): GroupState | undefined {
    const { world } = this.context;
    const ref = world.groupByLeg.get(this.leg.record.id);
    return ref && world.group(ref)?.state;
  }

  private bodiesOf(notice: Notice): Part[] {
    const { group, user } = this.leg.record;
    return noticeParts({ ...notice, group }, user);
  }
}

function asksAnything({ emergency, peril, alert }: Indicators): boolean {
  return (emergency ?? peril ?? alert) !== undefined;
}
