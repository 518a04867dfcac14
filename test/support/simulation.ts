// Whole kits in simulated time: the real core, journal and signalling, on an imagined network and disk.
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { EmulatedRadio } from '../../firmware-bridge/emulated.js';
import { loadConfig } from '../../src/config/load.js';
import { Kit } from '../../src/kit/kit.js';
import { Handset } from './handset.js';
import { Phone } from './phone.js';

export const HOST = '127.0.0.1';
const LATENCY_MS = 1;
/** How many datagrams Node reads from one socket before it looks at its timers again. */
const READS_PER_TURN = 32;

/** Reads a configuration and the files beside it, and leaves nothing on the disk. */
export function configOf(toml, files = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'iwf-test-'));
  try {
    for (const [name, text] of Object.entries({ ...files, 'iwf.toml': toml })) {
      mkdirSync(dirname(join(folder, name)), { recursive: true });
      writeFileSync(join(folder, name), text);
    }
    const loaded = loadConfig(join(folder, 'iwf.toml'));
    if (!loaded.ok) throw new Error(loaded.errors.join('\n'));
    return loaded.config;
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export class Simulation {
  now = 0;
  /** What receives at each port. */
  listeners = new Map();
  /** The delays after which copies of a packet arrive: none loses it, two repeat it. */
  fate = () => [LATENCY_MS];
  /** The same, for speech and floor messages. */
  mediaFate = () => [LATENCY_MS];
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

export class MemoryFile {
  text = undefined;
  read = () => this.text;
  replace = (text) => (this.text = text);
  append = (text) => (this.text += text);
  remove = () => (this.text = undefined);
}

class MemoryDisk {
  records = new Map();
  events = [];
  commits = 0;
  commitMs = 2;
  /** How many commits are under way. */
  pending = 0;
  /** Stands between a commit and the disk, so that a test can crash the kit on either side. */
  write = (_batch, apply) => apply();

  /** The disk as one run of a kit sees it. A commit under way is lost if the run ends first. */
  mount(clock, run) {
    this.pending = 0;
    return {
      commit: (batch) =>
        new Promise((done) => {
          this.pending++;
          clock.at(clock.now() + this.commitMs, () => {
            this.pending--;
            this.write(batch, () => this.#apply(batch));
            if (run.alive) done();
          });
        }),
      rows: async (kind) => [...this.records.values()].filter((row) => row.kind === kind),
      eventsAfter: async (seq, limit) => this.events.filter((event) => event.seq > seq).slice(0, limit),
      lastSeq: async () => this.events.at(-1)?.seq ?? 0,
    };
  }

  #apply({ rows, events }) {
    this.commits++;
    for (const row of rows) {
      if (row.json === null) this.records.delete(`${row.kind} ${row.id}`);
      else this.records.set(`${row.kind} ${row.id}`, row);
    }
    this.events.push(...events);
  }
}

class SimulatedKit {
  disk = new MemoryDisk();
  spillFile = new MemoryFile();
  /** The media ports that it holds. */
  ports = new Set();
  portLimit = Infinity;
  /** How long it takes to find the address of a host in an SDP. */
  lookUpMs = 0;
  /** Ports that some other program has taken. */
  foreignPorts = new Set();
  boot = { id: 'boot-1', at: -1_000_000 };
  wallOffsetMs = Date.UTC(2030, 0, 1);
  isSynchronised = false;
  logged = [];
  /** Otherwise a logged error fails the test. */
  allowsErrors = false;
  #run;

  /** `configs` is a map that keeps what has been read, for tests that make the same kit many times. */
  constructor(
    simulation,
    tables,
    { id = 'kit-1', domain = 'iwf.example', port = 5060, kitKeys = '', files, configs } = {},
  ) {
    this.simulation = simulation;
    this.port = port;
    this.read = (text) => {
      const toml = `[kit]\nid = "${id}"\ndomain = "${domain}"\n${kitKeys}\n[sip]\nlisten = "${HOST}:${port}"\n${text}`;
      const config = configs?.get(toml) ?? configOf(toml, this.files);
      configs?.set(toml, config);
      return config;
    };
    this.files = files;
    this.config = this.read(tables);
  }

  async start() {
    const { simulation, port, boot } = this;
    const run = (this.#run = { alive: true, resumesAt: undefined, overdue: [], unread: [] });
    const clock = {
      bootId: boot.id,
      now: () => simulation.now - boot.at,
      isSynchronised: () => this.isSynchronised,
      wall: () => simulation.now + this.wallOffsetMs,
      at: (deadline, ring) => this.#alarm(run, deadline + boot.at, ring),
    };
    const network = {
      port,
      localHost: () => HOST,
      route: ({ uri }, _, done) =>
        done({ transport: 'udp', host: HOST, port: Number(/:(\d+)(;|$)/.exec(uri)?.[1] ?? 9) }),
      send: (flow, bytes) => run.alive && simulation.send(port, flow.port, bytes),
      isConnected: () => false,
      closeIfSilent: () => undefined,
      reuse: () => undefined,
    };
    const log = (level, message) => {
      this.logged.push(message);
      if (level === 'error' && !this.allowsErrors) throw new Error(message);
    };
    const parts = {
      clock,
      network,
      log,
      wire: this.#wire(run),
      createRadio: () => new EmulatedRadio(clock),
      random: simulation.random,
      disk: this.disk.mount(clock, run),
      spillFile: this.spillFile,
    };
    this.kit = await Kit.load(this.config, {
      ...parts,
      soon: (then) => clock.at(clock.now(), then),
      reload: () => ({ ok: true }),
    });
    simulation.listeners.set(port, (bytes, from) =>
      this.input(() => this.kit.endpoint.receive(bytes, { transport: 'udp', host: HOST, port: from }), port),
    );
    this.kit.start();
  }

  /**
   * Freezes the kit for the next `ms`, as SIGSTOP would, and returns at once. It then wakes as Node does: the overdue
   * alarms ring first, and the input that has piled up is read afterwards, a few datagrams from each socket at a turn.
   */
  stall(ms) {
    const { simulation } = this;
    const run = this.#run;
    const resumesAt = (run.resumesAt = Math.max(run.resumesAt ?? 0, simulation.now + ms));
    simulation.at(resumesAt, () => {
      if (run.resumesAt !== resumesAt) return;
      run.resumesAt = undefined;
      for (const ring of run.overdue.splice(0)) simulation.at(resumesAt, ring);
      simulation.at(resumesAt, () => this.#readTurn(run));
    });
  }

  get isStalled() {
    return this.#run.alive && this.#run.resumesAt !== undefined;
  }

  /** Hands the kit some input, which waits at its `source` during a stall. */
  input(handle, source = 'command') {
    const run = this.#run;
    if (!this.isStalled && run.unread.length === 0) return handle();
    run.unread.push({ source, handle });
  }

  #readTurn(run) {
    if (!run.alive || run.resumesAt !== undefined) return;
    const reads = new Map();
    for (const each of run.unread.splice(0)) {
      reads.set(each.source, (reads.get(each.source) ?? 0) + 1);
      if (reads.get(each.source) > READS_PER_TURN) run.unread.push(each);
      else each.handle();
    }
    if (run.unread.length > 0) this.simulation.at(this.simulation.now, () => this.#readTurn(run));
  }

  #alarm(run, deadline, ring) {
    let isCancelled = false;
    const attempt = () => {
      if (!run.alive || isCancelled) return;
      return run.resumesAt === undefined ? ring() : void run.overdue.push(attempt);
    };
    const alarm = this.simulation.at(deadline, attempt);
    return { cancel: () => ((isCancelled = true), alarm.cancel()) };
  }

  crash() {
    Object.assign(this.#run, { alive: false, unread: [] });
    this.simulation.listeners.delete(this.port);
    for (const port of this.ports) this.simulation.listeners.delete(port);
    this.ports.clear();
  }

  async restart(downMs = 0) {
    this.crash();
    await this.simulation.run(downMs);
    await this.start();
  }

  async reboot(downMs) {
    this.crash();
    await this.simulation.run(downMs);
    this.newBoot();
    await this.start();
  }

  newBoot() {
    this.spillFile.remove();
    this.boot = { id: `${this.boot.id}+`, at: this.simulation.now - 20_000 };
  }

  reload(tables) {
    this.config = this.read(tables);
    this.kit.reconfigure(this.config);
  }

  /** During a stall, it waits for the end of that too. */
  async command(name, args = {}) {
    let result;
    this.input(() => void (result = this.kit.operator.run(name, args, { source: 'cli' })));
    if (this.isStalled) await this.simulation.run(this.#run.resumesAt - this.simulation.now);
    await this.simulation.run();
    return result;
  }

  group(name, service = 'mcptt') {
    return this.kit.operator.status().groups.find((group) => group.name === name && group.service === service);
  }

  /** An emulated radio, with the frames that it has transmitted in `sent`. */
  radio(name) {
    const radio = this.kit.radios.emulated(name);
    radio.sent ??= [];
    radio.onAir = (frame) => radio.sent.push(frame);
    return radio;
  }

  timers(name, service) {
    return this.group(name, service).timers.map(({ timer }) => timer);
  }

  /** The events that are on the disk. */
  events(type = '') {
    return this.disk.events.filter((event) => event.type.startsWith(type)).map(({ json }) => JSON.parse(json));
  }

  /** What is still held for calls: ports, dialogs and rows. */
  leftovers() {
    const rows = [...this.disk.records.keys()].filter((key) => !/^(clock|outbox) /.test(key));
    return [...this.ports, ...this.kit.endpoint.dialogs.keys(), ...rows];
  }

  #wire(run) {
    const { simulation, ports } = this;
    return {
      resolve: (host, done) =>
        this.lookUpMs
          ? simulation.at(simulation.now + this.lookUpMs, () => this.input(() => done(host), 'names'))
          : done(host),
      bind: (port, receive) => {
        if (ports.size >= this.portLimit) return 'hopeless';
        if (simulation.listeners.has(port) || this.foreignPorts.has(port)) return 'busy';
        ports.add(port);
        simulation.listeners.set(port, (datagram, from) =>
          this.input(() => receive(datagram, { address: HOST, port: from }), port),
        );
        return {
          send: (datagram, to) => run.alive && simulation.send(port, to.port, datagram),
          close: () => (ports.delete(port), simulation.listeners.delete(port)),
        };
      },
    };
  }
}
