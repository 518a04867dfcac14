import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import type { MqttConfig } from '../config.js';
import { type Findings, quote } from '../findings.js';
import type { MQTT, Values } from '../schema.js';

const TLS_FILES = ['ca_file', 'cert_file', 'key_file'] as const;

/** Checks the keys of `[mqtt]` against each other. Paths are taken from `folder`. */
export function resolveMqtt(mqtt: Values<typeof MQTT>, folder: string, findings: Findings): MqttConfig | null {
  const { url } = mqtt;
  if (mqtt.embedded && url?.startsWith('mqtts:')) {
    findings.error('mqtt.embedded', 'the embedded broker has no TLS; use an mqtt:// url, or set embedded = false');
  }
  for (const key of TLS_FILES) {
    if (mqtt[key] !== undefined && url?.startsWith('mqtt:')) {
      findings.error(`mqtt.${key}`, `an mqtt:// url uses no TLS; change it to mqtts://, or remove ${key}`);
    }
  }
  if ((mqtt.cert_file === undefined) !== (mqtt.key_file === undefined)) {
    const missing = mqtt.cert_file === undefined ? 'cert_file' : 'key_file';
    findings.error(`mqtt.${missing}`, 'missing; set both cert_file and key_file, or neither');
  }
  if (url === undefined) return null;
  if (mqtt.embedded && mqtt.commands && !/^mqtt:\/\/(127\.|localhost\b|\[::1\])/.test(url)) {
    findings.warn(
      'mqtt.commands',
      'the embedded broker asks for no password, so anyone on the network can give commands',
    );
  }
  if (mqtt.password_file !== undefined && mqtt.username === undefined && !url.includes('@')) {
    findings.error('mqtt.username', 'missing; MQTT sends a password only with a user name, so add one');
  }

  function pathOf(key: 'password_file' | (typeof TLS_FILES)[number]): string | null {
    const written = mqtt[key];
    if (written === undefined) return null;
    const path = resolve(folder, written);
    // Not an error: a configuration is often checked away from the kit and its secrets.
    // What is written for a secret's file may be the secret itself.
    const file = key === 'password_file' || key === 'key_file' ? 'the file' : quote(path);
    if (!existsSync(path)) findings.warn(`mqtt.${key}`, `${file} was not found; create it, or correct the path`);
    return path;
  }

  return {
    url,
    embedded: mqtt.embedded,
    username: mqtt.username ?? null,
    passwordFile: pathOf('password_file'),
    caFile: pathOf('ca_file'),
    certFile: pathOf('cert_file'),
    keyFile: pathOf('key_file'),
    keepaliveMs: mqtt.keepalive,
    commands: mqtt.commands,
  };
}
