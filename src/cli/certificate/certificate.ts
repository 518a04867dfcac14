import { chmodSync, chownSync, existsSync, mkdirSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { hostname, networkInterfaces } from 'node:os';
import { dirname, join } from 'node:path';
import type { Clock } from '../../../hal/clock.js';
import { LinuxClock } from '../../../hal/linux/clock.js';
import { codeOf, messageOf } from '../../../hal/log.js';
import type { Config, KeyPairFiles } from '../../config/config.js';
import { loadConfig } from '../../config/load.js';
import { isWildcard, parseHost } from '../../config/values/address.js';
import { parseInstant } from '../../operator/history/times.js';
import { formatHostPort } from '../../sip/messages/fields.js';
import { Machine } from '../doctor/machine.js';
import { User } from '../doctor/user.js';
import { Failure } from '../failure.js';
import { complain, print } from '../terminal.js';
import { makeCertificates } from './x509.js';

const DAY_MS = 86_400_000;
/** iPadOS refuses a certificate that is valid for more than 825 days. */
const VALID_DAYS = 820;
/** It is dated back, for a kit whose clock is ahead or a tablet whose clock is behind. */
const BACKDATED_DAYS = 30;
/** A clock that says less than this has not been set. */
const EARLIEST = Date.UTC(2026, 0);
const USUAL = { certFile: 'console.pem', keyFile: 'console.key' };

interface Options {
  json: boolean;
  replace: boolean;
  date: string | undefined;
}

/** `iwf certificate`. It works on the files, which a running kit reads again by itself. */
export function certificate(file: string, { json, replace, date }: Options): number {
  const loaded = loadConfig(file);
  if (!loaded.ok) throw new Failure(loaded.errors.join('\n'), 2);
  const { config } = loaded;
  const folder = dirname(config.file);
  const files = config.http?.tls ?? { certFile: join(folder, USUAL.certFile), keyFile: join(folder, USUAL.keyFile) };
  refuseToHarm(config, files, replace);

  const from = new Date(today(date, new LinuxClock()) - BACKDATED_DAYS * DAY_MS);
  const to = new Date(from.getTime() + VALID_DAYS * DAY_MS);
  const names = namesOf(config);
  const { own, authority, key } = makeCertificates(config.kit.id, names, from, to);
  writePair(files, [own, authority].join(''), key, config.kit.stateDir);

  const fingerprints = { fingerprint: own.fingerprint256, authorityFingerprint: authority.fingerprint256 };
  if (json) {
    process.stdout.write(
      `${JSON.stringify({ ok: true, ...files, names, validFrom: from, validTo: to, ...fingerprints })}\n`,
    );
    return 0;
  }
  print([
    `ok: wrote ${files.certFile} and ${files.keyFile}`,
    `  for                  ${names.join(', ')}`,
    `  valid                ${dayOf(from)} to ${dayOf(to)}`,
    `  SHA-256              ${fingerprints.fingerprint}`,
    `  authority's SHA-256  ${fingerprints.authorityFingerprint}`,
    '',
    ...nextSteps(config, names),
  ]);
  return 0;
}

const dayOf = (date: Date): string => date.toISOString().slice(0, 10);

function refuseToHarm({ sip, mqtt }: Config, { certFile, keyFile }: KeyPairFiles, replace: boolean): void {
  if (certFile === keyFile) throw new Failure('http.cert_file and http.key_file are one file; name two', 2);
  const others = [sip.tls, mqtt].flatMap((tls) => [tls?.certFile, tls?.keyFile, tls?.caFile]);
  if (others.includes(certFile) || others.includes(keyFile))
    throw new Failure('SIP or MQTT uses these files too; name others in http.cert_file and http.key_file', 2);
  const existing = [certFile, keyFile].find((path) => existsSync(path));
  if (existing !== undefined && !replace) {
    throw new Failure(
      `${existing} already exists and was left as it is; --replace makes a new certificate, which every tablet must trust anew`,
    );
  }
}

function today(date: string | undefined, clock: Clock): number {
  const now = date === undefined ? clock.wall() : parseInstant(date);
  if (now === undefined || (date !== undefined && (now < EARLIEST || now > Date.UTC(9000, 0))))
    throw new Failure(`--date takes today's date as YYYY-MM-DD, not "${date ?? ''}"`, 2);
  const says = `this machine's clock says ${dayOf(new Date(now))}`;
  if (now < EARLIEST) throw new Failure(`${says}; set it, or give today's date with --date YYYY-MM-DD`);
  if (date === undefined && !clock.isSynchronised())
    complain([
      `warning: ${says}, and is not synchronised; if that is wrong, repeat this with --replace --date YYYY-MM-DD`,
    ]);
  return now;
}

/** Every name and address by which the console lets itself be reached, the likeliest first. */
function namesOf({ http }: Config): string[] {
  const addresses = Object.values(networkInterfaces())
    .flatMap((each) => each ?? [])
    // A browser cannot use a link-local IPv6 address.
    .flatMap(({ address, internal }) => (internal || /^fe80:/i.test(address) ? [] : address));
  const own = [`${hostname()}.local`, hostname(), http?.listen.host ?? '', ...addresses];
  const all = [...(http?.hosts ?? []), ...own, 'localhost', '127.0.0.1', '::1'];
  return [...new Set(all.flatMap((name) => parseHost(name)?.toLowerCase() ?? []))].filter((name) => !isWildcard(name));
}

/** Both are written in full before either takes its place. Only its owner and the service's group may read the key. */
function writePair({ certFile, keyFile }: KeyPairFiles, cert: string, key: string, stateDir: string): void {
  const [certDraft, keyDraft] = [`${certFile}.new`, `${keyFile}.new`];
  const draft = (path: string, text: string): void => {
    mkdirSync(dirname(path), { recursive: true });
    rmSync(path, { force: true });
    writeFileSync(path, text, { flag: 'wx', mode: 0o600, flush: true });
  };
  try {
    draft(keyDraft, key);
    draft(certDraft, cert);
    chmodSync(certDraft, 0o644);
    const group = process.getuid?.() === 0 && serviceGroup(stateDir);
    if (group) {
      chownSync(keyDraft, 0, group);
      chmodSync(keyDraft, 0o640);
    }
    renameSync(keyDraft, keyFile);
    renameSync(certDraft, certFile);
  } catch (error) {
    for (const path of [certDraft, keyDraft]) if (existsSync(path)) rmSync(path, { force: true });
    const mend = codeOf(error) === 'EACCES' ? '; run this as root' : '';
    throw new Failure(`cannot write the certificate: ${messageOf(error)}${mend}`);
  }
}

/** The group of the state directory, or, before the kit's first start, that of the service's user. */
function serviceGroup(stateDir: string): number | undefined {
  return statSync(stateDir, { throwIfNoEntry: false })?.gid ?? new User(new Machine('/')).gid;
}

function nextSteps({ file, http }: Config, [name = 'localhost']: string[]): string[] {
  const url = `https://${formatHostPort(name, http?.listen.port ?? 8080)}/`;
  const keys = [`     cert_file = "${USUAL.certFile}"`, `     key_file = "${USUAL.keyFile}"`];
  return [
    ...(http?.tls
      ? ['1. A kit that serves HTTPS takes it within seconds. Restart one that does not yet.']
      : [`1. Add these to [http] in ${file}, and restart the kit:`, ...keys]),
    `2. On each tablet, open ${url}authority.crt, pass the warning this once, and install the file as a CA`,
    "   certificate. Compare its SHA-256 with the authority's above. On iPadOS, also turn it on in Certificate Trust Settings.",
    `3. Open ${url}`,
  ];
}
