/** TLS handshakes, and what a peer's certificate proves. Loaded only when TLS is configured. */
import { constants, X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { isIP, type Socket } from 'node:net';
import { connect, createSecureContext, createServer, type SecureContext, type Server, type TLSSocket } from 'node:tls';
import { after, type Clock } from '../../../hal/clock.js';
import type { Log } from '../../../hal/log.js';
import { tlsCiphers } from '../../../hal/tls-ciphers.js';
import { tlsFailure } from '../../../hal/tls-failure.js';
import { HANDSHAKE_MS, LIMITS } from '../limits.js';
import type { StreamTransport } from './stream-transport.js';

export interface TlsSettings {
  certFile: string;
  keyFile: string;
  caFile: string;
  requireClientCert: boolean;
}

interface Credentials {
  settings: TlsSettings;
  ca: Buffer;
  client: SecureContext;
  /** It never listens: it is handed the connections that have passed `sip.trusted`. */
  server: Server;
}

interface Handshake {
  host: string;
  finish: (outcome: TLSSocket | string) => void;
}

const endsOf = (socket: Socket): string => `${socket.remoteAddress} ${socket.remotePort} ${socket.localAddress}`;

function certificateOf(socket: TLSSocket): X509Certificate | undefined {
  const certificate = socket.getPeerCertificate();
  return Object.hasOwn(certificate, 'raw') ? new X509Certificate(certificate.raw) : undefined;
}

/** SIP allows no wildcards (RFC 5922 7.2). */
function isFor(certificate: X509Certificate, name: string): boolean {
  return (isIP(name) ? certificate.checkIP(name) : certificate.checkHost(name, { wildcards: false })) !== undefined;
}

export class Tls implements StreamTransport {
  readonly transport = 'tls';
  private credentials: Credentials;
  private readonly handshakes = new Map<string, Handshake>();
  private readonly proofs = new WeakMap<Socket, X509Certificate>();

  constructor(
    settings: TlsSettings,
    private readonly clock: Clock,
    private readonly log: Log,
  ) {
    this.credentials = this.read(settings);
  }

  /** Reads the files again, or throws and changes nothing. Returns whether peers are now judged differently. */
  renew(settings: TlsSettings): boolean {
    const before = this.credentials;
    this.credentials = this.read(settings);
    const changed = !before.ca.equals(this.credentials.ca);
    return changed || before.settings.requireClientCert !== settings.requireClientCert;
  }

  dial(address: { host: string; port: number; localAddress?: string }, name: string, ready: () => void): Socket {
    const socket = connect({
      ...address,
      secureContext: this.credentials.client,
      servername: isIP(name) ? undefined : name,
      // Said outright, so that no environment variable can turn it off.
      rejectUnauthorized: true,
      checkServerIdentity: (_, { raw }) => {
        const certificate = new X509Certificate(raw);
        const names = certificate.subjectAltName ?? certificate.subject;
        return isFor(certificate, name) ? undefined : new Error(`its certificate is for ${names}, not ${name}`);
      },
    });
    return socket.once('secureConnect', ready);
  }

  accept(socket: Socket, host: string, ready: (socket: Socket) => void): void {
    const refuse = (cause: string): void => {
      this.log('warning', `refused TLS from ${host}: ${cause}`);
      // Node 20 crashes if the socket under a TLS socket is destroyed from inside one of the latter's events.
      setImmediate(() => socket.destroy());
    };
    const fromHost = [...this.handshakes.values()].filter((other) => other.host === host).length;
    if (this.handshakes.size >= LIMITS.handshakes || fromHost >= LIMITS.handshakesPerHost) {
      return refuse('too many handshakes are under way');
    }

    const ends = endsOf(socket);
    const timeout = after(this.clock, HANDSHAKE_MS, () => handshake.finish('the handshake took too long'));
    const handshake: Handshake = {
      host,
      finish: (outcome) => {
        if (this.handshakes.get(ends) !== handshake) return;
        this.handshakes.delete(ends);
        timeout.cancel();
        if (typeof outcome === 'string') refuse(outcome);
        else ready(outcome);
      },
    };
    this.handshakes.get(ends)?.finish('it connected again');
    this.handshakes.set(ends, handshake);
    socket.once('close', () => handshake.finish('it hung up during the handshake'));
    this.credentials.server.emit('connection', socket);
  }

  proves(socket: Socket, name: string): boolean {
    const certificate = this.proofs.get(socket);
    return certificate !== undefined && isFor(certificate, name);
  }

  explain(error: Error): Error {
    return new Error(tlsFailure(error, this.clock.wall()), { cause: error });
  }

  abandon(picks: (host: string) => boolean): void {
    for (const { host, finish } of [...this.handshakes.values()]) if (picks(host)) finish('it is no longer welcome');
  }

  private read(settings: TlsSettings): Credentials {
    const ca = readFileSync(settings.caFile);
    const options = {
      ca,
      cert: readFileSync(settings.certFile),
      key: readFileSync(settings.keyFile),
      minVersion: 'TLSv1.2',
      ciphers: tlsCiphers(),
      // With no resumption or renegotiation, each connection shows its certificate, once.
      secureOptions: constants.SSL_OP_NO_TICKET | constants.SSL_OP_NO_RENEGOTIATION,
    } as const;
    // Node would drop a bad certificate without saying why, so `judge` does the refusing.
    const server = createServer({ ...options, requestCert: true, rejectUnauthorized: false });
    server.on('secureConnection', (socket) => this.judge(socket));
    server.on('tlsClientError', (error, socket) => {
      this.handshakes.get(endsOf(socket))?.finish(tlsFailure(error, this.clock.wall()));
      socket.destroy();
    });
    return { settings, ca, server, client: createSecureContext(options) };
  }

  private judge(socket: TLSSocket): void {
    socket.on('error', () => socket.destroy());
    const handshake = this.handshakes.get(endsOf(socket));
    if (!handshake) return void socket.destroy();
    const certificate = certificateOf(socket);
    if (certificate && socket.authorized) this.proofs.set(socket, certificate);
    if (this.proofs.has(socket) || !this.credentials.settings.requireClientCert) return handshake.finish(socket);
    handshake.finish(
      certificate ? tlsFailure(socket.authorizationError, this.clock.wall()) : 'it showed no certificate',
    );
    socket.destroy();
  }
}
