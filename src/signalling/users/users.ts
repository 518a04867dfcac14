/** Which user a SIP identity stands for, and on which devices a user can be reached. */
import type { Directory } from '../../core/groups/directory.js';
import { localPart } from '../../core/groups/identity.js';
import type { Service } from '../../core/settings.js';
import type { Device, World } from '../../core/world.js';
import { parseAddress, parseSipUri } from '../../sip/messages/fields.js';
import type { Binding } from '../../sip/registrar/bindings.js';
import type { Registrar } from '../../sip/registrar/registrar.js';
import { type Flow, isSameFlow, type Network } from '../../sip/transports/network.js';
import type { AuthorisationRecord, Publications } from '../events/publications.js';
import { servicesTaggedIn } from '../services.js';

export interface RegisteredDevice extends Omit<Device, 'isSilent'> {
  /** What its bindings are filed under. */
  identity: string;
  /** Its latest. */
  binding: Binding;
}

export class Users {
  /** By user: what stands for their present password. Null while the passwords are unknown, when every proof holds. */
  proofs: Map<string, string> | null = null;
  /** For each first part of an ID or a SIP identity, its user; null if several share it. */
  private readonly byLocalPart = new WeakMap<Directory, Map<string, string | null>>();

  constructor(
    private readonly world: World,
    private readonly network: Network,
    readonly registrar: Registrar,
    readonly publications: Publications,
  ) {}

  /** The MCPTT ID of a SIP identity: by its service authorisation, else by the configuration. */
  userOf(identity: string): string | undefined {
    const [authorised] = this.publications.authorisationsAt(identity);
    return this.world.directory.user(authorised?.user ?? '')?.uri ?? this.configuredUser(identity);
  }

  /** The same, by the configuration alone. A phone may give the kit's address or domain in place of its user's domain. */
  configuredUser(identity: string): string | undefined {
    const { directory } = this.world;
    const listed = directory.user(identity)?.uri ?? directory.user(identity.replace(/^sips:/, 'sip:'))?.uri;
    const uri = listed === undefined ? parseSipUri(identity) : undefined;
    if (!uri?.user) return listed;
    const isOurs = uri.host === directory.settings.domain || uri.host === this.network.localHost(uri.host);
    const isRadio = directory.settings.radios.some((radio) => radio.uri === identity);
    return (isOurs && !isRadio && this.localParts().get(localPart(identity))) || undefined;
  }

  /** A phone that has logged in is filed under its user's MCPTT ID. Any other belongs to whoever has its identity. */
  ownerOf(identity: string, { proof, flow }: Binding): string | undefined {
    if (proof === null) return this.network.isTrusted(flow.host) ? this.userOf(identity) : undefined;
    // A binding whose password has changed is kept all the same, in case the file is only being replaced.
    const isCurrent = !this.proofs || this.proofs.get(identity) === proof;
    return isCurrent ? this.world.directory.user(identity)?.uri : undefined;
  }

  /** `id` is any of the user's IDs. */
  devicesOf(id: string): RegisteredDevice[] {
    const user = this.registrar.size > 0 ? this.world.directory.user(id) : undefined;
    if (!user) return [];
    const authorisations = this.publications.authorisationsOf(user.uri);
    const identities = [user.uri, user.sip, user.videoId, ...authorisations.map(({ identity }) => identity)];
    const devices = new Map<string, RegisteredDevice>();
    for (const identity of new Set(identities.filter((each) => each !== null))) {
      for (const binding of this.registrar.bindingsOf(identity)) {
        if (this.ownerOf(identity, binding) !== user.uri) continue;
        const services = new Set<Service>([
          ...(devices.get(binding.device)?.services ?? []),
          ...servicesTaggedIn(parseAddress(binding.contact)?.params),
          ...authorisations.flatMap(({ device, service }) => (device === binding.device ? service : [])),
        ]);
        devices.set(binding.device, { id: binding.device, services: [...services], identity, binding });
      }
    }
    return [...devices.values()];
  }

  /** The device of a user that a request came from: by its flow or, behind a proxy, by its Contact. */
  deviceAt(user: string, flow: Flow, contact?: string): RegisteredDevice | undefined {
    return this.devicesOf(user).find(({ binding }) => isFrom(binding, flow, contact));
  }

  /** The service authorisation that a user's device has made or, if the device is not known, their latest. */
  authorisationOf(id: string, service: Service, device: string | undefined): AuthorisationRecord | undefined {
    const user = this.world.directory.mcpttId(id);
    const all = this.publications.authorisationsOf(user).filter((record) => record.service === service);
    return all.findLast((record) => record.device === device) ?? all.findLast((record) => record.device === null);
  }

  private localParts(): Map<string, string | null> {
    const { directory } = this.world;
    let index = this.byLocalPart.get(directory);
    if (index) return index;
    index = new Map();
    for (const { uri, sip } of directory.settings.users) {
      for (const part of new Set([uri, sip ?? uri].map(localPart))) index.set(part, index.has(part) ? null : uri);
    }
    this.byLocalPart.set(directory, index);
    return index;
  }
}

/** Whether a request with this flow and Contact URI is from the binding's phone. */
export function isFrom(binding: Binding, flow: Flow, contact: string | undefined): boolean {
  if (binding.flow.isPinned && isSameFlow(binding.flow, flow)) return true;
  return binding.flow.host === flow.host && contact !== undefined && parseAddress(binding.contact)?.uri === contact;
}
