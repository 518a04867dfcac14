/** REGISTER and the poc-settings PUBLISH, and telling the core and the operator of the devices that they give users. */
import { isPlainDevice } from '../../core/groups/devices.js';
import { canonicalId } from '../../core/groups/identity.js';
import { nameOf } from '../../core/groups/names.js';
import type { DeviceArrival } from '../../core/inputs.js';
import type { Device } from '../../core/world.js';
import { contactOf } from '../../sip/dialogs/dialog.js';
import { numberIn, parseAddress } from '../../sip/messages/fields.js';
import { header, isSuccess, textOf } from '../../sip/messages/message.js';
import type { Registration } from '../../sip/registrar/bindings.js';
import { KEEP_ALIVE_MS, KeepAlive } from '../../sip/registrar/keep-alive.js';
import type { Renewal } from '../../sip/registrar/registrar.js';
import type { ServerTransaction } from '../../sip/transactions/server.js';
import { isSameFlow } from '../../sip/transports/network.js';
import type { Context } from '../context.js';
import { type AuthorisationRecord, newTag, type PublicationRecord } from '../events/publications.js';
import type { Courier } from '../messages/courier.js';
import { refusalReply, type WireRefusal } from '../outcomes.js';
import { isOwnId, serviceIdentity, sipIdentitiesOf } from '../parties.js';
import { SERVICE_ROWS } from '../services.js';
import { hasAuthorisation, readAuthorisation } from './authorisation.js';
import { isFrom } from './users.js';

/** Identities that are nobody's yet may register from a trusted address, since their authorisation comes afterwards. */
const MOST_STRANGERS = 10_000;
/** After a restart, the first keep-alives go this far apart. */
const SPREAD_MS = 5;
const USUAL_EXPIRES_S = 3600;

type Departure = 'logged-out' | 'expired' | 'withdrawn';

export class Registrations {
  /** By identity, and then by device. */
  private readonly keepAlives = new Map<string, Map<string, KeepAlive>>();

  constructor(
    private readonly context: Context,
    private readonly courier: Courier,
  ) {
    context.users.registrar.onExpired = (identity) => {
      this.keepAlive(identity);
      this.sync(this.usersAt(identity), 'expired');
    };
  }

  /** Those who were registered before the restart still are, so there is no event. */
  restore(registrations: Registration[], publications: PublicationRecord[]): void {
    const { users } = this.context;
    users.registrar.restore(registrations);
    users.publications.restore(publications);
    for (const [index, { identity }] of registrations.entries()) {
      this.keepAlive(identity, (index * SPREAD_MS) % KEEP_ALIVE_MS);
      for (const user of this.usersAt(identity)) this.tellCore(user);
    }
  }

  /** For when the configuration or the passwords have changed. */
  review(): void {
    const { users, world } = this.context;
    this.sync(
      [...world.devices.keys(), ...users.registrar.identities().flatMap((each) => this.usersAt(each))],
      'withdrawn',
    );
  }

  stop(): void {
    this.context.users.registrar.stop();
    for (const devices of this.keepAlives.values()) for (const keepAlive of devices.values()) keepAlive.stop();
  }

