// Reads certificate and key files, for SIP and for the console, and says what is wrong with them.
import { createPrivateKey, type KeyObject, X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import type { KeyPairFiles } from '../config.js';
import { quote } from '../findings.js';

const CERTIFICATE = /-----BEGIN CERTIFICATE-----[^-]*-----END CERTIFICATE-----/g;

/** Hears of a problem with the file that a key of the configuration, such as `cert_file`, names. */
export type Complain = (key: string, problem: string) => void;

function read<T>(key: string, path: string, what: string, parse: (text: string) => T | undefined, complain: Complain) {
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
  complain(key, problem);
  return undefined;
}

/** Empty after a complaint. */
export function readCertificates(key: string, path: string, complain: Complain): X509Certificate[] {
  const parse = (text: string) => text.match(CERTIFICATE)?.map((pem) => new X509Certificate(pem));
  return read(key, path, 'a certificate', parse, complain) ?? [];
}

export interface KeyPair {
  own: X509Certificate;
  /** The certificates that follow the kit's own in its file. */
  issuers: X509Certificate[];
  key: KeyObject;
}

/** Undefined after a complaint. */
export function readKeyPair({ certFile, keyFile }: KeyPairFiles, complain: Complain): KeyPair | undefined {
  const [own, ...issuers] = readCertificates('cert_file', certFile, complain);
  const key = read('key_file', keyFile, 'a private key with no passphrase', createPrivateKey, complain);
  if (!own || !key) return undefined;
  if (own.checkPrivateKey(key)) return { own, issuers, key };
  complain('key_file', 'the key does not match the certificate in cert_file; install them as a pair');
  return undefined;
}

/** Undefined if the certificate is valid at that time. */
export function dateProblem({ validFrom, validTo }: X509Certificate, now = new Date()): string | undefined {
  const [from, to] = [new Date(validFrom), new Date(validTo)];
  if (from <= now && now <= to) return undefined;
  const problem = now < from ? `is not valid until ${from.toISOString()}` : `expired at ${to.toISOString()}`;
  return `the certificate ${problem}, and this machine's clock says ${now.toISOString()}; set the clock, or renew the certificate`;
}
