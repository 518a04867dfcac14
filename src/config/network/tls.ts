// `[sip.tls]`: its keys, and the files that they name.
import { resolve } from 'node:path';
import type { SipConfig, TlsConfig } from '../config.js';
import { type Findings, quote } from '../findings.js';
import { readTable } from '../reading/table.js';
import { SIP_TLS } from '../schema.js';
import { type Endpoint, isTlsTarget } from '../values/address.js';
import { type Complain, dateProblem, readCertificates, readKeyPair } from './certificates.js';

const DEFAULT_PORT = 5061;

/** `sip` is where plain SIP listens. Paths are taken from `folder`. */
export function resolveTls(raw: unknown, sip: Endpoint, folder: string, findings: Findings): TlsConfig | null {
  if (raw === undefined) return null;
  const keys = readTable(SIP_TLS, raw, 'sip.tls.', findings);
  const { host, port } = keys.listen ?? { host: sip.host, port: DEFAULT_PORT };
  if (host !== sip.host) {
    findings.error('sip.tls.listen', `media uses the address of sip.listen, ${sip.host}; give both the same address`);
  } else if (keys.plain && port === sip.port && port !== 0) {
    findings.error('sip.tls.listen', `sip.listen has port ${port} too; choose another, or set plain = false`);
  }
  if (keys.cert_file === undefined || keys.key_file === undefined || keys.ca_file === undefined) return null;

  const tls: TlsConfig = {
    port,
    certFile: resolve(folder, keys.cert_file),
    keyFile: resolve(folder, keys.key_file),
    caFile: resolve(folder, keys.ca_file),
    requireClientCert: keys.require_client_cert,
    plain: keys.plain,
  };
  checkFiles(tls, findings);
  return tls;
}

/** `contacts` maps each contact URI to a place where it is written. */
export function checkTransports({ tls, nextHop }: SipConfig, contacts: Map<string, string>, findings: Findings): void {
  const targets = nextHop === null ? contacts : new Map([...contacts, [nextHop, 'sip.next_hop']]);
  for (const [uri, place] of targets) {
    if (isTlsTarget(uri) && !tls) findings.error(place, `${quote(uri)} needs TLS; add a [sip.tls] table`);
    if (!isTlsTarget(uri) && tls?.plain === false) {
      findings.error(place, `${quote(uri)} needs plain SIP, which sip.tls.plain turns off; write it with sips:`);
    }
  }
}

function checkFiles(tls: TlsConfig, findings: Findings): void {
  const complain: Complain = (key, problem) => findings.error(`sip.tls.${key}`, problem);
  const pair = readKeyPair(tls, complain);
  const authorities = readCertificates('ca_file', tls.caFile, complain);
  for (const [key, certificates] of Object.entries({ cert_file: pair ? [pair.own] : [], ca_file: authorities })) {
    // Not an error: the clock may be what is wrong, and the radios must work meanwhile.
    for (const problem of certificates.flatMap((each) => dateProblem(each) ?? []))
      findings.warn(`sip.tls.${key}`, problem);
  }
}