  register(transaction: ServerTransaction): void {
    const { context } = this;
    const { users, world, endpoint } = context;
    const { request, provenUser } = transaction;
    const to = canonicalId(textOf(parseAddress(header(request, 'To'))?.uri ?? ''));
    if (to === null) return transaction.respond({ status: 404 });
    // A phone's keyboard is apt to begin a name with a capital.
    const meant = users.configuredUser(to) === undefined ? to.toLowerCase() : to;
    if (provenUser !== undefined && !isOwnId(context, provenUser, meant))
      return this.refuse(transaction, 'not-that-user');
    const identity = provenUser ?? this.filedAs(to);
    const isCrowded = users.registrar.size >= world.directory.settings.users.length + MOST_STRANGERS;
    if (isCrowded && users.userOf(identity) === undefined && users.registrar.bindingsOf(identity).length === 0)
      return transaction.respond({ status: 503, headers: [['Retry-After', '60']] });
    const authorisation = hasAuthorisation(transaction) ? readAuthorisation(context, transaction, identity) : undefined;
    if (typeof authorisation === 'string') return this.refuse(transaction, authorisation);

    const before = this.usersAt(identity);
    const proof = provenUser === undefined ? null : (users.proofs?.get(provenUser) ?? '');
    const { reply, renewals } = users.registrar.register(transaction, identity, proof);
    if (!isSuccess(reply)) return transaction.respond(reply);
    // The answer goes before any invitation that follows from it.
    context.afterCommit(() => transaction.respond(reply));
    for (const { binding } of renewals)
      if (authorisation)
        users.publications.set({ ...authorisation, device: binding.device, tag: newTag(endpoint.around.random) });

    const silent = renewals.filter(({ binding }) => this.isSilent(identity, binding.device));
    this.keepAlive(identity);
    const changed = this.sync([...before, ...this.usersAt(identity)], 'logged-out');
    for (const renewal of renewals) {
      const user = users.ownerOf(identity, renewal.binding);
      if (user !== undefined)
        this.renewed(user, renewal, changed.has(renewal.binding.device), silent.includes(renewal));
    }
  }

  /** A poc-settings PUBLISH. `earlier` is the publication that its entity tag names. */
  authorise(transaction: ServerTransaction, earlier: AuthorisationRecord | undefined): void {
    const { context } = this;
    const { users, endpoint } = context;
    const { request, back, provenUser } = transaction;
    const identity = earlier?.identity ?? provenUser ?? this.filedAs(sipIdentitiesOf(request)[0] ?? '');
    const authorisation = readAuthorisation(context, transaction, identity, earlier);
    if (typeof authorisation === 'string') return this.refuse(transaction, authorisation);

    const before = this.usersAt(identity);
    const binding = users.registrar.bindingsOf(identity).findLast((each) => isFrom(each, back, contactOf(request)));
    const device = binding?.device ?? earlier?.device ?? null;
    const expires = numberIn(request, 'Expires') ?? USUAL_EXPIRES_S;
    const tag = newTag(endpoint.around.random);
    const own = users.publications
      .authorisationsAt(identity)
      .filter((each) => each.device === device && each.service === authorisation.service);
    for (const old of earlier ? [earlier] : expires === 0 ? own : []) users.publications.delete(old);
    if (expires > 0) users.publications.set({ ...authorisation, device, tag });
    context.afterCommit(() =>
      transaction.respond({
        status: 200,
        headers: [
          ['Expires', String(expires)],
          ['SIP-ETag', tag],
        ],
      }),
    );

    const changed = this.sync([...before, authorisation.user], 'logged-out');
    const arrived = new Set([...changed, ...(expires > 0 && device !== null ? [device] : [])]);
    // A client may have been invited as it registered, before it was ready to answer.
    for (const { id } of users.devicesOf(authorisation.user).filter((each) => arrived.has(each.id)))
      this.arrived(authorisation.user, id, changed.has(id) ? 'new' : 'refreshed');
  }

  private renewed(user: string, { binding, before }: Renewal, isChanged: boolean, wasSilent: boolean): void {
    const { endpoint, world, settings, users } = this.context;
    const hasMoved = !!before && binding.flow.isPinned && !isSameFlow(before.flow, binding.flow);
    for (const dialog of hasMoved ? endpoint.dialogs.values() : []) {
      const peer = dialog.peer();
      if (before && peer.user === user && isSameFlow(peer.source, before.flow)) dialog.follow(binding.flow);
    }
    // A phone keeps one Call-ID for its registrations until it restarts.
    const isNew = isChanged || before?.callId !== binding.callId;
    this.arrived(user, binding.device, isNew ? 'new' : hasMoved ? 'moved' : wasSilent ? 'back' : 'refreshed');

    const isPlain = users.devicesOf(user).some((device) => device.id === binding.device && isPlainDevice(device));
    if (
      isNew &&
      isPlain &&
      !settings.plainClients &&
      !world.directory.groupsOf(user, 'mcptt').some(({ members }) => members.get(user)?.plain)
    )
      endpoint.around.log(
        'warning',
        `${user} has registered a plain SIP phone, which is not called unless sip.plain_clients is true`,
      );
  }

