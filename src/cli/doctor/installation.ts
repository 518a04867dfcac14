/**
 * The installation under examination: its configuration, its radios' devices and the machine. Every check is given it.
 */
import type { Clock } from '../../../hal/clock.js';
import type { Config, RadioDevices } from '../../config/config.js';
import { loadConfig, type Loaded } from '../../config/load.js';
import { stateDirOf } from '../../config/state-dir.js';
import { kitIsRunning } from '../running-kit.js';
import { salvage } from '../salvage.js';
import { type Finding, NO_CONFIG, notApplicable } from './finding.js';
import { Machine } from './machine.js';
import { User } from './user.js';

type Lines = Extract<RadioDevices, { driver: 'lines' }>;

/** The devices of one radio. */
export interface Wiring {
  radio: string;
  port: string | null;
  hidraw: string | null;
  audio: string | null;
  lines: (Lines['outputs'][number] | Lines['inputs'][number])[];
}

export interface Installation {
  file: string;
  loaded: Loaded;
  config: Config | null;
  stateDir: string | null;
  running: boolean;
  /** Of a faulty configuration, only what `iwf unkey` would use. */
  wirings: Wiring[];
  machine: Machine;
  user: User;
  clock: Clock;
}

export async function inspectInstallation(file: string, root: string, clock: Clock): Promise<Installation> {
  const loaded = loadConfig(file);
  const config = loaded.ok ? loaded.config : null;
  const stateDir = config?.kit.stateDir ?? stateDirOf(file);
  const running = stateDir !== null && (await kitIsRunning(stateDir));
  const machine = new Machine(root);
  const wirings = !config
    ? salvagedWirings(file)
    : config.kit.hardware === 'linux'
      ? config.radios.flatMap(wiringOf)
      : [];
  return { file, loaded, config, stateDir, running, wirings, machine, user: new User(machine), clock };
}

function wiringOf(radio: RadioDevices): Wiring[] {
  if (radio.driver !== 'lines' && radio.driver !== 'tetra-pei') return [];
  const common = { radio: radio.name, port: radio.port, audio: radio.audio };
  if (radio.driver === 'tetra-pei') return [{ ...common, hidraw: null, lines: [] }];
  return [{ ...common, hidraw: radio.hidraw, lines: [...radio.outputs, ...radio.inputs] }];
}

function salvagedWirings(file: string): Wiring[] {
  const salvaged = salvage(file);
  if (typeof salvaged === 'string' || salvaged.kit.hardware !== 'linux') return [];
  // The sound card and the inputs of a salvaged radio are stand-ins.
  return salvaged.radios
    .flatMap(({ config }) => (typeof config === 'string' ? [] : wiringOf(config)))
    .map((wiring) => ({ ...wiring, audio: null, lines: wiring.lines.filter(({ role }) => role !== 'cor') }));
}

/** Completes the findings about radios, which may be none, or only some for want of a configuration. */
export function aboutRadios({ config }: Installation, findings: Finding[], none: string): Finding[] {
  if (!config) return [...findings, NO_CONFIG];
  if (findings.length > 0) return findings;
  return [notApplicable(config.kit.hardware === 'emulated' ? 'the hardware is emulated' : none)];
}
