/** From a bridge's datagrams, in whatever order they come, to a carrier and its frames. */
import { after, type Alarm } from '../../hal/clock.js';
import { type BufferBounds, Jitter } from '../../hal/sound/jitter.js';
import { Playout } from '../../hal/sound/playout.js';
import type { Station } from '../policy/transceiver.js';
import { FRAME_MS, FRAME_SAMPLES } from '../radio.js';
import type { Datagram } from './codec.js';

/** A talker's ID that no voice follows within this time is forgotten. */
const TALKER_ID_MS = 2000;
/** For this long after an end, a datagram that is numbered up to this much before it is a straggler. */
const STRAGGLER_MS = 1000;
/** A number that is still being repeated after this long is not a duplicate's: the bridge does not count. */
const REPEAT = { times: 2, ms: 30 };

interface Transmission {
  playout: Playout;
  /** The lowest number of its voice, and the highest. */
  first: number;
  last: number;
  /** The numbers within it that went to datagrams without voice, and so take no time. */
  skipped: number[];
  hang: Alarm | undefined;
}

export class Reception {
  private readonly jitter: Jitter;
  private current: Transmission | undefined;
  /** The last end, which may have overtaken some voice. Its number is NaN if that says nothing about what follows. */
  private ended: { first: number; sequence: number; at: number } | undefined;
  private announced: { unit: string; at: number } | undefined;
  private repeated = { sequence: NaN, times: 0, since: 0 };

  constructor(
    private readonly station: Pick<Station, 'clock' | 'carrier' | 'frame'>,
    private readonly settings: { hangMs: number; buffer: BufferBounds },
  ) {
    this.jitter = new Jitter(settings.buffer);
  }

  take(datagram: Datagram): void {
    const sequence = this.numberOf(datagram);
    const samples = 'samples' in datagram ? datagram.samples : undefined;
    if (this.isStraggler(sequence, datagram)) {
      if (this.current && samples) this.hear(this.current, sequence, samples);
    } else if (datagram.type === 'voice') {
      this.hear(this.open(sequence), sequence, datagram.samples);
    } else if (datagram.type === 'end') {
      if (this.current && samples) this.hear(this.current, sequence, samples);
      this.end(samples ? sequence + 1 : sequence);
    } else {
      const current = this.ended ? undefined : this.current;
      if (current && sequence === current.last + 1) current.skipped.push(++current.last);
      if (datagram.type !== 'talker') return;
      if (current) this.station.carrier(true, datagram.unit);
      else this.announced = { unit: datagram.unit, at: this.station.clock.now() };
    }
  }

  /** Ends the transmission at once, with all that has come of it. */
  close(): void {
    const { current } = this;
    this.current = undefined;
    current?.hang?.cancel();
    current?.playout.stop();
    this.station.carrier(false);
  }

  /** The datagram's own number or, from a bridge that gives them all the same, our count. */
  private numberOf({ sequence }: Datagram): number {
    const now = this.station.clock.now();
    if (sequence !== this.repeated.sequence) this.repeated = { sequence, times: -1, since: now };
    const times = ++this.repeated.times;
    const isUnnumbered = times >= REPEAT.times && now - this.repeated.since >= REPEAT.ms;
    return isUnnumbered ? sequence + times : sequence;
  }

  /** Some bridges number each transmission from the same start, so the first number again is a new one. */
  private isStraggler(sequence: number, { type }: Datagram): boolean {
    const { ended } = this;
    if (!ended || type === 'talker' || this.station.clock.now() - ended.at > STRAGGLER_MS) return false;
    const behind = ended.sequence - sequence;
    if (sequence <= 1 && sequence <= ended.first + 1 && behind > 2) this.ended = { ...ended, sequence: NaN };
    return behind > 0 && behind * FRAME_MS <= STRAGGLER_MS && this.ended === ended;
  }

  private open(sequence: number): Transmission {
    const { station, announced } = this;
    if (this.ended && this.current) this.close();
    this.ended = this.announced = undefined;
    const current = (this.current ??= {
      playout: new Playout(station.clock, this.jitter, { play: ({ samples }) => station.frame(samples) }),
      first: sequence,
      last: sequence,
      skipped: [],
      hang: undefined,
    });
    current.hang?.cancel();
    current.hang = after(station.clock, this.settings.hangMs, () => this.end(NaN));
    station.carrier(true, announced && station.clock.now() - announced.at <= TALKER_ID_MS ? announced.unit : undefined);
    return current;
  }

  private hear(current: Transmission, sequence: number, samples: Int16Array): void {
    current.first = Math.min(current.first, sequence);
    current.last = Math.max(current.last, sequence);
    current.playout.take({
      source: 0,
      sequence: sequence & 0xffff,
      timestamp: timestampOf(current, sequence),
      ticksPerSample: 1,
      marker: false,
      payload: new Uint8Array(samples.buffer),
      sound: samples,
      at: this.station.clock.now(),
    });
    current.playout.run();
  }

  /** `sequence` is the number after that of the last voice, or NaN if the end was lost. */
  private end(sequence: number): void {
    const { current } = this;
    if (!current || this.ended) return;
    // The end of the transmission before, which this one has overtaken.
    if (sequence > 1 && sequence < current.last && (current.last - sequence) * FRAME_MS <= STRAGGLER_MS) return;
    current.hang?.cancel();
    this.ended = {
      first: current.first,
      sequence: sequence > current.last ? sequence : NaN,
      at: this.station.clock.now(),
    };
    const end = Number.isNaN(sequence) ? undefined : { timestamp: timestampOf(current, sequence), ticksPerSample: 1 };
    current.playout.whenPlayed(() => this.close(), end);
  }
}

/** USRP has no timestamps, but each datagram of voice is one frame. */
function timestampOf({ skipped }: Transmission, sequence: number): number {
  return Math.imul(sequence - (skipped.findLastIndex((each) => each < sequence) + 1), FRAME_SAMPLES) >>> 0;
}
