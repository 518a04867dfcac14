/** What it takes to release each PTT, read from a configuration file however faulty the rest of it is. */
import { isDeepStrictEqual } from 'node:util';
import type { Config, RadioDevices } from '../config/config.js';
import { Findings } from '../config/findings.js';
import { READERS } from '../config/radios/drivers.js';
import { readConfigFile } from '../config/reading/file.js';
import { nearest } from '../config/reading/nearest.js';
import { isTable, keysOf, type RawTable, readTable } from '../config/reading/table.js';
import { parseToml } from '../config/reading/toml.js';
import { DRIVERS, KIT, RADIO } from '../config/schema.js';
import { resolveStateDir, stateDirOf } from '../config/state-dir.js';

export interface Salvaged {
  kit: Pick<Config['kit'], 'hardware' | 'stateDir'>;
  /** Those that have a PTT. With a sentence for `config`, it is not known how to release it. */
  radios: { name: string; config: RadioDevices | string }[];
}

/** Stands for a value that cannot be read. No key accepts it. */
const UNREADABLE = {};

/** A sentence, if the file cannot be read at all. */
export function salvage(file: string): Salvaged | string {
  const read = readConfigFile(file);
  if (typeof read === 'string') return `${file}: ${read}`;
  const text = read.ok ? read.text : read.salvaged;
  if (!read.ok && text === '') return `${file}: ${read.problem}`;
  const document = parseToml(text, new Findings(file));
  const tables = document ? Object.values(document).flat().filter(isTable) : tablesByLine(text);
  const hardware = tables.find((table) => 'hardware' in table)?.hardware;
  return {
    kit: {
      hardware: readTable(KIT, { hardware }, '', new Findings(file)).hardware,
      stateDir: stateDirOf(file) ?? resolveStateDir(file, undefined),
    },
    // A radio is known by its keys, since its header may be what is wrong.
    radios: tables
      .filter((table) => 'driver' in table || 'ptt' in table)
      .flatMap((table, index) => {
        const name = typeof table.name === 'string' ? table.name : `number ${index + 1}`;
        const config = releaseOf(name, table);
        return config === null ? [] : [{ name, config }];
      }),
  };
}

/** Parses each line alone, so that a syntax error costs only its own key. */
function tablesByLine(text: string): RawTable[] {
  const tables: Map<string, unknown>[] = [];
  for (const line of ['[', ...text.split(/\r?\n/)]) {
    const word = /^\W*?([\w-]+)/.exec(line.replace(/#.*/, ''))?.[1];
    if (/^\s*(\[|radio\b)/.test(line)) {
      tables.push(new Map());
    } else if (word !== undefined) {
      const table = tables.at(-1);
      for (const [key, value] of Object.entries(parseToml(line, new Findings('')) ?? { [word]: UNREADABLE }))
        table?.set(key, table.has(key) && !isDeepStrictEqual(table.get(key), value) ? UNREADABLE : value);
    }
  }
  return tables.map((table) => Object.fromEntries(table));
}

/** Null for a radio with no PTT. Keys that a release does not use are given stand-ins. */
function releaseOf(name: string, table: RawTable): RadioDevices | string | null {
  const { driver } = readTable(RADIO, { driver: table.driver }, '', new Findings(''));
  const only = (...keys: string[]): RawTable =>
    Object.fromEntries(Object.entries(table).filter(([key]) => keys.includes(key)));
  if (driver === 'tetra-pei') {
    const config = READERS[driver](
      { ...only('port', 'baud', 'flow_control'), audio: 'unused', talkgroup: 1 },
      '',
      new Findings(''),
    );
    return config ? { name, ...config } : 'its port cannot be read; see `iwf check`';
  }
  if (driver !== 'lines' && !('ptt' in table)) return driver ? null : 'its driver cannot be read; see `iwf check`';

  // A wrong guess at the polarity would key the radio.
  if (doubtful(table, 'ptt_invert'))
    return 'ptt_invert cannot be read, and a guess could key the radio; see `iwf check`';
  const alarm = doubtful(table, 'emergency_out_invert') ? [] : ['emergency_out', 'emergency_out_invert'];
  const keys = {
    ...only('ptt', 'ptt_invert', 'port', 'hidraw', 'hold_high', ...alarm),
    audio: 'unused',
    cor: 'gpio:unused',
  };
  const config = READERS.lines(keys, '', new Findings(''));
  const on = config?.outputs[0]?.on;
  if (!config || (on === 'serial' && config.port === null) || (on === 'cm108' && config.hidraw === null))
    return 'its ptt, or the device that it is on, cannot be read; see `iwf check`';
  return { name, ...config };
}

/** Whether a polarity has a faulty value, or may have been meant by an unknown key. */
function doubtful(table: RawTable, polarity: string): boolean {
  const known = [...keysOf(RADIO), ...keysOf(DRIVERS.lines)];
  const findings = new Findings('');
  readTable(
    DRIVERS.lines,
    { [polarity]: table[polarity], audio: 'unused', ptt: 'gpio:unused', cor: 'gpio:unused' },
    '',
    findings,
  );
  const meant = (key: string): boolean => {
    const near = nearest(key, known);
    return near === undefined ? /inver|low|polar/i.test(key) : near === polarity;
  };
  return findings.errors.length > 0 || Object.keys(table).some((key) => !known.includes(key) && meant(key));
}
