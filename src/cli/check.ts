import { oneLine } from '../../hal/log.js';
import type { HttpConfig } from '../config/config.js';
import type { FileReport } from '../config/documents/read.js';
import type { ResolvedGroup } from '../config/groups/entry.js';
import { BUILT_IN } from '../config/groups/layers.js';
import { loadConfig, type Loaded } from '../config/load.js';
import { readKeyPair } from '../config/network/certificates.js';
import { groupOrigins, kitOrigins, type Origin } from '../config/origins.js';
import { formatDuration } from '../core/duration.js';
import { Directory } from '../core/groups/directory.js';
import { nameOf } from '../core/groups/names.js';
import { formatHostPort } from '../sip/messages/fields.js';

/** Rule E9. */
const PERMISSIONS =
  'Permissions: unless set to false, listed members may start and join calls, start an emergency, imminent peril or alert, and cancel their own. ' +
  "Cancelling someone else's needs may_cancel_emergency = true (likewise for peril and alerts), or a grant in the user profile. The operator may always cancel.";

const USERS_NAMED = 3;
const LABEL_WIDTH = 20;
const VALUE_WIDTH = 11;

/** `iwf check`: prints what the configuration means, or what is wrong with it, and returns the exit code. */
export function check(file: string, json: boolean): number {
  const loaded = loadConfig(file);
  const text = json ? JSON.stringify(asJson(loaded)) : asLines(file, loaded).map(oneLine).join('\n');
  process.stdout.write(`${text}\n`);
  return loaded.ok ? 0 : 2;
}

function asJson(loaded: Loaded) {
  const { warnings } = loaded;
  if (!loaded.ok) return { ok: false, errors: loaded.errors, warnings, groups: [], remoteGroups: [] };
  const directory = new Directory(loaded.config.settings);
  return {
    ok: true,
    errors: [],
    warnings,
    groups: loaded.groups.filter(isHosted).map((group) => asRow(group, directory)),
    remoteGroups: loaded.groups
      .filter((group) => !isHosted(group))
      .map(({ settings: { name, uri, service, hostedBy } }) => ({ name, uri, service, hostedBy })),
    values: kitOrigins(loaded),
    documents: loaded.files,
    permissions: PERMISSIONS,
  };
}

function isHosted({ settings }: ResolvedGroup): boolean {
  return settings.hostedBy === null;
}

function asRow(group: ResolvedGroup, directory: Directory) {
  const { settings, sources } = group;
  return {
    name: settings.name,
    uri: settings.uri,
    service: settings.service,
    type: settings.type,
    tng1Ms: settings.tng1Ms,
    onTng1Expiry: settings.onTng1Expiry,
    tng2Ms: settings.tng2Ms,
    tng3Ms: settings.tng3Ms,
    hangTimeMs: settings.hangTimeMs,
    members: settings.members.map(({ uri, required }) => ({ uri, name: nameOf(directory, uri), required })),
    sources,
    values: groupOrigins(group),
  };
}

function asLines(file: string, loaded: Loaded): string[] {
  const warnings = loaded.warnings.map((warning) => `warning: ${warning}`);
  if (!loaded.ok) {
    const errors = loaded.errors.map((error) => `error: ${error}`);
    return [...errors, ...warnings, `${file} cannot be used: ${count(errors.length, 'error')}.`];
  }
  const { groups, radios, users } = loaded.config.settings;
  const totals = [
    count(new Set(groups.map(({ uri }) => uri)).size, 'group'),
    count(users.length, 'user'),
    count(radios.length, 'radio'),
    count(warnings.length, 'warning'),
  ];
  const remote = loaded.groups.filter((group) => !isHosted(group));
  return [
    ...loaded.groups.filter(isHosted).flatMap(describe),
    ...section(
      'Hosted elsewhere:',
      remote.map(
        ({ settings: { name, uri, service, hostedBy } }) => `  ${name} <${uri}>: ${service}, at ${hostedBy ?? ''}`,
      ),
    ),
    ...section('For all groups:', describeOrigins(kitOrigins(loaded))),
    ...section('Console:', describeConsole(loaded.config.http)),
    ...section('Documents:', loaded.files.flatMap(describeFile)),
    PERMISSIONS,
    '',
    ...warnings,
    `${file} is valid: ${totals.join(', ')}.`,
  ];
}

