import type { Station } from '../policy/transceiver.js';
import type { Channel } from './channel.js';
import { type CallKind, command, ssiOf, type TerminalReport } from './codec.js';
import type { TetraSettings } from './settings.js';

const MOST_FOREIGN_CALLS = 16;
/** The longest pause between announcements of one call. */
const REPEAT_MS = 30_000;

/** What outlasts one opening of the port. */
export interface Standing {
  /** The group is in emergency. */
  emergency: boolean;
  /** The last unit to have reported an emergency, until the group's ends. */
  distressed: string | undefined;
  /** The call in which the terminal may be transmitting for us. */
  owed: number | undefined;
}

interface Call {
  cc: number;
  emergency: boolean;
  ours: boolean;
  /** Who was announced as its caller. */
  caller?: string | undefined;
  announcedAt?: number;
}

/** Our wish to talk. It is `waiting` until its command is written. */
interface Request {
  stage: 'waiting' | 'demanded' | 'dialled' | 'granted';
  emergency: boolean;
}

/** The talkgroup's call and its floor, for one opening of the port. */
export class Calls {
  private call: Call | undefined;
  private request: Request | undefined;
  /** Individual calls, and calls to another group, which we neither relay nor talk in. */
  private foreign: Pick<Call, 'cc' | 'emergency'>[] = [];
  /** A call that we have hung up, whose release says nothing about the next. */
  private left: number | undefined;

  constructor(
    private readonly channel: Channel,
    private readonly station: Pick<Station, 'clock' | 'carrier' | 'granted' | 'cut' | 'emergency'>,
    private readonly settings: TetraSettings,
    private readonly standing: Standing,
    private readonly lost: (cause: string) => void,
  ) {}

  get idle(): boolean {
    return !this.request;
  }

  /** No call is known to be up, ours or anybody else's. */
  get clear(): boolean {
    return !this.request && !this.call && this.foreign.length === 0;
  }

  key(): void {
    // Somebody else's call keeps the terminal from dialling too.
    const inTheWay = this.call ?? this.foreign.at(-1);
    if (inTheWay && this.standing.emergency && !inTheWay.emergency) this.hangUp();
    if (this.call) this.demand(this.call.cc);
    else this.dial();
  }

  unkey(): void {
    const stage = this.request?.stage ?? 'waiting';
    this.request = undefined;
    if (stage === 'waiting') return;
    if (this.call && stage !== 'dialled') this.cease(this.call, stage === 'granted');
    else this.hangUp(true);
    this.review();
  }

  /** Ends an emergency call of our own once the emergency is over. */
  review(): void {
    if (this.call?.ours && this.call.emergency && !this.standing.emergency && !this.request) this.hangUp();
  }

  notice(notice: Exclude<TerminalReport, { type: 'status' }>): void {
    const { cc } = notice;
    if (notice.type === 'incoming') return this.incoming(notice);
    if (notice.type === 'progress') return this.progress(cc, notice.kind);
    if (this.isForeign(cc)) {
      if (notice.type === 'released') this.forget(cc);
    } else if (notice.type === 'released') {
      this.released(cc, notice.cause);
    } else if (notice.type === 'floor') {
      this.floor(this.join(cc), notice);
    } else if (cc === this.call?.cc) {
      this.station.carrier(false);
      if (this.request?.stage === 'granted') this.station.cut('the network stopped the transmission');
    }
  }

  private incoming({ cc, kind, caller, called, priority }: Extract<TerminalReport, { type: 'incoming' }>): void {
    const emergency = priority === this.settings.dialect.emergencyPriority;
    // A terminal may announce one call several times. Another caller, or a long pause, means a missed release.
    const { call } = this;
    const now = this.station.clock.now();
    const isRecent = call?.cc === cc && now - (call.announcedAt ?? -Infinity) <= REPEAT_MS;
    const known = isRecent && call.emergency && (!caller || !call.caller || ssiOf(caller) === ssiOf(call.caller));
    const isElsewhere = called !== undefined && ssiOf(called) !== ssiOf(this.settings.talkgroup);
    if (kind === 'individual' || isElsewhere) this.shun(cc, emergency);
    else if (kind === 'group' || called !== undefined) this.forget(cc);
    if (!this.isForeign(cc)) this.join(cc).emergency ||= emergency;
    if (this.call?.cc === cc) {
      this.call.caller = caller ?? this.call.caller;
      this.call.announcedAt = now;
    }
    if (emergency && !known) this.station.emergency(caller);
  }

  /** A call that was not announced is one that we dialled, or that was dialled on the terminal's own keypad. */
  private progress(cc: number, kind: CallKind): void {
    if (this.request?.stage === 'dialled') {
      // Ours may have the instance of a call whose release never came.
      if (kind === 'group') this.forget(cc);
    } else if (kind === 'individual' && cc !== this.call?.cc && !this.isForeign(cc)) {
      this.shun(cc, false);
    }
    if (!this.isForeign(cc)) this.join(cc);
  }

  private isForeign(cc: number): boolean {
    return this.foreign.some((other) => other.cc === cc);
  }