  private arrived(user: string, device: string, how: DeviceArrival['how']): void {
    const { submit, world } = this.context;
    // What is on its way to the user would not reach this device.
    if (how === 'new' || how === 'moved') this.courier.interrupt(user);
    submit({ type: 'device-arrived', user, device, how });
    if (how === 'back' && world.attempts.size > 0) submit({ type: 'heard', user });
  }

  /** One user may write their identity in several ways, and all are filed as one. */
  private filedAs(identity: string): string {
    const { users, world } = this.context;
    return world.directory.user(identity) ? identity : (users.configuredUser(identity) ?? identity);
  }

  /** Those to whom the bindings of an identity may belong. */
  private usersAt(identity: string): string[] {
    const { users } = this.context;
    return [users.userOf(identity), users.configuredUser(identity)].filter((user) => user !== undefined);
  }

  /** Brings the core's view of these users up to date, and gives the devices that are new to it or have changed. */
  private sync(users: string[], reason: Departure): Set<string> {
    const { world, report } = this.context;
    const changed = new Set<string>();
    for (const user of new Set(users)) {
      const before = world.devices.get(user) ?? [];
      const now = this.tellCore(user);
      if (before.length === 0 && now.length > 0) report({ type: 'user/registered', user });
      if (before.length > 0 && now.length === 0) report({ type: 'user/unregistered', user, reason });
      for (const { id, services } of now)
        if (!before.some((old) => old.id === id && old.services.join() === services.join())) changed.add(id);
    }
    return changed;
  }

  private tellCore(user: string): Device[] {
    const devices = this.context.users
      .devicesOf(user)
      .map(({ id, services, identity }) => ({ id, services, isSilent: this.isSilent(identity, id) }));
    this.context.submit({ type: 'devices', user, devices });
    return devices;
  }

  private isSilent(identity: string, device: string): boolean {
    return this.keepAlives.get(identity)?.get(device)?.isSilent ?? false;
  }

  /** Keeps one keep-alive running for each device of an identity. One that has just registered starts afresh. */
  private keepAlive(identity: string, firstInMs?: number): void {
    const { context } = this;
    const { users, endpoint } = context;
    const before = this.keepAlives.get(identity);
    const now = new Map<string, KeepAlive>();
    for (const [device, binding] of new Map(users.registrar.bindingsOf(identity).map((each) => [each.device, each]))) {
      const changed = (isSilent: boolean): void => {
        const user = users.ownerOf(identity, binding);
        if (user === undefined) return;
        this.tellCore(user);
        if (!isSilent) this.arrived(user, device, 'back');
      };
      const running = before?.get(device);
      now.set(
        device,
        running?.binding === binding
          ? running
          : new KeepAlive(endpoint, serviceIdentity(context), binding, changed, firstInMs),
      );
    }
    for (const [device, keepAlive] of before ?? []) if (now.get(device) !== keepAlive) keepAlive.stop();
    if (now.size > 0) this.keepAlives.set(identity, now);
    else this.keepAlives.delete(identity);
  }

  private refuse(transaction: ServerTransaction, refusal: WireRefusal): void {
    const { endpoint, world } = this.context;
    const { request, back, provenUser } = transaction;
    const claim = textOf(parseAddress(header(request, 'To'))?.uri ?? '');
    const sender = provenUser === undefined ? back.host : `${nameOf(world.directory, provenUser)} at ${back.host}`;
    endpoint.around.log('warning', `${request.method} for ${claim} from ${sender} refused: ${refusal}`);
    transaction.respond(refusalReply(endpoint, SERVICE_ROWS.mcptt, refusal));
  }
}
