// Simulated time, and an imagined network on which whole kits and phones meet.
import { Handset } from './handset.js';
import { Phone } from './phone.js';
import { SimulatedKit } from './simulated-kit.js';

const LATENCY_MS = 1;

export class Simulation {
  now = 0;
  /** What receives at each port. */
  listeners = new Map();
  /** The delays after which copies of a packet arrive: none loses it, two repeat it. */
  fate = () => [LATENCY_MS];
  /** The same, for speech and floor messages. */
  mediaFate = () => [LATENCY_MS];
  /** The address of each port that is not on the kits' own, trusted, 127.0.0.1. */
  hosts = new Map();
  #alarms = [];
  #state;

  constructor(seed = 1) {
    this.#state = seed;
  }

  random = {
    fraction: () => {
      this.#state = (Math.imul(this.#state, 1664525) + 1013904223) >>> 0;
      return this.#state / 2 ** 32;
    },
    token: () =>
      [0, 0]
        .map(() =>
          Math.floor(this.random.fraction() * 2 ** 32)
            .toString(16)
            .padStart(8, '0'),
        )
        .join(''),
  };

  at(deadline, ring) {
    const alarm = { deadline: Math.max(deadline, this.now), ring };
    // The list is kept latest first, so the next alarm is at its end.
    const index = this.#alarms.findLastIndex((other) => other.deadline > alarm.deadline) + 1;
    this.#alarms.splice(index, 0, alarm);
    return { cancel: () => (alarm.ring = undefined) };
  }

  /** Lets time pass. The default is enough for an exchange of messages, and too short for a retransmission. */
  async run(ms = 50) {
    const end = this.now + ms;
    for (;;) {
      for (let turn = 0; turn < 8; turn++) await undefined;
      while (this.#alarms.length > 0 && !this.#alarms.at(-1).ring) this.#alarms.pop();
      if (!(this.#alarms.at(-1)?.deadline <= end)) break;
      const { deadline, ring } = this.#alarms.pop();
      this.now = deadline;
      const rung = ring();
      if (rung instanceof Promise) await rung;
    }
    this.now = end;
  }

  hostOf(port) {
    return this.hosts.get(port) ?? '127.0.0.1';
  }

  send(from, to, bytes) {
    for (const delayMs of (typeof bytes === 'string' ? this.fate : this.mediaFate)(from, to, bytes))
      this.at(this.now + delayMs, () => this.listeners.get(to)?.(bytes, from));
  }

  phone(name, port) {
    const phone = new Phone(
      name,
      port,
      (to, bytes) => this.send(port, to, bytes),
      () => this.now,
    );
    this.listeners.set(port, (bytes, from) => phone.receive(bytes, from));
    const first = 40_000 + (port % 1000) * 10;
    phone.media = { audio: first, control: first + 2, video: first + 4 };
    phone.handset = new Handset(phone, (stream, to, datagram) => this.send(phone.media[stream], to, datagram));
    for (const [stream, own] of Object.entries(phone.media)) {
      this.listeners.set(own, (datagram) => phone.handset.receive(stream, datagram));
    }
    this.listeners.set(first + 1, (datagram) => phone.handset.receive('reports', datagram));
    return phone;
  }

  /** `tables` is TOML that follows the `[sip]` table. */
  async kit(tables, options = {}) {
    const kit = this.unstartedKit(tables, options);
    await kit.start();
    return kit;
  }

  unstartedKit(tables, options) {
    return new SimulatedKit(this, tables, options);
  }
}
