import type { Audio } from '../audio.js';
import type { Clock } from '../clock.js';
import { absent, promised } from '../device.js';
import { type Gpio, unknownLine } from '../gpio.js';
import type { Hardware } from '../hardware.js';
import type { Hid } from '../hid.js';
import type { Serial } from '../serial.js';
import { EmulatedCard } from './audio.js';
import { EmulatedPin } from './gpio.js';
import { EmulatedCm108 } from './hid.js';
import { EmulatedPort } from './serial.js';

const HEADER_LINES = 28;

/**
 * A Raspberry Pi with lines GPIO0 to GPIO27. `pin`, `port`, `card` and `cm108` give the outside of a part, and fit it
 * when it is first named; a part that has not been named is absent.
 */
export class EmulatedHardware implements Hardware {
  private readonly pins = new Map<string, EmulatedPin>();
  private readonly ports = new Map<string, EmulatedPort>();
  private readonly cards = new Map<string, EmulatedCard>();
  private readonly cm108s = new Map<string, EmulatedCm108>();

  readonly gpio: Gpio = {
    output: (line) => promised(() => this.line(line.name).output(line)),
    input: (line, watcher) => promised(() => this.line(line.name).input(line, watcher)),
  };
  readonly rpio = this.gpio;
  readonly serial: Serial = {
    open: (settings, listener) => promised(() => found(this.ports, settings.path).open(settings, listener)),
    identify: (path) => {
      const port = this.ports.get(path);
      return Promise.resolve(port?.present ? String(port.pluggings) : null);
    },
  };
  readonly audio: Audio = {
    capture: (device, listener) => promised(() => found(this.cards, device, 'sound card ').capture(listener)),
    playback: (device, holder) => promised(() => found(this.cards, device, 'sound card ').playback(holder)),
  };
  readonly hid: Hid = { open: (path, listener) => promised(() => found(this.cm108s, path).open(listener)) };

  constructor(readonly clock: Clock) {
    for (let line = 0; line < HEADER_LINES; line++) this.pin(`GPIO${line}`);
  }

  pin(name: string): EmulatedPin {
    return this.fitted(this.pins, name, EmulatedPin);
  }

  port(path: string): EmulatedPort {
    return this.fitted(this.ports, path, EmulatedPort);
  }

  card(device: string): EmulatedCard {
    return this.fitted(this.cards, device, EmulatedCard);
  }

  cm108(path: string): EmulatedCm108 {
    return this.fitted(this.cm108s, path, EmulatedCm108);
  }

  /** The process dies: all that it held is closed, and nobody is told. */
  crash(): void {
    for (const parts of [this.pins, this.ports, this.cards, this.cm108s])
      for (const part of parts.values()) part.abandon();
  }

  private line(name: string): EmulatedPin {
    const pin = this.pins.get(name);
    if (!pin) throw unknownLine(name, [...this.pins.keys()]);
    return pin;
  }

  private fitted<P>(parts: Map<string, P>, name: string, Kind: new (name: string, clock: Clock) => P): P {
    const part = parts.get(name) ?? new Kind(name, this.clock);
    parts.set(name, part);
    return part;
  }
}

function found<P>(parts: Map<string, P>, name: string, kind = ''): P {
  const part = parts.get(name);
  if (!part) throw absent(kind + name);
  return part;
}
