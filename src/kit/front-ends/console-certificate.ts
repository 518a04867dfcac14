import { statSync } from 'node:fs';
import { createSecureContext } from 'node:tls';
import { after, type Alarm, type Clock } from '../../../hal/clock.js';
import { tlsFailure } from '../../../hal/tls-failure.js';
import type { KeyPairFiles } from '../../config/config.js';
import { dateProblem, type KeyPair, readKeyPair } from '../../config/network/certificates.js';
import type { Credentials } from '../../console/https.js';

const LOOK_MS = 2000;

/** The console's certificate, read again whenever its files change. A bad one leaves the last good one in use. */
export class ConsoleCertificate {
  credentials: Credentials | undefined;
  private pair: KeyPair | undefined;
  private version: string | undefined;
  private problems: string[] = [];
  private alarm: Alarm | undefined;

  /** `report` hears, at each look, what is wrong, or null. */
  constructor(
    private readonly files: KeyPairFiles,
    private readonly clock: Clock,
    private readonly report: (problem: string | null) => void,
  ) {
    this.look();
  }

  stop(): void {
    this.alarm?.cancel();
  }

  private look(): void {
    const version = [this.files.certFile, this.files.keyFile].map(versionOf).join();
    if (version !== this.version || this.problems.length > 0) this.read();
    this.version = version;
    const now = new Date(this.clock.wall());
    // One that is not valid yet is no fault: a kit may start in the past, and a browser goes by its own clock.
    const own = this.pair?.own;
    const expiry = own && now > new Date(own.validTo) ? dateProblem(own, now) : undefined;
    this.report(this.problems[0] ?? (expiry ? `http.cert_file: ${expiry}` : null));
    this.alarm = after(this.clock, LOOK_MS, () => this.look());
  }

  private read(): void {
    this.problems = [];
    const pair = readKeyPair(this.files, (key, problem) => this.problems.push(`http.${key}: ${problem}`));
    if (!pair) return;
    const last = pair.issuers.at(-1);
    const cert = [pair.own, ...pair.issuers].join('');
    const key = pair.key.export({ type: 'pkcs8', format: 'pem' }).toString();
    try {
      // OpenSSL may still refuse the pair, as when the key is too short.
      createSecureContext({ cert, key });
    } catch (error) {
      this.problems.push(`http.cert_file: ${tlsFailure(error, this.clock.wall())}`);
      return;
    }
    this.pair = pair;
    this.credentials = { cert, key, authority: last?.ca && last.checkIssued(last) ? last.toString() : undefined };
  }
}

function versionOf(file: string): string {
  try {
    const { ino, size, ctimeNs } = statSync(file, { bigint: true });
    return `${ino} ${size} ${ctimeNs}`;
  } catch {
    return '';
  }
}
