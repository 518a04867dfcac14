import type { SignallingEffect } from '../core/effects.js';
import type { ServerTransaction } from '../sip/transactions/server.js';
import { Legs } from './calls/legs.js';
import type { Context } from './context.js';
import { takePublication } from './events/publish.js';
import { Subscriptions } from './events/subscriptions.js';
import { Courier } from './messages/courier.js';
import { Hosts } from './messages/hosts.js';
import { takeMessage } from './messages/incoming.js';
import { announcement, notification, receipt } from './messages/notices.js';
import { Polling } from './messages/polling.js';
import { refusalReply } from './outcomes.js';
import { addresseesOf, sendersOf } from './parties.js';
import { afterMishap, refuseClaim } from './refused.js';
import { SERVICE_ROWS } from './services.js';
import { falseClaimIn, LogIn } from './users/log-in.js';
import { Registrations } from './users/registrations.js';

/** The kit's 3GPP side: SIP requests become the core's inputs, and the core's effects become SIP. */
export class Signalling {
  readonly legs: Legs;
  readonly hosts: Hosts;
  readonly polling: Polling;
  readonly subscriptions: Subscriptions;
  readonly courier: Courier;
  readonly registrations: Registrations;
  readonly logIn: LogIn;

  constructor(private readonly context: Context) {
    this.legs = new Legs(context);
    this.courier = new Courier(context);
    this.hosts = new Hosts(context, this.courier);
    this.polling = new Polling(context, this.courier);
    this.subscriptions = new Subscriptions(context);
    this.registrations = new Registrations(context, this.courier);
    this.logIn = new LogIn(context, () => this.registrations.review());
    context.endpoint.authenticate = (arrival) => this.logIn.check(arrival);
    context.endpoint.onRequest = (transaction) => this.take(transaction);
    context.endpoint.afterRequest = (transaction) => {
      afterMishap(context, transaction);
      if (context.world.attempts.size > 0)
        for (const user of sendersOf(context, transaction)) context.submit({ type: 'heard', user });
    };
  }

  stop(): void {
    this.polling.stop();
    this.logIn.stop();
    this.registrations.stop();
  }

  /** A request outside any dialog. */
  private take(transaction: ServerTransaction): void {
    const { context } = this;
    const { method } = transaction.request;
    const falseClaim = falseClaimIn(context, transaction);
    if (falseClaim) refuseClaim(context, transaction, falseClaim);
    else if (method === 'INVITE') this.legs.admit(transaction);
    else if (method === 'REGISTER') this.registrations.register(transaction);
    else if (method === 'PUBLISH') takePublication(context, this, transaction);
    else if (method === 'SUBSCRIBE') this.subscriptions.subscribe(transaction);
    else takeMessage(context, this.hosts, transaction);
  }

  perform(effect: SignallingEffect): void {
    const { context } = this;
    switch (effect.type) {
      case 'invite':
        return this.legs.invite(effect);
      case 'answer':
        return this.legs.get(effect.leg)?.answer(effect);
      case 'tell':
        return this.legs.get(effect.leg)?.news.tell(effect.notice, effect.ticket);
      case 'inform':
        return this.legs.get(effect.leg)?.news.inform(effect.notice, effect.ticket);
      case 'end': {
        const leg = this.legs.get(effect.leg);
        if (!leg) return;
        const row = SERVICE_ROWS[leg.record.service];
        const end = (): void =>
          leg.end(refusalReply(context.endpoint, row, effect.refusal, effect.failure), effect.summary);
        return effect.atOnce || leg.session.isUnsent ? end() : context.afterCommit(end);
      }
      case 'unlink':
        return context.afterCommit(() => this.legs.get(effect.leg)?.unlink());
      case 'notify':
        if (effect.member.isHost)
          this.polling.enquireSoon({ group: effect.member.uri, service: effect.notice.service });
        return this.courier.deliver(effect.ticket, notification(effect.member, effect.notice));
      case 'confirm':
        return this.courier.deliver(effect.ticket, receipt(effect.member, effect.notice));
      case 'announce': {
        const { member, service, regroup, action, ticket } = effect;
        if (member.isHost && this.hosts.isForming({ group: regroup.uri, service }))
          return void context.submit({
            type: 'told',
            ticket,
            setback: { reason: 'regroup-id-in-use', isFinal: false },
          });
        if (member.isHost && action === 'remove') this.polling.giveUp({ group: member.uri, service });
        return this.courier.deliver(ticket, announcement(member, service, regroup, action));
      }
      case 'withdraw':
        this.legs.get(effect.leg ?? '')?.news.withdraw(effect.ticket);
        return this.courier.withdraw(effect.ticket);
      case 'stop-inviting':
        return this.legs.get(effect.leg)?.session.stopInviting();
      case 'hurry':
        for (const uri of addresseesOf(context, effect.party)) context.endpoint.client.hurry(uri);
        return;
      case 'remind':
        return this.courier.remind(effect, effect.at);
      case 'probe': {
        const session = this.legs.get(effect.leg)?.session;
        return effect.byOffer ? session?.reinvite() : session?.probe(() => undefined);
      }
      case 'send-summary':
        return this.polling.sendSoon(effect);
      case 'affiliation-changed':
        return this.subscriptions.affiliationChanged(effect);
    }
  }
}
