import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import type { HttpConfig, KeyPairFiles } from '../config.js';
import type { Findings } from '../findings.js';
import type { HTTP, Values } from '../schema.js';
import { isLoopback } from '../values/address.js';
import { dateProblem, readKeyPair } from './certificates.js';

const SHORTEST_GOOD_TOKEN = 16;
const RENEWAL_NOTICE_MS = 30 * 86_400_000;
const MEND = 'write one with `openssl rand -hex 16`';

/** Throws if the file cannot be read. Empty if it holds no token. */
export function readToken(file: string): string {
  const bytes = readFileSync(file);
  return bytes.toString(bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf16le' : 'utf8').trim();
}

/** Paths are taken from `folder`. */
export function resolveHttp(http: Values<typeof HTTP>, folder: string, findings: Findings): HttpConfig {
  const { listen, hosts } = http;
  const pathOf = (file: string | undefined): string | null => (file === undefined ? null : resolve(folder, file));
  const [tokenFile, viewerTokenFile] = [pathOf(http.token_file), pathOf(http.viewer_token_file)];
  if (tokenFile === null && !isLoopback(listen.host)) {
    findings.error('http.token_file', `missing; beyond loopback the console needs a token, so name a file and ${MEND}`);
  } else if (tokenFile === null && viewerTokenFile !== null) {
    findings.error('http.token_file', `missing; without it a viewer could give commands, so name a file and ${MEND}`);
  }
  const token = tokenFile && adviseOnToken('token_file', tokenFile, findings);
  const viewerToken = viewerTokenFile && adviseOnToken('viewer_token_file', viewerTokenFile, findings);
  if (token && token === viewerToken) {
    findings.warn('http.viewer_token_file', `the file holds the token of token_file, which then only watches; ${MEND}`);
  }
  const tls = resolveKeyPair(pathOf(http.cert_file), pathOf(http.key_file), findings);
  return {
    listen,
    tokenFile,
    viewerTokenFile,
    tls,
    hosts,
    positions: { limit: http.positions, priority: http.position_priority },
  };
}

/** What is wrong with the files is no error, since a bad certificate must not stop calls. */
function resolveKeyPair(certFile: string | null, keyFile: string | null, findings: Findings): KeyPairFiles | null {
  if (certFile === null && keyFile === null) return null;
  if (certFile === null || keyFile === null) {
    const place = certFile === null ? 'http.cert_file' : 'http.key_file';
    findings.error(place, 'missing; HTTPS needs both cert_file and key_file');
    return null;
  }
  const pair = readKeyPair({ certFile, keyFile }, (key, problem) =>
    findings.warn(`http.${key}`, `${problem}. The console needs it for HTTPS; \`iwf certificate\` makes a pair`),
  );
  if (pair) {
    const end = new Date(pair.own.validTo);
    const isNearEnd = end.getTime() - Date.now() < RENEWAL_NOTICE_MS;
    const problem = dateProblem(pair.own) ?? (isNearEnd && `the certificate expires at ${end.toISOString()}; renew it`);
    if (problem) findings.warn('http.cert_file', problem);
  }
  return { certFile, keyFile };
}

/**
 * Returns the token, if it can be read. None of this is an error: a configuration is often checked away from its secrets,
 * and calls matter more.
 */
function adviseOnToken(key: 'token_file' | 'viewer_token_file', file: string, findings: Findings): string | null {
  // The path is not repeated: what is written for it may be the token itself.
  const warn = (problem: string): void => findings.warn(`http.${key}`, `the file ${problem}; ${MEND}`);
  const nobody = key === 'token_file' ? 'nobody' : 'no viewer';
  try {
    const token = readToken(file);
    if (!/^[!-~]+$/.test(token)) warn(`must hold one word in ASCII, or the console admits ${nobody}`);
    else if (token.length < SHORTEST_GOOD_TOKEN) warn('holds a token that is short enough to guess');
    return token;
  } catch {
    warn(`is missing or unreadable, so the console admits ${nobody}`);
    return null;
  }
}
