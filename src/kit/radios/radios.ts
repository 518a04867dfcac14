import { EmulatedRadio, type UserAction } from '../../../firmware-bridge/emulated.js';
import type { Radio, RadioEvent } from '../../../firmware-bridge/radio.js';
import { SoundPath } from '../../../firmware-bridge/sound/path.js';
import type { Log } from '../../../hal/log.js';
import type { RadioConfig } from '../../config/config.js';
import type { RadioEffect } from '../../core/effects.js';
import type { RadioReport, Refusal } from '../../core/inputs.js';
import type { Relay } from '../../media/relay.js';
import { RadioFeed } from '../../media/speech/radio-feed.js';
import type { RadioLevels } from '../../operator/status.js';
import type { Engine } from '../engine.js';
import type { Faults } from '../faults.js';
import { Levels } from './levels.js';

const FAULT_PREFIX = 'radio/';
/** A carrier this soon after a radio's emergency is no kerchunk, even if the emergency was refused or has been ended. */
const AFTER_EMERGENCY_MS = 30_000;

interface Open {
  config: string;
  /** Undefined while the radio that it replaces is closing, since the two may share a device. */
  radio: Radio | undefined;
  feed: RadioFeed;
  path: SoundPath;
  levels: Levels;
  emergencyAt: number;
  /** The fault to show while the radio is unavailable, and else its trouble. */
  absence: string | null;
  trouble: string | null;
}

/** The configured radios, joined to the core and the media plane. */
export class Radios {
  onLevels: (radio: string) => void = () => undefined;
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
      const entry = this.entryFor(config);
      this.open.set(config.name, entry);
      if (this.closing) void this.closing.then(() => this.start(config, entry));
      else this.start(config, entry);
    }
  }

  perform(effect: RadioEffect): void {
    const entry = this.open.get(effect.radio);
    const radio = entry?.radio;
    if (effect.type === 'show-emergency') radio?.showEmergency(effect.on);
    else if (effect.keyed) radio?.key();
    else if (effect.atOnce) radio?.unkey();
    else radio?.finish();
    if (effect.type === 'key' && !effect.keyed) entry?.levels.stopSending();
  }

  levelsOf(name: string): RadioLevels {
    return this.open.get(name)?.levels.view() ?? {};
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

  private entryFor(config: RadioConfig): Open {
    const { name } = config;
    const { around } = this.relay;
    const feed = new RadioFeed(around);
    const levels = new Levels(around.clock, () => this.onLevels(name));
    const path = new SoundPath(config, {
      frame: (frame) => (levels.received(frame), feed.hear(frame)),
      isDoubted: () => this.engine.world.radios.get(name)?.doubted !== undefined,
      talker: () => this.endDoubt(name),
    });
    const state = { radio: undefined, emergencyAt: -Infinity, absence: null, trouble: null };
    return { config: JSON.stringify(config), feed, path, levels, ...state };
  }

  private start(config: RadioConfig, entry: Open): void {
    const { name } = config;
    const isCurrent = (): boolean => this.open.get(name) === entry;
    if (!isCurrent()) return;
    const radio = (entry.radio = this.parts.createRadio(config));
    const play = (frame: Int16Array): void => {
      const sent = entry.path.transmit(frame);
      entry.levels.sent(sent);
      radio.play(sent);
      const parrot = this.emulated(name)?.parrot;
      if (parrot && this.isParrotTalkingTo(play)) parrot.forget();
    };
    this.relay.radios.set(name, { feed: entry.feed, playFor: () => play });
    radio.start(
      (event) => isCurrent() && this.hear(name, entry, event),
      (frame, isOutside) => entry.path.receive(frame, isOutside),
    );
  }

  private isParrotTalkingTo(listener: (frame: Int16Array) => void): boolean {
    return [...this.open].some(
      ([name, { feed }]) => this.emulated(name)?.parrot && feed.audience?.radios.includes(listener),
    );
  }

  private close(name: string): void {
    const entry = this.open.get(name);
    this.open.delete(name);
    this.relay.radios.delete(name);
    const closing = (this.closing = Promise.all([this.closing, entry?.radio?.stop()]));
    void closing.then(() => this.closing === closing && (this.closing = undefined));
    entry?.levels.stop();
    entry?.feed.clear();
    this.report(name, 'unavailable');
  }

  private hear(name: string, entry: Open, event: RadioEvent): void {
    const { clock } = this.relay.around;
    switch (event.type) {
      case 'available':
      case 'unavailable':
      case 'trouble':
        if (event.type === 'trouble') entry.trouble = event.detail;
        else entry.absence = event.type === 'available' ? null : event.cause;
        this.faults.set(FAULT_PREFIX + name, entry.absence ?? entry.trouble);
        if (event.type === 'unavailable') {
          entry.levels.stopReceiving(entry.path.end());
          entry.feed.clear();
        }
        if (event.type !== 'trouble') this.report(name, event.type);
        return;
      case 'pressed': {
        const isUrgent = clock.now() - entry.emergencyAt <= AFTER_EMERGENCY_MS;
        // An emulated radio always has something to say, and the command that presses it is answered at once.
        const isTalker = isUrgent || entry.radio instanceof EmulatedRadio;
        return entry.feed.start(() => this.report(name, isTalker ? 'pressed' : 'carrier', event.unit));
      }
      case 'released':
        entry.levels.stopReceiving(entry.path.end());
        return entry.feed.end(() => this.report(name, 'released'));
      case 'emergency':
        entry.emergencyAt = clock.now();
        this.report(name, 'emergency', event.unit);
        if (this.lastRefusal) {
          const from = event.unit === undefined ? '' : ` from ${event.unit}`;
          this.parts.log('warning', `radio ${name}: an emergency${from} was refused: ${this.lastRefusal}`);
        }
        return this.endDoubt(name);
      case 'cut':
        this.parts.log('warning', `radio ${name} unkeyed by itself: ${event.cause}`);
        return this.report(name, 'cut');
    }
  }

  /** A carrier that might have been a kerchunk is a talker. */
  private endDoubt(name: string): void {
    const doubted = this.engine.world.radios.get(name)?.doubted;
    if (doubted) this.report(name, 'pressed', doubted.unit);
  }

  private report(radio: string, report: RadioReport, unit?: string): void {
    this.lastRefusal = this.engine.submit({ type: 'radio', radio, report, unit });
  }
}