function describeConsole(http: HttpConfig | null): string[] {
  if (!http) return [];
  const tokens = http.viewerTokenFile ? "a dispatcher's and a viewer's token" : http.tokenFile ? 'a token' : 'no token';
  const own = http.tls && readKeyPair(http.tls, () => undefined)?.own;
  return [
    `  ${http.tls ? 'https' : 'http'}://${formatHostPort(http.listen.host, http.listen.port)}/, with ${tokens}`,
    ...(own
      ? [`  certificate for ${own.subjectAltName ?? 'no name'}, until ${new Date(own.validTo).toISOString()}`]
      : []),
  ];
}

function section(title: string, lines: string[]): string[] {
  return lines.length > 0 ? [title, ...lines, ''] : [];
}

function describeFile({ file, kind, ignored }: FileReport): string[] {
  return [`  ${file}: ${kind ?? 'not a document'}`, ...ignored.map((path) => `    ignored: ${path}`)];
}

/** Users who have one value from one source share a line. */
function describeOrigins(origins: Origin[]): string[] {
  const usersByLine = new Map<string, string[]>();
  for (const { name, value, source, user } of origins) {
    const shown = name.endsWith('Ms') && typeof value === 'number' ? formatDuration(value) : String(value ?? 'off');
    const line = `  ${name.replace(/Ms$/, '').padEnd(LABEL_WIDTH)} ${shown.padEnd(VALUE_WIDTH)} from ${source}`;
    const users = usersByLine.get(line) ?? [];
    if (user !== undefined) users.push(user);
    usersByLine.set(line, users);
  }
  return [...usersByLine].map(([line, users]) => {
    const more = users.length > USERS_NAMED ? ` and ${users.length - USERS_NAMED} more` : '';
    return users.length > 0 ? `${line}, for ${users.slice(0, USERS_NAMED).join(', ')}${more}` : line;
  });
}

function describe(group: ResolvedGroup): string[] {
  const { settings, sources } = group;
  const row = (label: string, value: string, source: string) =>
    `  ${label.padEnd(LABEL_WIDTH)} ${value.padEnd(VALUE_WIDTH)} ${source === BUILT_IN ? 'built-in default' : `from ${source}`}`;
  const timer = (label: string, ms: number | null, source: string) =>
    ms === null && source === BUILT_IN
      ? `  ${label.padEnd(LABEL_WIDTH)} not set`
      : row(label, ms === null ? 'off' : formatDuration(ms), source);
  const required = settings.members.filter((member) => member.required).length;
  const traits = [
    settings.service,
    settings.type,
    count(settings.members.length, 'member') + (required > 0 ? ` (${required} required)` : ''),
    ...(settings.disabled ? ['disabled'] : []),
    ...(settings.preconfiguredOnly ? ['preconfigured only'] : []),
  ];
  return [
    `${settings.name} <${settings.uri}>: ${traits.join(', ')}`,
    timer('TNG1', settings.tng1Ms, sources.tng1),
    row('on TNG1 expiry', settings.onTng1Expiry, sources.onTng1Expiry),
    timer('TNG2', settings.tng2Ms, sources.tng2),
    timer('TNG3', settings.tng3Ms, sources.tng3),
    timer('hang time', settings.hangTimeMs, sources.hangTime),
    ...describeOrigins(groupOrigins(group)),
    '',
  ];
}

function count(number: number, noun: string): string {
  return `${number} ${noun}${number === 1 ? '' : 's'}`;
}
