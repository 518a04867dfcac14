// `[sip.tls]`: its keys, and the files that they name.
import { createPrivateKey, X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import type { SipConfig, TlsConfig } from '../config.js';
import { type Findings, quote } from '../findings.js';
import { readTable } from '../reading/table.js';
import { SIP_TLS } from '../schema.js';
import { type Endpoint, isTlsTarget } from '../values/address.js';

const DEFAULT_PORT = 5061;
const CERTIFICATE = /-----BEGIN CERTIFICATE-----[^-]*-----END CERTIFICATE-----/g;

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

function checkFiles({ certFile, keyFile, caFile }: TlsConfig, findings: Findings): void {
  function read<T>(key: string, path: string, what: string, parse: (text: string) => T | undefined): T | undefined {
    // What is written for a key file may be the key itself.
    const file = key === 'key_file' ? 'the file' : quote(path);
    let problem = `${file} does not hold ${what} in PEM form`;
    try {
      const parsed = parse(readFileSync(path, 'latin1'));
      if (parsed) return parsed;
    } catch (error) {
      if (error instanceof Error && 'syscall' in error && 'code' in error) {
        problem =
          error.code === 'ENOENT'
            ? `${file} was not found; create it, or correct the path`
            : `${file} cannot be read (${String(error.code)}); let the kit's user read it`;
      }
    }
    findings.error(`sip.tls.${key}`, problem);
    return undefined;
  }
  const certificates = (text: string) => text.match(CERTIFICATE)?.map((pem) => new X509Certificate(pem));

  const [own] = read('cert_file', certFile, 'a certificate', certificates) ?? [];
  const key = read('key_file', keyFile, 'a private key with no passphrase', createPrivateKey);
  const authorities = read('ca_file', caFile, 'a certificate', certificates) ?? [];
  if (own && key && !own.checkPrivateKey(key)) {
    findings.error('sip.tls.key_file', 'the key does not match the certificate in cert_file; install them as a pair');
  }
  if (own) adviseOnDates('cert_file', own, findings);
  for (const authority of authorities) adviseOnDates('ca_file', authority, findings);
}

/** Not an error: the clock may be what is wrong, and the radios must work meanwhile. */
function adviseOnDates(key: string, { validFrom, validTo }: X509Certificate, findings: Findings): void {
  const [from, to, now] = [new Date(validFrom), new Date(validTo), new Date()];
  if (from <= now && now <= to) return;
  const problem = now < from ? `is not valid until ${from.toISOString()}` : `expired at ${to.toISOString()}`;
  findings.warn(
    `sip.tls.${key}`,
    `the certificate ${problem}, and this machine's clock says ${now.toISOString()}; set the clock, or renew the certificate`,
  );
}
