import type { Clock } from '../../hal/clock.js';
import type { Log } from '../../hal/log.js';
import type { Hear, Radio, RadioEvent } from '../radio.js';
import { Devices } from './devices.js';
import { Receiver, type ReceiveTiming } from './receiver.js';
import { type Output, Transmitter, type TransmitTiming } from './transmitter.js';

/** What a driver is given: somewhere to keep its devices, and to say what its radio does. */
export interface Station {
  clock: Clock;
  devices: Devices;
  carrier(on: boolean, unit?: string): void;
  /** Received sound, with a carrier or without. */
  frame(samples: Int16Array): void;
  /** The answer to `key`: the radio is on the air. */
  granted(): void;
  /** The radio will not transmit, or has stopped. */
  cut(cause: string): void;
  emergency(unit?: string): void;
  trouble(topic: string, detail: string | null): void;
}

/** What differs between kinds of radio. It opens nothing but through `Station.devices`. */
export interface Driver {
  output: Output;
  key(): void;
  unkey(): void;
  /** Also called while the radio is unavailable, and then remembered. */
  showEmergency(on: boolean): void;
}

/** A driver, with the policy that all drivers share. */
export class Transceiver implements Radio {
  private readonly devices: Devices;
  private readonly driver: Driver;
  private readonly transmitter: Transmitter;
  private readonly receiver: Receiver;
  private readonly troubles = new Map<string, string>();
  private report: (event: RadioEvent) => void = () => undefined;
  private hear: Hear = () => undefined;
  private available = false;
  private cause: string | undefined;

  constructor(clock: Clock, log: Log, timing: TransmitTiming & ReceiveTiming, drive: (station: Station) => Driver) {
    this.devices = new Devices(clock, () => this.review());
    this.receiver = new Receiver(clock, timing, {
      pressed: (unit) => this.report({ type: 'pressed', ...(unit !== undefined && { unit }) }),
      frame: (samples, isOutside) => this.hear(samples, isOutside),
      released: () => this.report({ type: 'released' }),
      stuck: (detail) => this.trouble('carrier', detail && `${detail}; check the squelch, its wiring and its polarity`),
      echoed: () => log('warning', 'the same carrier follows each transmission, and is taken for an echo; raise deaf'),
    });
    this.driver = drive({
      clock,
      devices: this.devices,
      carrier: (on, unit) => this.receiver.carrier(on, unit),
      frame: (samples) => this.receiver.frame(samples),
      granted: () => this.transmitter.granted(),
      cut: (cause) => this.transmitter.cut(cause),
      emergency: (unit) => this.report({ type: 'emergency', ...(unit !== undefined && { unit }) }),
      trouble: (topic, detail) => this.trouble(topic, detail),
    });
    this.transmitter = new Transmitter(clock, timing, this.driver.output, {
      key: () => {
        this.receiver.keyed();
        this.driver.key();
      },
      unkey: () => {
        this.driver.unkey();
        this.receiver.unkeyed();
      },
      cut: (cause) => this.report({ type: 'cut', cause }),
      overflowed: () => log('warning', 'speech comes faster than it can be sent, and some is dropped'),
    });
  }

  start(report: (event: RadioEvent) => void, hear: Hear): void {
    this.report = report;
    this.hear = hear;
    this.devices.start();
  }

  key(): void {
    if (this.available) this.transmitter.key();
  }

  play(frame: Int16Array): void {
    this.transmitter.play(frame);
  }

  finish(): void {
    this.transmitter.finish();
  }

  unkey(): void {
    this.transmitter.unkey();
  }

  showEmergency(on: boolean): void {
    this.driver.showEmergency(on);
  }

  async stop(): Promise<void> {
    this.available = false;
    this.report = this.hear = () => undefined;
    this.transmitter.unkey();
    await this.devices.stop();
    this.receiver.stop();
  }

  private review(): void {
    const { ready, cause } = this.devices;
    if (ready === this.available && cause === this.cause) return;
    this.available = ready;
    this.cause = cause;
    if (ready) {
      this.report({ type: 'available' });
      this.receiver.enable(true);
    } else {
      this.transmitter.unkey();
      this.receiver.enable(false);
      if (cause !== undefined) this.report({ type: 'unavailable', cause });
    }
  }

  private trouble(topic: string, detail: string | null): void {
    if ((this.troubles.get(topic) ?? null) === detail) return;
    if (detail === null) this.troubles.delete(topic);
    else this.troubles.set(topic, detail);
    this.report({ type: 'trouble', detail: [...this.troubles.values()].join('; ') || null });
  }
}
