/** The command line's commands and flags. Each command loads only the code that it needs. */
import { findConfig } from '../config/reading/file.js';
import { SERVICES } from '../core/settings.js';
import { Failure } from './failure.js';

export const FLAGS = {
  config: { type: 'string', short: 'c', value: 'FILE', help: 'else $IWF_CONFIG, ./iwf.toml or /etc/iwf/iwf.toml' },
  json: { type: 'boolean', help: 'print JSON' },
  service: { type: 'string', value: 'SERVICE', help: 'mcptt (the default) or mcvideo' },
  preconfigured: { type: 'string', value: 'GROUP', help: 'take the values of this group, and tell the members' },
  user: {
    type: 'string',
    multiple: true,
    value: 'USER',
    help: 'merge users, not groups, or show only their events; may repeat',
  },
  'in-emergency': { type: 'boolean', help: 'do it even if a group is in emergency' },
  follow: { type: 'boolean', short: 'f', help: 'go on printing events as they happen' },
  after: { type: 'string', value: 'SEQ', help: 'only events after this one' },
  last: { type: 'string', value: 'COUNT', help: 'only the newest events' },
  group: { type: 'string', value: 'GROUP', help: "only this group's events" },
  since: {
    type: 'string',
    value: 'TIME',
    help: 'only events from this time on, such as 2026-03-01T14:30Z, or 2h ago as 2h',
  },
  until: { type: 'string', value: 'TIME', help: 'only events up to this time' },
  csv: { type: 'boolean', help: 'print CSV' },
  replace: { type: 'boolean', help: 'overwrite the certificate and key that are there' },
  date: { type: 'string', value: 'YYYY-MM-DD', help: "today's date, if this machine's clock is wrong" },
  stdin: { type: 'boolean', help: 'read the password from standard input, instead of making one' },
  once: { type: 'boolean', help: 'exit at the end, with 1 if a step did not happen' },
  root: { type: 'string', value: 'DIR', help: 'set up the system in this directory, and start nothing' },
  out: { type: 'string', value: 'LINE', help: 'the GPIO line at one end of the jumper wire, such as GPIO23' },
  in: { type: 'string', value: 'LINE', help: 'the line at its other end' },
  tone: { type: 'string', value: 'SECONDS', help: 'with test: send the tone for this long, from 0 to 60' },
  echo: { type: 'boolean', help: 'with test: say each reception back on the air' },
  help: { type: 'boolean', short: 'h', help: 'show help' },
  version: { type: 'boolean', help: 'show the version' },
} as const;

type ValueOf<Flag> = Flag extends { multiple: true } ? string[] : Flag extends { type: 'string' } ? string : boolean;

export type Flags = { [Name in keyof typeof FLAGS]?: ValueOf<(typeof FLAGS)[Name]> };

export interface Command {
  summary: string;
  /** As help shows them. `a|b` lists the words allowed, `[NAME]` may be left out, and `[NAME…]` takes any number. */
  operands: string;
  flags: (keyof Flags)[];
  /** Resolves to the exit code. */
  run(operands: string[], flags: Flags): Promise<number>;
}

function whole(flag: string, text: string | undefined): number | null {
  if (text === undefined) return null;
  if (!/^\d{1,15}$/.test(text)) throw new Failure(`--${flag} takes a whole number, not "${text}"`, 2);
  return Number(text);
}

function service(text: string | undefined): string | undefined {
  if (text === undefined || SERVICES.some((known) => known === text.toLowerCase())) return text?.toLowerCase();
  throw new Failure(`--service takes ${SERVICES.join(' or ')}, not "${text}"`, 2);
}

function switched([group, state]: string[]): object {
  return { group, on: state === 'on' };
}

function onUser([group, user]: string[]): object {
  return { group, user };
}

/** A command that the running kit carries out. */
function remote(
  name: string,
  summary: string,
  operands: string,
  flags: Command['flags'],
  args: (operands: string[], flags: Flags) => object,
): [string, Command] {
  const run: Command['run'] = async (given, flags) => {
    const all = { ...args(given, flags), service: service(flags.service) };
    return (await import('./remote.js')).command(findConfig(flags.config), name, all, flags.json ?? false);
  };
  return [name, { summary, operands, flags: ['config', 'json', ...flags], run }];
}

function local(
  name: string,
  summary: string,
  flags: Command['flags'],
  run: (file: string, flags: Flags) => Promise<number>,
): [string, Command] {
  return [name, { summary, operands: '', flags, run: (_, given) => run(findConfig(given.config), given) }];
}

const LONGEST_TONE_S = 60;

const radio: Command = {
  summary: "Play the user of an emulated radio, or test a real one's wiring and levels",
  operands: 'NAME press|release|emergency|test',
  flags: ['config', 'json', 'tone', 'echo'],
  async run([name = '', action], { config, json = false, tone, echo = false }) {
    const file = findConfig(config);
    if (action !== 'test' && (echo || tone !== undefined)) throw new Failure('--tone and --echo go with test', 2);
    if (action !== 'test') return (await import('./remote.js')).command(file, 'radio', { radio: name, action }, json);
    if (json) throw new Failure('radio NAME test takes no --json', 2);
    const toneSeconds = whole('tone', tone?.replace(/(?<=\d)s$/, '')) ?? 1;
    if (toneSeconds > LONGEST_TONE_S) throw new Failure(`--tone takes at most ${LONGEST_TONE_S} seconds`, 2);
    return (await import('./radio-test.js')).radioTest(file, name, { toneSeconds, echo });
  },
};

