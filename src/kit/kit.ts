import type { Radio } from '../../firmware-bridge/radio.js';
import { after, type Alarm } from '../../hal/clock.js';
import { type Log, messageOf, throttled } from '../../hal/log.js';
import type { Config, RadioConfig } from '../config/config.js';
import { World } from '../core/world.js';
import { type AmrCodec, loadAmr } from '../media/codecs/amr-codec.js';
import { Relay } from '../media/relay.js';
import type { Wire } from '../media/transport/wire.js';
import type { Controls } from '../operator/controls.js';
import { Meters } from '../operator/meters.js';
import { narrate, parseEvent, toneOf } from '../operator/narration.js';
import type { CommandResult } from '../operator/operator.js';
import type { Context, Passwords, SignallingSettings } from '../signalling/context.js';
import { Publications } from '../signalling/events/publications.js';
import { Signalling } from '../signalling/signalling.js';
import { Users } from '../signalling/users/users.js';
import { Endpoint } from '../sip/endpoint.js';
import { Registrar } from '../sip/registrar/registrar.js';
import type { Surroundings } from '../sip/transports/network.js';
import type { Disk } from '../store/disk.js';
import { Journal } from '../store/journal.js';
import { Spill, type SpillFile } from '../store/spill.js';
import { Engine } from './engine.js';
import { Faults } from './faults.js';
import { KitOperator } from './front-ends/operator.js';
import { Requests } from './front-ends/requests.js';
import { FOR_CALLS, FOR_SPEECH, inputFirst } from './input-first.js';
import { failure, Mishaps } from './mishaps.js';
import type { KitPositions } from './positions/positions.js';
import { Radios } from './radios/radios.js';
import type { Records } from './storage/kinds.js';
import { excuseAbsent } from './storage/old-news.js';
import { checkpoint, type KitJournal, loadSaved, type Saved } from './storage/records.js';
import { declareAgain, dropLostLegs, mendRegroups, watchSetAside } from './storage/recovery.js';
import { checkEvent } from './storage/stored-events.js';

const CHECKPOINT_MS = 5000;
const NO_PASSWORDS: Passwords = { accounts: new Map(), trouble: null };

/** The outside world. With emulated parts here, a whole kit runs in simulated time. */
export interface Parts extends Surroundings {
  disk: Disk;
  spillFile: SpillFile;
  wire: Wire;
  createRadio: (config: RadioConfig) => Radio;
  readPasswords: (file: string) => Passwords;
  /** Runs once the present burst of input has been handled. */
  soon: (run: () => void) => void;
  reload: () => CommandResult;
}

/** The core, the store, signalling and the radios, wired together. It opens no socket or file of its own. */
export class Kit {
  readonly endpoint: Endpoint;
  readonly operator: KitOperator;
  readonly faults: Faults;
  readonly radios: Radios;
  readonly engine: Engine;
  readonly relay: Relay;
  /** Only a kit with a console has positions. */
  positions: KitPositions | undefined;
  private readonly mishaps: Mishaps;
  private readonly context: Context;
  private readonly signalling: Signalling;
  private checkpointing: Alarm | undefined;

  /** Reads the saved state. Nothing happens until `start`. */
  static async load(config: Config, parts: Parts): Promise<Kit> {
    const { clock, log } = parts;
    const meters = new Meters();
    let commitAt = 0;
    let kit: Kit | undefined = undefined;
    const journal: KitJournal = await Journal.open<Records>(parts.disk, {
      outbox: config.mqtt !== null,
      spill: new Spill(parts.spillFile, (cause) =>
        log('warning', `changes that the disk has not taken cannot be kept from run to run: ${messageOf(cause)}`),
      ),
      checkEvent,
      after: (delayMs, run) => after(clock, delayMs, run),
      soon: parts.soon,
      beforeCommit: () => {
        commitAt = clock.now();
        // A checkpoint names this boot, so none is written before the saved deadlines have been moved onto its clock.
        kit?.checkpoint();
      },
      afterCommit: () => meters.commit.observe(clock.now() - commitAt),
      failed: (error) => log('error', failure(error)),
    });
    return (kit = new Kit(config, parts, journal, await loadSaved(journal, clock), meters));
  }

