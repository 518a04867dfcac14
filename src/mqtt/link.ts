import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { connect, isIP, type Socket } from 'node:net';
import type { MqttClient } from 'mqtt';
import { after, type Alarm, type Clock } from '../../hal/clock.js';
import { codeOf } from '../../hal/log.js';
import { tlsCiphers } from '../../hal/tls-ciphers.js';
import { tlsFailure } from '../../hal/tls-failure.js';
import { brokerAt } from './address.js';

// Required, not imported: see "Memory" in docs/performance.md.
const require: { (name: 'mqtt'): typeof import('mqtt'); (name: 'node:tls'): typeof import('node:tls') } = createRequire(
  import.meta.url,
);
const { MqttClient: Client } = require('mqtt');

const FIRST_RETRY_MS = 250;
const LONGEST_RETRY_MS = 2000;
const LONGEST_CONNECT_MS = 10_000;

export interface BrokerSettings {
  url: string;
  username: string | null;
  passwordFile: string | null;
  caFile: string | null;
  certFile: string | null;
  keyFile: string | null;
  keepaliveMs: number;
}

/** One connection to the broker. `signal` aborts when it is lost. */
export interface Connection {
  client: MqttClient;
  signal: AbortSignal;
  /** Sends at QoS 1. Resolves when the broker has the message, or, with false, when the connection is lost. */
  publish: (topic: string, payload: string, retain: boolean) => Promise<boolean>;
}

interface Options {
  broker: BrokerSettings;
  clock: Clock;
  clientId: string;
  will: { topic: string; payload: string };
  up: (connection: Connection) => void;
  down: (cause: string) => void;
}

/** A failure names the key and not the path, which may be a secret written in the wrong place. */
function read(key: string, file: string | null): Buffer | undefined {
  try {
    return file === null ? undefined : readFileSync(file);
  } catch (error) {
    throw new Error(`cannot read mqtt.${key} (${codeOf(error) ?? 'not a file'})`, { cause: error });
  }
}

/**
 * Keeps connecting, whether the broker is absent, refusing or silent. Each attempt is a new client: that reads the
 * secrets afresh, and leaves no old queue to replay ahead of the outbox.
 */
export class Link {
  current: Connection | undefined;
  private drop: ((cause: string) => void) | undefined;
  private retry: Alarm | undefined;
  private retryMs = FIRST_RETRY_MS;
  private stopped = false;

  constructor(private readonly options: Options) {}

  start(): void {
    try {
      this.attempt();
    } catch (error) {
      this.failed(tlsFailure(error, this.options.clock.wall()));
    }
  }

  stop(): void {
    this.stopped = true;
    this.retry?.cancel();
    this.drop?.('stopped');
  }

  private attempt(): void {
    const { broker, clock, clientId, will, up } = this.options;
    const client = new Client(() => dial(broker), {
      protocolVersion: 4,
      clientId,
      reconnectPeriod: 0,
      keepalive: broker.keepaliveMs / 1000,
      connectTimeout: Math.min(broker.keepaliveMs, LONGEST_CONNECT_MS),
      writeCache: false,
      // Its own debug log allocates for every packet, even when it is off.
      log: () => undefined,
      username: brokerAt(broker.url).username ?? broker.username ?? undefined,
      password: read('password_file', broker.passwordFile)
        ?.toString()
        .replace(/^\ufeff|\r?\n$/g, ''),
      will: { ...will, qos: 1, retain: true },
    });
    const lost = new AbortController();
    const unacknowledged = new Set<(delivered: boolean) => void>();
    let stall: Alarm | undefined;

    const drop = (cause: string): void => {
      if (lost.signal.aborted) return;
      lost.abort();
      stall?.cancel();
      this.current = undefined;
      client.end(true);
      for (const settle of unacknowledged) settle(false);
      this.failed(cause);
    };
    // A broker may go on answering pings, yet acknowledge nothing.
    const watch = (): void => {
      stall ??= after(clock, 2 * broker.keepaliveMs, () => drop('it has stopped acknowledging messages'));
    };
    const publish: Connection['publish'] = (topic, payload, retain) =>
      new Promise((settle) => {
        if (lost.signal.aborted) return settle(false);
        unacknowledged.add(settle);
        watch();
        client.publish(topic, payload, { qos: 1, retain }, (error) => {
          // The client fails its messages in a loop, which throws if the client is ended from inside it.
          if (error) return queueMicrotask(() => drop(error.message));
          this.retryMs = FIRST_RETRY_MS;
          unacknowledged.delete(settle);
          stall?.cancel();
          stall = undefined;
          if (unacknowledged.size > 0 && !lost.signal.aborted) watch();
          settle(true);
        });
      });

    this.drop = drop;
    // A broker that dislikes our certificate may hang up before its alert has been read.
    const hungUp = (cause: string): void =>
      drop(broker.certFile !== null && !this.current ? `${cause}; the broker may have refused cert_file` : cause);
    const fail = (error: Error): void => {
      const report = ['ECONNRESET', 'EPIPE'].includes(codeOf(error) ?? '') ? hungUp : drop;
      report(tlsFailure(error, clock.wall()));
    };
    client.on('error', fail);
    client.stream.prependListener('error', fail);
    client.on('close', () => hungUp('the connection closed'));
    client.on('connect', () => {
      this.current = { client, signal: lost.signal, publish };
      up(this.current);
    });
  }

  private failed(cause: string): void {
    if (this.stopped) return;
    this.options.down(cause);
    this.retry = after(this.options.clock, this.retryMs, () => this.start());
    this.retryMs = Math.min(this.retryMs * 2, LONGEST_RETRY_MS);
  }
}

/** The library's own dialling would load its WebSocket and SOCKS support, which costs memory and is never used. */
function dial({ url, caFile, certFile, keyFile }: BrokerSettings): Socket {
  const { host, port, isSecure } = brokerAt(url);
  if (!isSecure) return connect({ host, port, noDelay: true });
  const files = { ca: read('ca_file', caFile), cert: read('cert_file', certFile), key: read('key_file', keyFile) };
  const servername = isIP(host) ? undefined : host;
  return require('node:tls')
    .connect({ host, port, servername, ciphers: tlsCiphers(), rejectUnauthorized: true, ...files })
    .setNoDelay(true);
}