const password: Command = {
  summary: 'Give a user a new password for their phones, and show it once',
  operands: 'USER',
  flags: ['config', 'json', 'stdin'],
  run: async ([user = ''], { config, json = false, stdin = false }) =>
    (await import('./password.js')).password(findConfig(config), user, { json, stdin }),
};

const events: Command = {
  summary: 'Show the event history',
  operands: '',
  flags: ['config', 'json', 'csv', 'follow', 'after', 'last', 'group', 'user', 'since', 'until'],
  async run(_, flags) {
    const { json, csv, follow = false, group, user: users, since, until } = flags;
    if (json && csv) throw new Failure('give --json or --csv, not both', 2);
    const query = { after: whole('after', flags.after) ?? 0, last: whole('last', flags.last), follow };
    const narrowing = { group, users, since, until };
    const format = json ? 'json' : csv ? 'csv' : 'text';
    return (await import('./events.js')).events(findConfig(flags.config), query, narrowing, format);
  },
};

export const COMMANDS = new Map<string, Command>([
  local('demo', 'Play calls, an emergency and a merge through a kit on this machine', ['once'], async (_, { once }) =>
    (await import('./demo/demo.js')).demo(once ?? false),
  ),
  local('init', 'Write a starter configuration', ['config', 'json'], async (_, { config, json }) =>
    (await import('./init.js')).init(config ?? (process.env.IWF_CONFIG || 'iwf.toml'), json ?? false),
  ),
  local('install', 'Set up the systemd service, and start it', ['root'], async (_, { root }) =>
    (await import('./install.js')).install(root),
  ),
  local(
    'check',
    "Validate the configuration, and show each group's timers",
    ['config', 'json'],
    async (file, { json }) => (await import('./check.js')).check(file, json ?? false),
  ),
  local(
    'certificate',
    "Make the console's HTTPS certificate, which a tablet's microphone needs",
    ['config', 'json', 'replace', 'date'],
    async (file, { json = false, replace = false, date }) =>
      (await import('./certificate/certificate.js')).certificate(file, { json, replace, date }),
  ),
  local('schema', 'Print the JSON Schema of the configuration file, for an editor', ['config', 'json'], async () => {
    const { configSchema } = await import('../config/json-schema.js');
    process.stdout.write(`${JSON.stringify(configSchema(), null, 2)}\n`);
    return 0;
  }),
  local('doctor', 'Check this machine, and say how to mend what is wrong', ['config', 'json'], async (file, { json }) =>
    (await import('./doctor/doctor.js')).doctor(file, json ?? false),
  ),
  local('run', 'Run the kit. SIGHUP reloads; SIGTERM leaves calls for the next start', ['config'], async (file) => {
    // Before the kit's code is loaded, which would make the heap grow.
    (await import('../../hal/linux/heap.js')).keepHeapSmall();
    return (await import('./run.js')).run(file);
  }),
  local(
    'status',
    "Show the running kit's calls, timers, radios and faults",
    ['config', 'json'],
    async (file, { json }) => (await import('./status.js')).status(file, json ?? false),
  ),
  local('users', 'List the users, and show who has registered', ['config', 'json'], async (file, { json }) =>
    (await import('./users.js')).users(file, json ?? false),
  ),
  ['password', password],
  ['events', events],
  remote('release', "End a group's call", 'GROUP', ['service'], ([group]) => ({ group })),
  remote('emergency', "Start or cancel a group's emergency", 'GROUP on|off', ['service'], switched),
  remote('peril', "Start or cancel a group's imminent peril", 'GROUP on|off', ['service'], switched),
  remote('cancel-alert', "Cancel a user's emergency alert", 'GROUP USER', ['service'], onUser),
  remote('acknowledge', "Mark a group's emergencies, perils and alerts as seen", 'GROUP [USER]', ['service'], onUser),
  remote('drop', 'Hang up on one participant', 'GROUP USER', ['service'], onUser),
  remote(
    'merge',
    'Join groups, and their running calls, into the temporary group NAME',
    'NAME [GROUP…]',
    ['service', 'preconfigured', 'user', 'in-emergency'],
    ([name, ...groups], { preconfigured, user: users, 'in-emergency': inEmergency }) => {
      if (!users && groups.length < 2) throw new Failure('usage: iwf merge NAME GROUP GROUP…', 2);
      return { name, groups, preconfigured, users, inEmergency };
    },
  ),
  remote(
    'split',
    'Remove a temporary group, and part its call',
    'NAME',
    ['service', 'in-emergency'],
    ([group], flags) => ({ group, inEmergency: flags['in-emergency'] }),
  ),
  remote('reload', 'Read the configuration again. A bad one is refused whole', '', [], () => ({})),
  ['radio', radio],
  local(
    'self-test',
    "Test this machine's service, timers and GPIO, with a jumper wire between two free pins",
    ['config', 'out', 'in'],
    async (file, flags) => (await import('./self-test/self-test.js')).selfTest(file, flags.out, flags.in),
  ),
  local(
    'unkey',
    "Release every radio's PTT, with no kit, database or network",
    ['config', 'json'],
    async (file, { json }) => (await import('./unkey.js')).unkey(file, json ?? false),
  ),
]);