  private constructor(
    private config: Config,
    private readonly parts: Parts,
    readonly journal: KitJournal,
    private readonly saved: Saved,
    meters: Meters,
  ) {
    const { random, log, network, wire, soon } = parts;
    this.faults = new Faults(journal, parts.clock, saved.faults);
    this.mishaps = new Mishaps(this.faults, log);
    const inputs = (): number => this.endpoint.received + this.relay.received;
    const clock = this.mishaps.guard(inputFirst(parts.clock, soon, FOR_CALLS, inputs));
    const world = new World(config.settings, saved.groups, random.token().slice(0, 8));
    mendRegroups(world, saved.bad);
    excuseAbsent(world, saved.upgraded);
    const engine = (this.engine = new Engine(world, journal, clock, meters));
    const submit: Context['submit'] = (input, accepted) => engine.submit(input, accepted);
    engine.onMishap = (mishap) => this.mishaps.report(mishap, 'any call was released');
    const around = {
      clock: inputFirst(parts.clock, soon, FOR_SPEECH),
      random,
      soon,
      submit,
      buffer: config.media.buffer,
      amr,
      reportMissingAmr: () => this.reportMissingAmr(),
    };
    const media = (this.relay = new Relay(wire, config.media, around));
    engine.heardAt = (leg) => media.heardAt(leg);
    this.radios = new Radios(engine, media, this.faults, parts);
    this.endpoint = new Endpoint({ network, clock, random, log: throttled(log, clock) }, config.kit.domain);
    this.context = {
      endpoint: this.endpoint,
      settings: signallingSettings(config),
      world,
      media,
      users: new Users(
        world,
        network,
        new Registrar(this.endpoint, (id, current) => journal.put('registration', id, current)),
        new Publications((id, current) => journal.put('publication', id, current)),
      ),
      readPasswords: () => {
        const file = this.config.sip.registrar?.passwordsFile;
        return file === undefined ? NO_PASSWORDS : parts.readPasswords(file);
      },
      submit,
      saveLeg: (id, current) => journal.put('leg', id, current),
      saveSubscription: (id, current) => journal.put('subscription', id, current),
      report: (event) => engine.report(event),
      setFault: (fault, detail) => this.faults.set(fault, detail),
      afterCommit: (then) => journal.afterCommit(then),
    };
    this.signalling = new Signalling(this.context);
    const controls: Controls = {
      world,
      submit,
      reload: parts.reload,
      merge: (service, regroup, inEmergency) =>
        new Promise((done) => this.signalling.hosts.merge(service, regroup, inEmergency, done)),
      emulationOf: (name) => {
        const radio = this.radios.emulated(name);
        return radio && { isParrot: radio.parrot !== undefined };
      },
      levelsOf: (name) => this.radios.levelsOf(name),
      playRadio: (name, action) => this.radios.play(name, action),
    };
    this.operator = new KitOperator(
      config.kit.id,
      controls,
      journal,
      this.faults,
      this.mishaps,
      new Requests(journal, saved.requests),
      meters,
      clock,
    );

    this.radios.onLevels = (name) => this.operator.levelsChanged(name);
    journal.onTrouble = (detail) => this.faults.set('disk', detail);
    journal.log.onLoss = () => this.reportLoss();
    journal.log.listen((events) => logEvents(log, events));
    engine.perform = (effect) => {
      // One effect that fails must not keep the rest from happening: the next may be an unkey.
      try {
        if (effect.type === 'key' || effect.type === 'show-emergency') this.radios.perform(effect);
        else if (effect.type === 'talk') this.positions?.perform(effect);
        else if (effect.type === 'floor' || effect.type === 'route') media.perform(effect);
        else this.signalling.perform(effect);
      } catch (error) {
        log('error', failure(error));
      }
    };
    engine.onUserChanged = (user) => this.operator.usersChanged(user);
    engine.onTouched = (groups) => {
      this.operator.changed(groups);
      this.signalling.subscriptions.calls.touched(groups);
      this.keepCheckpoints();
    };
  }

