import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { connect, isIP, type Socket } from 'node:net';
import type { MqttClient } from 'mqtt';
import { after, type Alarm, type Clock } from '../../hal/clock.js';
import { codeOf } from '../../hal/log.js';
import { tlsCiphers } from '../../hal/tls-ciphers.js';
import { tlsFailure } from '../../hal/tls-failure.js';
import { brokerAt } from './address.js';
import { Publisher } from './publisher.js';

// Required, not imported: see "Memory" in docs/performance.md.
const require: { (name: 'mqtt'): typeof import('mqtt'); (name: 'node:tls'): typeof import('node:tls') } = createRequire(
  import.meta.url,
);
const { MqttClient: Client, ErrorWithReasonCode } = require('mqtt');

const FIRST_RETRY_MS = 250;
const LONGEST_RETRY_MS = 2000;
const LONGEST_CONNECT_MS = 10_000;

/** The protocol levels. Only in MQTT 5 can a broker say that it refuses a message. */
const MQTT_5 = 5;
const MQTT_3_1_1 = 4;
/** Some 3.1.1 brokers just hang up on MQTT 5. But one hang-up may be the network's doing, so it is tried again. */
const TRIES_OF_MQTT_5 = 2;
/** The CONNACK codes that refuse a protocol level, in 3.1.1 and in 5. */
const WRONG_VERSION = [0x01, 0x84];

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
  publish: Publisher['publish'];
  /** Resolves after that long, or when the connection is lost. */
  pause: (ms: number) => Promise<void>;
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
 * secrets afresh, and leaves no old queue to replay ahead of the outbox. Each begins with MQTT 5, and goes on at once
 * to 3.1.1 if the broker refuses that version or hangs up on it.
 */
export class Link {
  current: Connection | undefined;
  private drop: ((cause: string) => void) | undefined;
  private retry: Alarm | undefined;
  private retryMs = FIRST_RETRY_MS;
  private stopped = false;

  constructor(private readonly options: Options) {}

  start(rebuffs = 0): void {
    try {
      this.attempt(rebuffs);
    } catch (error) {
      this.failed(tlsFailure(error, this.options.clock.wall()));
    }
  }

  stop(): void {
    this.stopped = true;
    this.retry?.cancel();
    this.drop?.('stopped');
  }

  /** `rebuffs` counts the tries of MQTT 5 that the broker has just turned away. */
  private attempt(rebuffs: number): void {
    const version = rebuffs < TRIES_OF_MQTT_5 ? MQTT_5 : MQTT_3_1_1;
    const { broker, clock, clientId, will, up } = this.options;
    const client = new Client(() => dial(broker), {
      protocolVersion: version,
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
    const { signal } = lost;
    let upSince: number | undefined;
    const hasLasted = (): boolean => upSince !== undefined && clock.now() - upSince > LONGEST_RETRY_MS;

    const drop = (cause: string, mayBeVersion = false): void => {
      if (signal.aborted) return;
      lost.abort();
      this.current = undefined;
      publisher.close();
      client.end(true);
      // A broker that hangs up soon after each connection is backed off from like an absent one.
      if (hasLasted()) this.retryMs = FIRST_RETRY_MS;
      if (mayBeVersion && version === MQTT_5 && upSince === undefined) this.start(rebuffs + 1);
      else this.failed(cause);
    };
    const publisher = new Publisher({ client, clock, patienceMs: 2 * broker.keepaliveMs, fail: drop });
    const hungUp = (cause: string): void => {
      const { overdue } = publisher;
      // A broker that dislikes our certificate may hang up before its alert has been read.
      if (broker.certFile !== null && upSince === undefined) cause += '; the broker may have refused cert_file';
      // To hang up is the only way in which MQTT 3.1.1 can refuse a message, and some MQTT 5 brokers do it too.
      if (overdue !== undefined && !hasLasted()) cause += `; the broker may have refused ${overdue}`;
      drop(cause, true);
    };
    const fail = (error: Error): void => {
      const cause = tlsFailure(error, clock.wall());
      if (['ECONNRESET', 'EPIPE'].includes(codeOf(error) ?? '')) hungUp(cause);
      else drop(cause, error instanceof ErrorWithReasonCode && WRONG_VERSION.includes(error.code));
    };

    this.drop = drop;
    client.on('error', fail);
    client.stream.prependListener('error', fail);
    client.on('close', () => hungUp('the connection closed'));
    client.on('connect', () => {
      upSince = clock.now();
      this.current = {
        client,
        signal,
        publish: (...message) => publisher.publish(...message),
        pause: (ms) => pause(clock, ms, signal),
      };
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

function pause(clock: Clock, ms: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    if (signal.aborted) return resolve();
    const end = (): void => {
      alarm.cancel();
      signal.removeEventListener('abort', end);
      resolve();
    };
    const alarm = after(clock, ms, end);
    signal.addEventListener('abort', end);
  });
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
