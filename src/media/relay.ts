import type { LegMedia, LegPorts, MediaPlane } from '../core/calls/media.js';
import type { End, MediaEffect, Route } from '../core/effects.js';
import { keyOf } from '../core/state.js';
import { Channel } from './channel.js';
import type { RadioFeed } from './speech/radio-feed.js';
import type { Audience } from './speech/talker.js';
import type { MediaSurroundings } from './surroundings.js';
import { Ports } from './transport/ports.js';
import type { Wire } from './transport/wire.js';

/** A radio or a dispatcher's position, as the media plane sees it. */
export interface RadioEnd {
  feed: RadioFeed;
  /** Gives what takes the speech of the group with this key. It is asked again whenever that group's route changes. */
  playFor: (key: string) => (frame: Int16Array) => void;
}

/** The media plane. The core says who talks to whom, and speech then flows without it. */
export class Relay implements MediaPlane {
  readonly radios = new Map<string, RadioEnd>();
  private readonly channels = new Map<string, Channel>();
  private readonly routes = new Map<string, { source: Channel | RadioFeed; audience: Audience }>();
  private readonly ports: Ports;

  constructor(
    private readonly wire: Wire,
    range: { firstPort: number; lastPort: number },
    readonly around: MediaSurroundings,
  ) {
    this.ports = new Ports(wire, range);
  }

  /** How many datagrams have come, from anyone. */
  get received(): number {
    return this.ports.received;
  }

  open(leg: string, host: string, withVideo: boolean, wanted?: LegPorts): LegPorts | undefined {
    const channel = new Channel(leg, this.around);
    const ports = channel.open(this.ports, host, withVideo, wanted);
    if (ports) this.channels.set(leg, channel);
    else channel.close();
    return ports;
  }

  reclaim(leg: string, host: string, ports: LegPorts): boolean {
    return this.open(leg, host, ports.video !== undefined, ports) !== undefined;
  }

  connect(leg: string, media: LegMedia): void {
    this.channels.get(leg)?.connect(media, this.wire);
  }

  close(leg: string): void {
    this.channels.get(leg)?.close();
    this.channels.delete(leg);
  }

  closeAll(): void {
    for (const leg of this.channels.keys()) this.close(leg);
  }

  heardAt(leg: string): number | undefined {
    return this.channels.get(leg)?.heardAt;
  }

  perform(effect: MediaEffect): void {
    if (effect.type === 'route') this.route(keyOf(effect), effect.route);
    else for (const leg of effect.legs) this.channels.get(leg)?.sendFloor(effect);
  }

  private route(key: string, route: Route | null): void {
    const former = this.routes.get(key);
    const source = route && this.sourceAt(route.talker);
    // At a merge or a split, the talker may already have been given its route in another group.
    if (former && former.source !== source && former.source.audience === former.audience)
      former.source.route(undefined);
    this.routes.delete(key);
    if (!source) return;

    const legs = route.listeners.flatMap((end) => ('leg' in end && this.channels.get(end.leg)) || []);
    const radios = route.listeners.flatMap((end) => ('radio' in end && this.radios.get(end.radio)?.playFor(key)) || []);
    for (const channel of legs) channel.watching = source instanceof Channel ? source : undefined;
    const lacksCodec = (): void => {
      this.around.reportMissingAmr();
      this.around.submit({ type: 'unheard', ...route.talker, reason: 'codec-missing' });
    };
    const audience = { legs, radios, expecting: route.expecting, lacksCodec };
    this.routes.set(key, { source, audience });
    source.route(audience);
  }

  private sourceAt(end: End): Channel | RadioFeed | undefined {
    return 'leg' in end ? this.channels.get(end.leg) : this.radios.get(end.radio)?.feed;
  }
}
