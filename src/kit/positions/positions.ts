import type { PositionsConfig } from '../../config/config.js';
import type { PositionEffect } from '../../core/effects.js';
import { burstOf } from '../../core/floor/routes.js';
import { nameOf, positionId } from '../../core/groups/names.js';
import type { Relay } from '../../media/relay.js';
import type { Headset, Position, Positions } from '../../operator/positions.js';
import type { Engine } from '../engine.js';
import { Microphone } from './microphone.js';

/** The open positions, joined to the core and the media plane. */
export class KitPositions implements Positions {
  readonly limit: number;
  /** By MCPTT ID. */
  private readonly microphones = new Map<string, Microphone>();

  constructor(
    private readonly engine: Engine,
    private readonly relay: Relay,
    private readonly config: PositionsConfig,
  ) {
    this.limit = config.limit;
  }

  open(wanted: string, headset: Headset): Position | undefined {
    const { engine, relay, microphones } = this;
    if (microphones.size >= this.limit) return undefined;
    const { name, position } = this.freeName(wanted);
    const microphone = new Microphone(relay.around, {
      pressed: (group) => engine.submit({ type: 'position', position, report: 'pressed', group }),
      released: () => engine.submit({ type: 'position', position, report: 'released' }),
      tell: (press, talk) => headset.tell(press, talk),
    });
    microphones.set(position, microphone);
    relay.radios.set(position, { feed: microphone.feed, playFor: (key) => this.earpiece(key, headset) });
    const listen = (groups: string[]): void => {
      engine.submit({ type: 'position', position, report: 'listens', groups, priority: this.config.priority });
    };
    listen([]);
    return {
      name,
      listen,
      press: (press, group) => microphone.press(press, group),
      speak: (frame) => microphone.speak(frame),
      release: () => microphone.release(),
      close: () => {
        microphone.cut();
        microphones.delete(position);
        engine.submit({ type: 'position', position, report: 'gone' });
        relay.radios.delete(position);
      },
    };
  }

  perform({ position, talk }: PositionEffect): void {
    this.microphones.get(position)?.stands(talk);
  }

  /** A position never has the ID of another, nor that of a user or a radio, whose rights it would get. */
  private freeName(wanted: string): { name: string; position: string } {
    const { directory } = this.engine.world;
    const { domain, radios } = directory.settings;
    for (let number = 1; ; number++) {
      const name = number === 1 ? wanted : `${wanted} ${number}`;
      const position = positionId(name, domain);
      if (!this.microphones.has(position) && !directory.user(position) && !radios.some(({ uri }) => uri === position))
        return { name, position };
    }
  }

  /** What takes the present burst in the group with this key to a headset. */
  private earpiece(key: string, headset: Headset): (frame: Int16Array) => void {
    const { states, directory } = this.engine.world;
    const state = states.get(key);
    const talker = state?.call?.floor.holder;
    if (!state?.call || !talker) return () => undefined;
    const burst = {
      id: burstOf(state.call),
      group: state.group,
      name: nameOf(directory, talker.user),
      unit: talker.unit,
    };
    return (frame) => headset.hear(burst, frame);
  }
}
