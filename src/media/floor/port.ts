/** One leg's floor messages, both ways. */
import { isDeepStrictEqual } from 'node:util';
import { TokenBucket } from '../../../hal/token-bucket.js';
import type { LegMedia } from '../../core/calls/media.js';
import type { FloorMessage } from '../../core/floor/state.js';
import type { MediaSurroundings } from '../surroundings.js';
import { decodeFloor, encodeFloor, type FloorEffect } from './messages.js';
import { parseFloorPackets } from './packets.js';

const MOST_PENDING = 8;
/** Many more packets than one datagram should hold. */
const MOST_PACKETS = 8;
/** Each floor message may cost an event and a write to the disk. No thumb is as fast as this. */
const CLIENT_MESSAGES = { atOnce: 40, perSecond: 10 };
const LINK_MESSAGES = { atOnce: 400, perSecond: 100 };

export interface FloorLeg {
  send(packet: Buffer): void;
  /** A floor message has come from the peer's address. */
  heard(): void;
  /** Runs `done` when all of the leg's speech has been passed on. */
  finish(done: () => void): void;
  /** Gives a message to the core. */
  submit(message: FloorMessage): void;
}

export class FloorPort {
  /** Undefined until the first offer and answer. */
  media: LegMedia | undefined;
  /** For a peer that takes speech only under the SSRC that Floor Taken gave: that SSRC. */
  talkerSsrc: number | undefined;
  /** The last message that gave the floor's state. */
  private state: FloorEffect | undefined;
  /** Messages from before the leg's address was known. */
  private pending: FloorEffect[] | undefined = [];
  /** The Floor Release or Floor Idle that is waiting for its burst's last words. */
  private ending: FloorMessage | undefined;
  private readonly rate: TokenBucket;

  constructor(
    private readonly around: MediaSurroundings,
    private readonly leg: FloorLeg,
  ) {
    this.rate = new TokenBucket(around.clock);
  }

  get isWaiting(): boolean {
    return this.ending !== undefined;
  }

  /** The peer's address has been looked up. */
  found(): void {
    const { pending = [] } = this;
    this.pending = undefined;
    for (const effect of pending) this.send(effect);
  }

  /** This datagram has shown the peer to be elsewhere, so what was sent before went nowhere. */
  moved(datagram: Buffer): void {
    // A floor message of the peer's own will get its own answer.
    if (this.state && parseFloorPackets(datagram).length === 0) this.send(this.state);
  }

  send(effect: FloorEffect): void {
    const { media, pending } = this;
    if (pending && pending.push(effect) > MOST_PENDING) pending.shift();
    if (pending || !media?.farEnd.control) return;
    const { queues, ssrc } = media.farEnd.control;
    const named = ssrc === undefined ? effect : this.namingTalker(effect);
    if (['granted', 'taken', 'idle'].includes(effect.message.kind)) this.state = named;
    for (const packet of encodeFloor(media.service, ssrc ?? media.ssrc, queues, named)) this.leg.send(packet);
  }

  take(datagram: Buffer): void {
    const { media, around, leg } = this;
    const terms = media?.farEnd.control;
    if (!terms) return;
    for (const packet of parseFloorPackets(datagram).slice(0, MOST_PACKETS)) {
      leg.heard();
      const { message, answers } = decodeFloor(media.service, terms.ssrc ?? media.ssrc, terms, packet);
      for (const answer of answers) leg.send(answer);
      // The last speech before a release may be waiting in the other socket.
      if (message) around.soon(() => this.submit(message));
    }
  }

  /** The end of a burst waits until its last words have been passed on. Any other message ends that wait. */
  submit(message: FloorMessage): void {
    if (!this.rate.take(this.media?.isLink ? LINK_MESSAGES : CLIENT_MESSAGES)) return;
    if (this.ending && isDeepStrictEqual(message, this.ending)) return;
    this.stopWaiting();
    if (message.kind !== 'release' && message.kind !== 'idle') return this.leg.submit(message);
    this.ending = message;
    this.leg.finish(() => this.ending === message && this.stopWaiting());
  }

  stopWaiting(): void {
    const message = this.ending;
    this.ending = undefined;
    if (message) this.leg.submit(message);
  }

  close(): void {
    this.ending = undefined;
  }

  /** A talker's speech need not have the SSRC of their floor request, and a radio has made no request. */
  private namingTalker(effect: FloorEffect): FloorEffect {
    const { message } = effect;
    if (message.kind !== 'taken') return effect;
    this.talkerSsrc = message.ssrc ?? Math.floor(this.around.random.fraction() * 2 ** 32);
    return { ...effect, message: { ...message, ssrc: this.talkerSsrc } };
  }
}
