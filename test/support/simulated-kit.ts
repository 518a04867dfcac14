// A whole kit in simulated time: the real core, journal and signalling, which a test can stall, crash and reboot.
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { EmulatedRadio } from '../../firmware-bridge/emulated.js';
import { loadConfig } from '../../src/config/load.js';
import { Kit } from '../../src/kit/kit.js';
import { MemoryDisk, MemoryFile } from './memory-disk.js';

const HOST = '127.0.0.1';
/** How many datagrams Node reads from one socket before it looks at its timers again. */
const READS_PER_TURN = 32;

/** Reads a configuration and the files beside it, and leaves nothing on the disk. */
function configOf(toml, files = {}) {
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

export class SimulatedKit {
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
  passwords = { accounts: new Map(), trouble: null };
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
      isTrusted: (host) => host === HOST,
      hasFamily: (family) => family === 4,
      route: ({ uri, fallback }, _, done) => {
        const port = Number(/:(\d+)(;|$)/.exec(uri)?.[1] ?? 9);
        done(fallback?.isPinned ? fallback : { transport: 'udp', host: simulation.hostOf(port), port });
      },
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
      createRadio: (config) => new EmulatedRadio(clock, config),
      random: simulation.random,
      disk: this.disk.mount(clock, run),
      spillFile: this.spillFile,
      readPasswords: () => this.passwords,
    };
    this.kit = await Kit.load(this.config, {
      ...parts,
      ...this.otherParts?.(clock, log),
      soon: (then) => clock.at(clock.now(), then),
      reload: () => ({ ok: true }),
    });
    simulation.listeners.set(port, (bytes, from) =>
      this.input(
        () => this.kit.endpoint.receive(bytes, { transport: 'udp', host: simulation.hostOf(from), port: from }),
        port,
      ),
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
    this.input(() => void (result = this.kit.operator.run(name, args, { source: 'signal' })));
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

  /** Acknowledges each group that has a missed alarm, which would otherwise keep its row. */
  async acknowledgeMissed() {
    for (const { uri, service, missedAlarms } of this.kit.operator.status().groups)
      if (missedAlarms.length > 0) await this.command('acknowledge', { group: uri, service });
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
          this.input(() => receive(datagram, { address: simulation.hostOf(from), port: from }), port),
        );
        return {
          send: (datagram, to) =>
            run.alive && to.host === simulation.hostOf(to.port) && simulation.send(port, to.port, datagram),
          close: () => (ports.delete(port), simulation.listeners.delete(port)),
        };
      },
    };
  }
}
