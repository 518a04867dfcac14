import { dirname, resolve } from 'node:path';
import type { FloorSettings, Service } from '../core/settings.js';
import { adviseOnInvitations, adviseOnTimers, adviseOnTwins } from './advice.js';
import type { Config, RegistrarConfig, ResourcePriorities, SipConfig, TlsConfig } from './config.js';
import { adviseOnDocument } from './documents/advice.js';
import { type FileReport, readDocuments } from './documents/read.js';
import { Findings, quote } from './findings.js';
import { checkCapacity } from './groups/capacity.js';
import type { ResolvedGroup } from './groups/entry.js';
import { readDefaults, readGroups } from './groups/groups.js';
import type { Resolved, Sourced } from './groups/layers.js';
import { resolveGroups } from './groups/resolve.js';
import { resolveFloor, resolvePriorities } from './groups/service-wide.js';
import { adviseOnSip } from './network/advice.js';
import { resolveHttp } from './network/http.js';
import { readMedia, usualSipDscp } from './network/media.js';
import { resolveMqtt } from './network/mqtt.js';
import { checkTransports, resolveTls } from './network/tls.js';
import { type RadioEntry, readRadios } from './radios/radios.js';
import { readConfigFile } from './reading/file.js';
import { type RawTable, readTable } from './reading/table.js';
import { parseToml } from './reading/toml.js';
import { FILE, HTTP, KIT, MQTT, REGISTRAR, SIP, type Values } from './schema.js';
import { resolveStateDir } from './state-dir.js';
import { groupFinder, readUsers, userTables } from './users/entries.js';
import { regroupRights, resolveUsers } from './users/resolve.js';
import { readRoster } from './users/roster.js';

export { findConfig } from './reading/file.js';
export { stateDirOf } from './state-dir.js';

/** A sound configuration, and where its values came from. */
export interface Explained {
  config: Config;
  /** Those of `config.settings`. */
  groups: ResolvedGroup[];
  floor: Resolved<FloorSettings>;
  priorities: Record<Service, Resolved<ResourcePriorities>>;
  /** By user, where it is said whether they may regroup. */
  regrouping: Map<string, Sourced<boolean>>;
  files: FileReport[];
  rosterFile: string | undefined;
}

export type Loaded =
  ({ ok: true; warnings: string[] } & Explained) | { ok: false; errors: string[]; warnings: string[] };

/** Reads and checks a configuration file and its documents. It never throws, since a reload must not take a running kit down. */
export function loadConfig(file: string): Loaded {
  const findings = new Findings(file);
  const { errors, warnings } = findings;
  try {
    const read = readConfigFile(file);
    if (typeof read === 'string') return { ok: false, errors: [`${file}: ${read}`], warnings };
    if (!read.ok) findings.error(`line ${read.line}`, read.problem);
    const document = read.ok ? parseToml(read.text, findings) : null;
    const loaded = document && readTables(resolve(file), document, read.ok ? findings.reading(read.text) : findings);
    return loaded ? { ok: true, ...loaded, warnings } : { ok: false, errors, warnings };
  } catch (error) {
    return { ok: false, errors: [...errors, `${file}: cannot be read (${String(error)})`], warnings };
  }
}

