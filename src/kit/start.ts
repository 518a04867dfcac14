/** Start-up and shutdown, in order, on a real machine. */
import type { EmulatedRadio } from '../../firmware-bridge/emulated.js';
import type { Clock } from '../../hal/clock.js';
import { marking } from '../../hal/linux/dscp.js';
import type { Log } from '../../hal/log.js';
import { systemRandom as random } from '../../hal/random.js';
import type { Config } from '../config/config.js';
import { loadConfig } from '../config/load.js';
import type { CommandResult, Operator } from '../operator/operator.js';
import { FOR_CALLS, FOR_SPEECH, inputFirst } from './input-first.js';
import { Kit } from './kit.js';
import { KitNetwork } from './network.js';
import { PasswordsFile } from './passwords.js';
import { createRadio } from './radios/drivers.js';
import { hardwareFor } from './radios/hardware.js';
import { awaitingRestart } from './reload.js';
import type { Stop } from './retry.js';
import { spillFileFor } from './storage/spill-file.js';
import { closeStorage, openStorage, reportSetAside, serveCommands, watchStorage } from './storage/state-dir.js';

export interface RunningKit {
  operator: Operator;
  sipPort: number;
  emulatedRadio(name: string): EmulatedRadio | undefined;
  stop(): Promise<void>;
}

export async function startKit(
  config: Config,
  clock: Clock,
  log: Log,
  aroundReload = (reload: () => CommandResult) => reload(),
): Promise<RunningKit> {
  /** What has been opened, to be closed last first. */
  const undo: (() => unknown)[] = [];
  const stop = async (): Promise<void> => {
    for (let step = undo.pop(); step; step = undo.pop()) await step();
  };

  try {
    const { stateDir } = config.kit;
    const disk = await openStorage(stateDir);
    let opened: Kit | undefined = undefined;
    undo.push(async () => {
      if (!(await closeStorage(opened, disk, clock)))
        log('error', `the last changes could not be saved in ${stateDir}`);
    });
    const patient = inputFirst(clock, setImmediate, FOR_CALLS);
    const markMedia = marking(config.media.dscp, 'media.dscp', log);
    const network = await KitNetwork.open(config.sip, patient, log, markMedia);
    const { sockets, wire } = network;
    undo.push(() => network.close());

    const refuse = (errors: string[]): CommandResult => {
      for (const error of errors) log('error', error);
      log('error', 'reload refused: the configuration in use stays');
      return { ok: false, error: errors.join('\n'), invalid: true };
    };
    const reload = (): CommandResult => {
      const loaded = loadConfig(config.file);
      if (!loaded.ok) return refuse(loaded.errors);
      const unusable = network.reconfigure(loaded.config.sip);
      if (unusable) return refuse([unusable]);
      const warnings = [...loaded.warnings, ...awaitingRestart(config, loaded.config)];
      kit.reconfigure(loaded.config);
      reportSetAside(kit, stateDir);
      for (const warning of warnings) log('warning', warning);
      log('info', `reloaded ${config.file}`);
      return { ok: true, done: `reloaded ${config.file}`, warnings };
    };
    const passwords = new PasswordsFile();
    const hardware = hardwareFor(config, clock);
    const forRadios = { clock: inputFirst(clock, setImmediate, FOR_SPEECH), log, hardware, mark: markMedia };
    const kit = await Kit.load(config, {
      clock,
      random,
      log,
      disk,
      spillFile: spillFileFor(stateDir),
      network: sockets,
      wire,
      createRadio: (radio) => createRadio(radio, forRadios),
      readPasswords: (file) => passwords.read(file),
      reload: () => aroundReload(reload),
      soon: setImmediate,
    });
    opened = kit;
    undo.push(await serveCommands(kit, disk, stateDir, clock));

    let stopMqtt: Stop | undefined = undefined;
    undo.push(async () => {
      network.stopBinding();
      sockets.receive = () => undefined;
      await kit.halt();
      await stopMqtt?.();
    });
    sockets.receive = (bytes, source) => kit.endpoint.receive(bytes, source);
    kit.start(sockets.isListening);
    network.keepBinding(
      (trouble) => kit.faults.set('sip', trouble),
      () => {
        log('info', network.describe());
        kit.networkCame();
      },
    );
    watchStorage(kit, disk, stateDir);
    await disk.checkInBackground();
    // The MQTT client is slow to load, so calls are served first.
    if (config.mqtt)
      stopMqtt = await (await import('./front-ends/mqtt.js')).startMqtt(config.kit.id, config.mqtt, kit, patient);
    if (config.http)
      undo.push(
        await (await import('./front-ends/console.js')).startConsole(config.kit.id, config.http, kit, clock, log),
      );

    log('info', `ready: kit ${config.kit.id}, ${network.describe()}`);
    return { operator: kit.operator, sipPort: sockets.port, emulatedRadio: (name) => kit.radios.emulated(name), stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
