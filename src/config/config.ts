import type { Service, Settings } from '../core/settings.js';
import type { BufferBounds, DriverConfig } from './radios/drivers.js';
import type { Endpoint, Subnet } from './values/address.js';

export type ResourcePriorities = Record<'normal' | 'peril' | 'emergency', string>;

export interface TlsConfig {
  /** On the address of `sip.listen`. */
  port: number;
  certFile: string;
  keyFile: string;
  caFile: string;
  requireClientCert: boolean;
  /** Whether UDP and TCP are served too. */
  plain: boolean;
}

export interface RegistrarConfig {
  /** Where phones may be. Each must prove who it is. */
  networks: Subnet[];
  passwordsFile: string;
  /** The digest algorithms that are offered, best first. */
  algorithms: ('sha-256' | 'md5')[];
}

export interface SipConfig {
  listen: Endpoint;
  tls: TlsConfig | null;
  /** The host that peers are told to use, when it is not the one that we listen on. */
  advertise: string | null;
  trusted: Subnet[];
  registrar: RegistrarConfig | null;
  nextHop: string | null;
  sessionExpiresMs: number;
  plainClients: boolean;
  dscp: number;
  resourcePriority: Record<Service, ResourcePriorities>;
}

export interface MqttConfig {
  url: string;
  embedded: boolean;
  username: string | null;
  passwordFile: string | null;
  caFile: string | null;
  certFile: string | null;
  keyFile: string | null;
  keepaliveMs: number;
  commands: boolean;
}

/** Dispatchers' positions: how many there may be, and their floor priority. */
export interface PositionsConfig {
  limit: number;
  priority: number;
}

export interface KeyPairFiles {
  certFile: string;
  keyFile: string;
}

export interface HttpConfig {
  listen: Endpoint;
  tokenFile: string | null;
  viewerTokenFile: string | null;
  /** Null for plain HTTP. */
  tls: KeyPairFiles | null;
  /** The names by which browsers may reach us, besides our own address and host name. */
  hosts: string[];
  positions: PositionsConfig;
}

export interface MediaConfig {
  firstPort: number;
  lastPort: number;
  dscp: number;
  buffer: BufferBounds;
}

/** What it takes to reach a radio's devices. A union by `driver`. */
export type RadioDevices = { name: string } & DriverConfig;

export type RadioConfig = RadioDevices & {
  receiveGainDb: number;
  transmitGainDb: number;
  tailTrimMs: number;
};

/** A configuration that has passed every check. Paths are absolute. */
export interface Config {
  file: string;
  kit: { id: string; domain: string; stateDir: string; hardware: 'linux' | 'emulated' };
  sip: SipConfig;
  media: MediaConfig;
  mqtt: MqttConfig | null;
  http: HttpConfig | null;
  radios: RadioConfig[];
  settings: Settings;
}
