import { createHash } from 'node:crypto';
import type { Alarm } from '../../../hal/clock.js';
import type { Endpoint } from '../endpoint.js';
import { callIdOf, cseqOf, listOf, parseAddress } from '../messages/fields.js';
import { type Header, header, headersNamed, type Reply } from '../messages/message.js';
import { cameDirectly, type Received } from '../transactions/responses.js';
import { type Flow, isSameFlow } from '../transports/network.js';
import {
  type Binding,
  grantedS,
  instanceOf,
  isAbout,
  isEarlyRefresh,
  MOST_BINDINGS,
  proxyAt,
  type Registration,
  uriOf,
  type Wish,
  wishesIn,
} from './bindings.js';

/** A phone that a REGISTER has added or refreshed. `before` is its latest binding until then. */
export interface Renewal {
  binding: Binding;
  before: Binding | undefined;
}

/** Keeps the bindings of each address of record (RFC 3261 10.3). Who may register what is for its owner to check. */
export class Registrar {
  /** Hears that some of an identity's bindings have expired. */
  onExpired: (identity: string) => void = () => undefined;
  private readonly registrations = new Map<string, Registration>();
  private readonly alarms = new Map<string, Alarm>();

  constructor(
    private readonly endpoint: Endpoint,
    private readonly save: (identity: string, current: () => Registration | undefined) => void,
  ) {}

  identities(): string[] {
    return [...this.registrations.keys()];
  }

  get size(): number {
    return this.registrations.size;
  }

  bindingsOf(identity: string): Binding[] {
    return this.registrations.get(identity)?.bindings ?? [];
  }

  /** Those that expired while the kit was down are still here, and go at once, with `onExpired`. */
  restore(registrations: Registration[]): void {
    for (const { identity, bindings } of registrations) this.keep(identity, bindings);
  }

  /** Carries out a REGISTER, wholly or not at all. It may throw `Malformed`. */
  register(arrival: Received, identity: string, proof: string | null): { reply: Reply; renewals: Renewal[] } {
    const { request } = arrival;
    const wishes = wishesIn(request);
    const [callId, cseq] = [callIdOf(request).slice(0, 256), cseqOf(request).number];
    const earlier = this.bindingsOf(identity);
    const touched = earlier.filter((each) => wishes === 'remove-all' || wishes.some((wish) => isAbout(wish, each)));
    // An equal number is a retransmission that a restart has made us forget.
    if (touched.some((each) => each.callId === callId && each.cseq > cseq)) {
      return { reply: { status: 500, headers: [this.endpoint.warning('the CSeq is out of order')] }, renewals: [] };
    }

    const now = this.endpoint.around.clock.now();
    const common = { to: parseAddress(header(request, 'To'))?.uri ?? identity, callId, cseq, proof, ...wayOf(arrival) };
    const renewals: Renewal[] = [];
    let bindings = earlier.filter((each) => !touched.includes(each));
    let isRoutine = touched.length === 0;
    for (const wish of wishes === 'remove-all' ? [] : wishes.filter(({ seconds }) => seconds > 0)) {
      const replaced =
        earlier.findLast((each) => isAbout(wish, each)) ??
        earlier.findLast((each) => this.isLeftBehind(each, wish, common.flow));
      const before =
        replaced ?? [...earlier, ...bindings].findLast(({ flow }) => flow.isPinned && isSameFlow(flow, common.flow));
      const device = before?.device ?? this.newDevice(identity, wish, bindings);
      const binding: Binding = { device, contact: wish.contact, ...common, expiresAt: now + wish.seconds * 1000 };
      isRoutine = wishes.length === 1 && !!replaced && isEarlyRefresh(replaced, binding, now);
      if (isRoutine && replaced) binding.expiresAt = replaced.expiresAt;
      // At the limit the oldest makes way, since the phone that registers now is the one in someone's hand.
      bindings = [...bindings.filter((each) => each !== replaced && !isAbout(wish, each)), binding].slice(
        -MOST_BINDINGS,
      );
      if (!renewals.some((each) => each.binding.device === device)) renewals.push({ binding, before });
    }
    if (isRoutine) this.keep(identity, bindings);
    else this.change(identity, bindings);
    const listing = bindings.map((each): Header => ['Contact', `${each.contact};expires=${grantedS(each, now)}`]);
    return { reply: { status: 200, headers: [...listing, ...headersNamed(request, 'Path')] }, renewals };
  }

  stop(): void {
    for (const alarm of this.alarms.values()) alarm.cancel();
  }

  /** A phone that has logged out or let its binding lapse gets the same ID again, since it may still be in a call. */
  private newDevice(identity: string, { contact }: Wish, others: Binding[]): string {
    const hash = createHash('sha256').update(`${identity} ${instanceOf(contact) ?? uriOf(contact)}`);
    const device = hash.digest('hex').slice(0, 16);
    return others.some((each) => each.device === device) ? this.endpoint.around.random.token() : device;
  }

  /** A phone with no instance ID that has connected again, from a new port, has left its old binding behind. */
  private isLeftBehind({ flow, contact }: Binding, wish: Wish, now: Flow): boolean {
    if (!flow.isPinned || flow.transport === 'udp' || flow.host !== now.host) return false;
    return (
      (instanceOf(contact) ?? instanceOf(wish.contact)) === undefined && !this.endpoint.around.network.isConnected(flow)
    );
  }

  private change(identity: string, bindings: Binding[]): void {
    this.keep(identity, bindings);
    this.save(identity, () => this.registrations.get(identity));
  }

  private keep(identity: string, bindings: Binding[]): void {
    const { clock } = this.endpoint.around;
    this.alarms.get(identity)?.cancel();
    this.alarms.delete(identity);
    if (bindings.length === 0) return void this.registrations.delete(identity);
    this.registrations.set(identity, { identity, bindings });
    const expire = (): void => {
      this.change(
        identity,
        bindings.filter(({ expiresAt }) => expiresAt > clock.now()),
      );
      this.onExpired(identity);
    };
    this.alarms.set(identity, clock.at(Math.min(...bindings.map(({ expiresAt }) => expiresAt)), expire));
  }
}

/** A phone is reached the way that it came, through any proxies. One that a third party registers is at its Contact. */
function wayOf({ request, back }: Received): Pick<Binding, 'flow' | 'path'> {
  const [from, to] = (['From', 'To'] as const).map((name) => parseAddress(header(request, name))?.uri);
  const path = listOf(request, 'Path');
  const isDirect = cameDirectly(request) && path.length === 0;
  if (back.isPinned ?? (isDirect && from === to)) return { flow: { ...back, isPinned: true }, path: [] };
  return { flow: back, path: path.length > 0 || isDirect ? path : [proxyAt(back)] };
}