function readTables(file: string, document: RawTable, findings: Findings): Explained | null {
  const tables = readTable(FILE, document, '', findings);
  const kit = readTable(KIT, tables.kit, 'kit.', findings);
  // The stand-in lets the rest be checked when the domain is faulty.
  const domain = kit.domain ?? 'domain.invalid';
  const documents = readDocuments(kit.documents && resolve(dirname(file), kit.documents), domain, findings);
  const sipKeys = readTable(SIP, tables.sip, 'sip.', findings);
  const priorities = resolvePriorities(sipKeys.resource_priority, documents, findings);
  const tls = resolveTls(sipKeys.tls, sipKeys.listen, dirname(file), findings);
  const registrar = resolveRegistrar(sipKeys.registrar, dirname(file), findings);
  const media = readMedia(tables.media, findings);
  const sip = { ...resolveSip(sipKeys, tls, registrar, priorities), dscp: sipKeys.dscp ?? usualSipDscp(media) };
  const mqttKeys = tables.mqtt === undefined ? null : readTable(MQTT, tables.mqtt, 'mqtt.', findings);
  const mqtt = mqttKeys && resolveMqtt(mqttKeys, dirname(file), findings);
  const http =
    tables.http === undefined
      ? null
      : resolveHttp(readTable(HTTP, tables.http, 'http.', findings), dirname(file), findings);
  const defaults = readDefaults(tables.defaults, findings);
  const floor = resolveFloor(tables.floor, documents, findings);
  const entries = readGroups(tables.group, documents.groups, findings);
  const radios = readRadios(tables.radio, domain, entries, media.buffer, findings);
  const findGroup = groupFinder(entries);
  const isGroupName = (name: string): boolean => findGroup(name)?.name.toLowerCase() === name.toLowerCase();
  const rosterFile = kit.roster && resolve(dirname(file), kit.roster);
  const roster = rosterFile ? readRoster(rosterFile, isGroupName, findings) : [];
  const listed = readUsers([...userTables(tables.user, findings), ...roster], entries);
  const users = resolveUsers(listed, entries, documents.profiles, new Set(radios.map(({ settings }) => settings.uri)));
  const groups = resolveGroups(entries, defaults, floor.values, documents, listed);
  const hosted = hostedOf(groups, radios);

  for (const { group, radios } of hosted) checkCapacity(group, radios, findings);
  const contacts = contactsOf(groups, hosted);
  // A faulty [sip.tls] is not a missing one.
  if (tls || sipKeys.tls === undefined) checkTransports(sip, contacts, findings);
  // Advice waits for a sound file: a faulty tng3 would otherwise be reported as a missing one too.
  if (findings.errors.length > 0 || kit.id === undefined || kit.domain === undefined) return null;
  for (const { document, services, hostedElsewhere } of entries) {
    if (document && !hostedElsewhere) adviseOnDocument(document, services);
  }
  for (const { group, radios } of hosted) {
    adviseOnTimers(group.entry.place, group.settings, findings);
    adviseOnInvitations(group.entry.place, group.settings, radios, sip, findings);
  }
  adviseOnSip(sip, contacts, findings);
  adviseOnTwins(entries, radios, users, findings);

  const regrouping = regroupRights(listed, documents.profiles);
  const whoMayRegroup = (may: boolean) => [...regrouping].flatMap(([user, { value }]) => (value === may ? user : []));
  const config: Config = {
    file,
    kit: { id: kit.id, domain: kit.domain, stateDir: resolveStateDir(file, kit.state_dir), hardware: kit.hardware },
    sip,
    media,
    mqtt,
    http,
    radios: radios.map((radio) => radio.config),
    settings: {
      domain: kit.domain,
      users,
      plainClients: sip.plainClients,
      mayNotRegroup: whoMayRegroup(false),
      mayRegroup: whoMayRegroup(true),
      groups: groups.map((group) => group.settings),
      radios: radios.map((radio) => radio.settings),
      affiliation: sipKeys.affiliation,
      maxCalls: kit.max_calls,
    },
  };
  return { config, groups, floor, priorities, regrouping, files: documents.files, rosterFile };
}

function resolveRegistrar(raw: unknown, folder: string, findings: Findings): RegistrarConfig | null {
  if (raw === undefined) return null;
  const { networks = [], passwords_file, algorithms } = readTable(REGISTRAR, raw, 'sip.registrar.', findings);
  return { networks, passwordsFile: resolve(folder, passwords_file), algorithms: [...new Set(algorithms)] };
}

function resolveSip(
  sip: Values<typeof SIP>,
  tls: TlsConfig | null,
  registrar: RegistrarConfig | null,
  { mcptt, mcvideo }: Explained['priorities'],
): Omit<SipConfig, 'dscp'> {
  return {
    listen: sip.listen,
    tls,
    advertise: sip.advertise ?? null,
    trusted: sip.trusted,
    registrar,
    nextHop: sip.next_hop ?? null,
    sessionExpiresMs: sip.session_expires,
    plainClients: sip.plain_clients,
    resourcePriority: { mcptt: mcptt.values, mcvideo: mcvideo.values },
  };
}

/** One group in one service, with the URIs of the radios that take part in it. */
interface Hosted {
  group: ResolvedGroup;
  radios: Set<string>;
}

function hostedOf(groups: ResolvedGroup[], radios: RadioEntry[]): Hosted[] {
  const radiosByGroup = new Map<string, Set<string>>();
  for (const { settings } of radios) {
    radiosByGroup.set(settings.group, (radiosByGroup.get(settings.group) ?? new Set<string>()).add(settings.uri));
  }
  return groups
    .filter(({ entry }) => !entry.hostedElsewhere)
    .map((group) => ({ group, radios: radiosByGroup.get(group.settings.uri) ?? new Set<string>() }));
}

/** Each URI that a group sends to, and a place where it is written. */
function contactsOf(groups: ResolvedGroup[], hosted: Hosted[]): Map<string, string> {
  const contacts = new Map<string, string>();
  for (const { group } of hosted) {
    const { entry, settings } = group;
    for (const { uri, contact } of settings.members) {
      if (contact !== null && !contacts.has(contact))
        contacts.set(contact, `${entry.place}, member ${quote(uri)}, contact`);
    }
  }
  for (const { entry, settings } of groups) {
    if (settings.hostedBy !== null) contacts.set(settings.hostedBy, `${entry.place}, hosted_by`);
  }
  return contacts;
}