  /** Without `hasNetwork`, news for members waits for `networkCame`. */
  start(hasNetwork = true): void {
    const { config, engine, saved, faults } = this;
    for (const value of saved.bad) this.journal.moveAside(value);
    faults.clearWhere(
      (fault) =>
        fault === 'disk' ||
        fault === 'codec' ||
        fault.startsWith('patch/') ||
        (fault === 'http' && !config.http) ||
        (fault === 'certificate' && !config.http?.tls) ||
        (fault === 'mqtt' && !config.mqtt) ||
        (fault === 'mqtt-broker' && !config.mqtt?.embedded),
    );
    // Loaded now, the codec does not hold up the first words that need it.
    const codec = config.radios.length > 0 || config.sip.plainClients ? loadAmr() : undefined;
    if (codec && 'missing' in codec) this.parts.log('warning', withoutAmr(codec.missing));
    this.reportLoss();
    watchSetAside(this.journal, faults, this.parts.soon);
    // A radio that was keyed when the last run died is not keyed now.
    for (const [radio, ref] of saved.keyed) engine.report({ ...ref, type: 'radio/unkeyed', radio });
    this.signalling.logIn.watch();
    this.signalling.registrations.restore(saved.registrations.splice(0), saved.publications.splice(0));
    this.signalling.legs.restore(saved.legs.splice(0), saved.rebooted, (error, group) =>
      this.mishaps.report({ error, groups: [group] }, 'a leg was dropped'),
    );
    this.signalling.subscriptions.restore(saved.subscriptions.splice(0));
    if (hasNetwork) this.signalling.courier.open();
    this.signalling.polling.watch();
    this.radios.configure(config.radios);
    declareAgain(engine, saved.bad);
    // This sets every alarm. Those that passed while we were down ring at once (rule E6).
    engine.submit({ type: 'settings', settings: config.settings });
    // A subscription whose call ended just before the restart has no group left to be touched.
    this.signalling.subscriptions.calls.touched([]);
    dropLostLegs(engine, saved.bad.splice(0));
    saved.groups.length = 0;
  }

  /** Does what a start without a network could not: sends the news, and asks the peers of restored calls about them. */
  networkCame(): void {
    this.signalling.courier.open();
    this.signalling.legs.probe(this.saved.rebooted);
  }

  reconfigure(config: Config): void {
    const before = this.operator.everything();
    this.config = config;
    this.journal.setAside.acknowledge();
    this.mishaps.clear();
    this.context.settings = signallingSettings(config);
    // Once for the users who may go, and once for those who may come.
    this.operator.usersChanged();
    this.engine.submit({ type: 'settings', settings: config.settings });
    this.operator.usersChanged();
    this.signalling.logIn.watch();
    this.signalling.registrations.review();
    this.signalling.polling.watch();
    this.radios.configure(config.radios);
    for (const { groups, radios } of [before, this.operator.everything()]) this.operator.changed(groups, radios);
  }

  /** Unkeys, and takes no more input. Calls are left as they are, for the next start. */
  async halt(): Promise<void> {
    this.engine.submit({ type: 'stopping' });
    this.engine.stop();
    this.signalling.stop();
    this.checkpointing?.cancel();
    if (this.engine.hasDeadlines) this.checkpoint();
    this.relay.closeAll();
    await this.radios.stop();
    await new Promise<void>((resolve) => this.journal.afterCommit(resolve));
  }

  private reportMissingAmr(): void {
    const codec = loadAmr();
    if ('missing' in codec) this.faults.set('codec', withoutAmr(codec.missing));
  }

  private reportLoss(): void {
    const { isLosing, deliveredSeq } = this.journal.log;
    const detail = `the broker has been away too long: events after seq ${deliveredSeq ?? 0} are dropped, emergencies last`;
    this.faults.set('outbox', isLosing ? detail : null);
  }

  /** While any timer runs, the database knows within a few seconds how much of it is left. An idle kit writes nothing. */
  private keepCheckpoints(): void {
    if (!this.engine.hasDeadlines) return;
    this.checkpointing ??= after(this.parts.clock, CHECKPOINT_MS, () => {
      this.checkpointing = undefined;
      if (this.engine.hasDeadlines) this.checkpoint();
      this.keepCheckpoints();
    });
  }

  private checkpoint(): void {
    this.journal.put('clock', 'checkpoint', () => checkpoint(this.parts.clock, this.engine.hasDeadlines));
  }
}

function signallingSettings({ kit, sip }: Config): SignallingSettings {
  const { nextHop, sessionExpiresMs, plainClients, registrar, resourcePriority } = sip;
  return { domain: kit.domain, nextHop, sessionExpiresMs, plainClients, registrar, resourcePriority };
}

function amr(): AmrCodec | undefined {
  const codec = loadAmr();
  return 'missing' in codec ? undefined : codec;
}

function withoutAmr(cause: string): string {
  return `AMR-WB is only relayed, so radios and G.711 phones cannot talk with AMR-WB clients: ${cause}`;
}

function logEvents(log: Log, events: { json: string }[]): void {
  for (const event of events.map(({ json }) => parseEvent(json))) {
    log(toneOf(event) ? 'warning' : 'info', narrate(event));
  }
}
