import { EmulatedRadio, type UserAction } from '../../../firmware-bridge/emulated.js';
import type { Radio, RadioEvent } from '../../../firmware-bridge/radio.js';
import type { Log } from '../../../hal/log.js';
import type { RadioConfig } from '../../config/config.js';
import type { RadioEffect } from '../../core/effects.js';
import type { RadioReport, Refusal } from '../../core/inputs.js';
import type { Relay } from '../../media/relay.js';
import { RadioFeed } from '../../media/speech/radio-feed.js';
import type { Engine } from '../engine.js';
import type { Faults } from '../faults.js';

const FAULT_PREFIX = 'radio/';

interface Open {
  config: string;
  /** Undefined while the radio that it replaces is closing, since the two may share a device. */
  radio: Radio | undefined;
  feed: RadioFeed;
  /** The fault to show while the radio is unavailable, and else its trouble. */
  absence: string | null;
  trouble: string | null;
}

/** The configured radios, joined to the core and the media plane. */
export class Radios {
  private readonly open = new Map<string, Open>();
  private closing: Promise<unknown> | undefined;
  private lastRefusal: Refusal | undefined;

  constructor(
    private readonly engine: Engine,
    private readonly relay: Relay,
    private readonly faults: Faults,
    private readonly parts: { createRadio: (config: RadioConfig) => Radio; log: Log },
  ) {}

  /** Opens and closes radios to match. One whose settings are the same is left as it is. */
  configure(configs: RadioConfig[]): void {
    const wanted = new Map(configs.map((config) => [config.name, JSON.stringify(config)]));
    for (const [name, { config }] of this.open) if (wanted.get(name) !== config) this.close(name);
    this.faults.clearWhere((fault) => fault.startsWith(FAULT_PREFIX) && !wanted.has(fault.slice(FAULT_PREFIX.length)));
    for (const config of configs.filter(({ name }) => !this.open.has(name))) {
      const feed = new RadioFeed(this.relay.around);
      const entry: Open = { config: JSON.stringify(config), radio: undefined, feed, absence: null, trouble: null };
      this.open.set(config.name, entry);
      if (this.closing) void this.closing.then(() => this.start(config, entry));
      else this.start(config, entry);
    }
  }

  perform(effect: RadioEffect): void {
    const radio = this.open.get(effect.radio)?.radio;
    if (effect.type === 'show-emergency') radio?.showEmergency(effect.on);
    else if (effect.keyed) radio?.key();
    else if (effect.atOnce) radio?.unkey();
    else radio?.finish();
  }

  emulated(name: string): EmulatedRadio | undefined {
    const radio = this.open.get(name)?.radio;
    return radio instanceof EmulatedRadio ? radio : undefined;
  }

  play(name: string, action: UserAction): Refusal | 'not-emulated' | undefined {
    const radio = this.emulated(name);
    this.lastRefusal = undefined;
    radio?.act(action);
    return radio ? this.lastRefusal : 'not-emulated';
  }

  async stop(): Promise<void> {
    for (const name of this.open.keys()) this.close(name);
    await this.closing;
  }

  private start(config: RadioConfig, entry: Open): void {
    const { name } = config;
    const isCurrent = (): boolean => this.open.get(name) === entry;
    if (!isCurrent()) return;
    const radio = (entry.radio = this.parts.createRadio(config));
    this.relay.radios.set(name, { feed: entry.feed, play: (frame) => radio.play(frame) });
    radio.start(
      (event) => isCurrent() && this.hear(name, entry, event),
      (frame) => entry.feed.hear(frame),
    );
  }

  private close(name: string): void {
    const entry = this.open.get(name);
    this.open.delete(name);
    this.relay.radios.delete(name);
    const closing = (this.closing = Promise.all([this.closing, entry?.radio?.stop()]));
    void closing.then(() => this.closing === closing && (this.closing = undefined));
    entry?.feed.clear();
    this.report(name, 'unavailable');
  }

  private hear(name: string, entry: Open, event: RadioEvent): void {
    switch (event.type) {
      case 'available':
      case 'unavailable':
      case 'trouble':
        if (event.type === 'trouble') entry.trouble = event.detail;
        else entry.absence = event.type === 'available' ? null : event.cause;
        this.faults.set(FAULT_PREFIX + name, entry.absence ?? entry.trouble);
        if (event.type === 'unavailable') entry.feed.clear();
        if (event.type !== 'trouble') this.report(name, event.type);
        return;
      case 'pressed':
        entry.feed.resume();
        return this.report(name, 'pressed', event.unit);
      case 'released':
        return entry.feed.end(() => this.report(name, 'released'));
      case 'emergency':
        this.report(name, 'emergency', event.unit);
        if (this.lastRefusal) {
          const from = event.unit === undefined ? '' : ` from ${event.unit}`;
          this.parts.log('warning', `radio ${name}: an emergency${from} was refused: ${this.lastRefusal}`);
        }
        return;
      case 'cut':
        this.parts.log('warning', `radio ${name} unkeyed by itself: ${event.cause}`);
        return this.report(name, 'cut');
    }
  }

  private report(radio: string, report: RadioReport, unit?: string): void {
    this.lastRefusal = this.engine.submit({ type: 'radio', radio, report, unit });
  }
}
