/**
 * Host names. Node's own look-up waits in the few threads that SQLite also needs, where one dead DNS server holds up
 * every other name. Here each look-up is on its own, and takes no thread.
 */
import { Resolver } from 'node:dns/promises';
import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { after, type Clock } from './clock.js';
import { codeOf } from './log.js';

const LIFETIME_MS = 30_000;
const RETRY_MS = 2000;
/** How long a look-up may take before the answer that has expired is used instead. */
const PATIENCE_MS = 2000;
const MOST_NAMES = 4096;
const MOST_HELPERS = 8;

interface Entry {
  /** The last good answer. */
  addresses: string[] | undefined;
  /** Infinity while the look-up is out. */
  until: number;
  /** The last look-up failed, or is overdue. */
  isFailing: boolean;
  lookUp: Promise<string[]>;
}

export class Names {
  private readonly entries = new Map<string, Entry>();
  private hosts = { until: -Infinity, addresses: new Map<string, string[]>() };
  private helpers = 0;
  private readonly waitingForHelper: (() => void)[] = [];

  /** `families` are the IP versions that are of use. */
  constructor(
    private readonly clock: Clock,
    private readonly families: (4 | 6)[],
  ) {}

  /** Looks a name up once for all who ask at the same time. An expired answer serves only while look-ups fail. */
  addressesOf(name: string): Promise<string[]> {
    const known = this.entries.get(name);
    const entry = known && known.until > this.clock.now() ? known : this.renew(name, known);
    const { addresses, lookUp } = entry;
    if (!addresses) return lookUp;
    if (entry.isFailing || entry.until < Infinity) return Promise.resolve(addresses);
    return new Promise((resolve) => {
      const patience = after(this.clock, PATIENCE_MS, () => {
        entry.isFailing = true;
        resolve(addresses);
      });
      void lookUp
        .catch(() => addresses)
        .then(resolve)
        .finally(() => patience.cancel());
    });
  }

  /** What is known of a name without waiting. */
  lastKnown(name: string): string[] {
    return this.inHostsFile(name) ?? this.entries.get(name)?.addresses ?? [];
  }

  private renew(name: string, known: Entry | undefined): Entry {
    if (this.entries.size >= MOST_NAMES) this.entries.clear();
    const entry = { addresses: undefined, isFailing: false, ...known, until: Infinity, lookUp: this.find(name) };
    this.entries.set(name, entry);
    entry.lookUp.then(
      (addresses) => Object.assign(entry, { addresses, isFailing: false, until: this.clock.now() + LIFETIME_MS }),
      () => Object.assign(entry, { isFailing: true, until: this.clock.now() + RETRY_MS }),
    );
    return entry;
  }

  private async find(name: string): Promise<string[]> {
    const listed = this.inHostsFile(name);
    if (listed) return listed;
    // Only the system knows its search domains, and multicast DNS.
    if (!name.includes('.') || /\.(local|localhost)\.?$/i.test(name)) return this.askSystem(name);
    const resolver = new Resolver({ timeout: 2000, tries: 3 });
    const results = await Promise.allSettled(
      this.families.map((family) => (family === 4 ? resolver.resolve4(name) : resolver.resolve6(name))),
    );
    const found = results.flatMap((result) => (result.status === 'fulfilled' ? result.value : []));
    if (found.length > 0) return found;
    const [cause] = results.flatMap((result) => (result.status === 'rejected' && codeOf(result.reason)) || []);
    if (cause === 'ENOTFOUND') return this.askSystem(name);
    throw new Error(cause === 'ENODATA' ? 'it has no address that we can use' : `DNS gave no answer (${cause})`);
  }

  private inHostsFile(name: string): string[] | undefined {
    if (this.hosts.until <= this.clock.now())
      this.hosts = { until: this.clock.now() + RETRY_MS, addresses: readHosts() };
    return this.hosts.addresses.get(name.toLowerCase());
  }

  private async askSystem(name: string): Promise<string[]> {
    if (this.helpers < MOST_HELPERS) this.helpers++;
    else await new Promise<void>((resolve) => this.waitingForHelper.push(resolve));
    try {
      const { execFile } = await import('node:child_process');
      const output = await new Promise<string>((resolve) =>
        execFile('getent', ['ahosts', '--', name], { timeout: 10_000 }, (_, stdout) => resolve(stdout)),
      );
      const found = [...new Set(output.match(/^\S+/gm))].filter((address) => isIP(address));
      if (found.length === 0) throw new Error('no such host');
      return found;
    } finally {
      const next = this.waitingForHelper.shift();
      if (next) next();
      else this.helpers--;
    }
  }
}

function readHosts(): Map<string, string[]> {
  const hosts = new Map<string, string[]>();
  try {
    for (const line of readFileSync('/etc/hosts', 'latin1').toLowerCase().split('\n')) {
      const [address = '', ...names] = line.replace(/#.*/, '').trim().split(/\s+/);
      for (const name of isIP(address) ? names : []) hosts.set(name, [...(hosts.get(name) ?? []), address]);
    }
  } catch {
    // A machine need not have the file.
  }
  return hosts;
}