  private forget(cc: number): void {
    this.foreign = this.foreign.filter((other) => other.cc !== cc);
  }

  private shun(cc: number, emergency: boolean): void {
    this.forget(cc);
    this.foreign = [...this.foreign.slice(-MOST_FOREIGN_CALLS), { cc, emergency }];
    // If the talkgroup's call had this instance, its release was missed.
    if (cc === this.call?.cc) this.released(cc, 0);
  }

  private join(cc: number): Call {
    if (this.call?.cc === cc) return this.call;
    const dialled = this.request?.stage === 'dialled' ? this.request : undefined;
    if (this.left === cc) this.left = undefined;
    this.call = { cc, ours: dialled !== undefined, emergency: dialled?.emergency ?? false };
    return this.call;
  }

  private floor(call: Call, { grant, talker }: Extract<TerminalReport, { type: 'floor' }>): void {
    const { request } = this;
    if (grant === 'granted') {
      this.standing.owed = call.cc;
      this.station.carrier(false);
      // A grant can cross our withdrawal, and would leave the terminal keyed.
      if (!request) return this.cease(call, true);
      request.stage = 'granted';
      this.station.granted();
    } else if (grant === 'other') {
      this.station.carrier(true, talker);
      // While we wait for the floor nobody is heard, and someone in emergency must be.
      const { distressed } = this.standing;
      const isUrgent = talker !== undefined && distressed !== undefined && ssiOf(talker) === ssiOf(distressed);
      if (isUrgent && request?.stage === 'dialled') request.stage = 'demanded';
      if (isUrgent || request?.stage === 'granted')
        this.station.cut(`${talker ?? 'another talker'} was given the floor`);
    } else if (grant === 'refused' && request && request.stage !== 'waiting') {
      if (request.stage === 'dialled') request.stage = 'demanded';
      this.station.cut('the network refused the floor');
    }
  }

  private released(cc: number, cause: number): void {
    const { call, request, left } = this;
    if (this.standing.owed === cc) this.standing.owed = undefined;
    if (left === cc) this.left = undefined;
    if (call ? call.cc !== cc : left === cc || request?.stage !== 'dialled') return;
    this.call = undefined;
    this.station.carrier(false);
    if (!request) return;
    // The call's hang time can run out just as we ask to talk in it.
    if (request.stage === 'waiting' || request.stage === 'demanded') return this.dial();
    this.refused(`the network released the call with cause ${cause}`);
  }

  private demand(cc: number): void {
    const { demandPriority, emergencyDemandPriority, demandFields } = this.settings.dialect;
    const request = this.newRequest();
    this.channel.send({
      text: command.demand(cc, request.emergency ? emergencyDemandPriority : demandPriority, demandFields),
      awaitsNetwork: true,
      wanted: () => {
        if (!this.advance(request, 'demanded')) return false;
        this.standing.owed = cc;
        return true;
      },
      done: ({ type }) => {
        if (type !== 'error' || this.request !== request || request.stage === 'granted') return;
        // The call may have ended without our hearing of it.
        this.call = undefined;
        this.dial();
      },
    });
  }

  private dial(): void {
    const { talkgroup, dialect } = this.settings;
    const request = this.newRequest();
    const step = (text: string, stage: Request['stage']): void =>
      this.channel.send({
        text,
        awaitsNetwork: stage === 'dialled',
        wanted: () => this.advance(request, stage),
        done: (outcome) => {
          if (outcome.type !== 'error' || this.request !== request || request.stage === 'granted') return;
          this.refused(`the terminal answered ${text} with ${outcome.error}`);
        },
      });
    const priority = request.emergency ? dialect.emergencyPriority : dialect.callPriority;
    step(command.defineCall(dialect.callFields, priority), 'waiting');
    step(command.dial(talkgroup), 'dialled');
  }

  private newRequest(): Request {
    this.request = { stage: 'waiting', emergency: this.standing.emergency };
    return this.request;
  }

  private advance(request: Request, stage: Request['stage']): boolean {
    if (this.request !== request || request.stage === 'granted') return false;
    request.stage = stage;
    return true;
  }

  /** Ends a request that leaves nothing to withdraw. */
  private refused(cause: string): void {
    this.request = undefined;
    this.station.cut(cause);
  }

  private cease(call: Call, onAir: boolean): void {
    this.channel.send({
      text: command.cease(call.cc),
      urgent: true,
      done: ({ type }) => {
        if (type === 'ok') this.standing.owed = undefined;
        else if (type === 'error' && onAir && this.call === call) this.hangUp(true);
      },
    });
  }

  private hangUp(urgent = false): void {
    this.left = this.call?.cc;
    this.call = undefined;
    this.station.carrier(false);
    this.channel.send({
      text: command.hangUp,
      urgent,
      awaitsNetwork: true,
      done: (outcome) => {
        if (outcome.type === 'ok') this.standing.owed = undefined;
        else if (outcome.type === 'error' && this.standing.owed !== undefined)
          this.lost(`the terminal will not stop transmitting: ${outcome.error}`);
      },
    });
  }
}
