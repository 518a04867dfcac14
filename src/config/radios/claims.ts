import { normalize } from 'node:path';
import type { Findings } from '../findings.js';
import { isWildcard } from '../values/address.js';
import type { DriverConfig } from './drivers.js';

const KEY_OF = { ptt: 'ptt', cor: 'cor', emergencyOut: 'emergency_out', emergencyIn: 'emergency_in' };

/** The lines, ports and cards that radios have taken. Each can serve one purpose. */
export class Claims {
  private readonly owners = new Map<string, string>();
  private readonly listeners = new Map<number, { host: string; owner: string }[]>();

  constructor(private readonly findings: Findings) {}

  add(place: string, config: DriverConfig): void {
    const claim = (key: string, what: string): void => {
      const owner = this.owners.get(what);
      if (owner) this.refuse(`${place}, ${key}`, what, owner);
      else this.owners.set(what, `${place}, ${key}`);
    };
    if (config.driver === 'emulated') return;
    if (config.driver === 'usrp') return this.listen(`${place}, listen`, config.listen.host, config.listen.port);
    if (config.port !== null) claim('port', normalize(config.port));
    // Other ALSA devices may be made for sharing.
    if (/^(?:plug)?hw:/.test(config.audio)) claim('audio', `sound card ${config.audio.replace(/^plug/, '')}`);
    if (config.driver !== 'lines') return;
    if (config.hidraw !== null) claim('hidraw', normalize(config.hidraw));
    for (const wire of [...config.outputs, ...config.inputs]) {
      const name = 'pin' in wire ? `pin ${wire.pin}` : wire.name;
      const device = wire.on === 'serial' ? config.port : wire.on === 'cm108' ? config.hidraw : 'the GPIO header';
      claim(KEY_OF[wire.role], `${name} of ${device ?? place}`);
    }
    if (config.holdHigh !== null) claim('hold_high', `${config.holdHigh} of ${config.port ?? place}`);
  }

  private listen(place: string, host: string, port: number): void {
    const others = this.listeners.get(port) ?? [];
    const clash = others.find((other) => other.host === host || isWildcard(other.host) || isWildcard(host));
    if (clash) this.refuse(place, `UDP port ${port}`, clash.owner);
    else this.listeners.set(port, [...others, { host, owner: place }]);
  }

  private refuse(place: string, what: string, owner: string): void {
    this.findings.error(place, `duplicate: ${what} is already taken by ${owner}; give each its own`);
  }
}
