/** The one table of commands. Their names and arguments are public. */
import * as v from 'valibot';
import { clientsIn } from '../core/calls/removal.js';
import { allAlarms, allDeclarations } from '../core/emergencies/standing.js';
import { type DeclarationKind, declarationsOf } from '../core/emergencies/state.js';
import { nameOf } from '../core/groups/names.js';
import type { Input } from '../core/inputs.js';
import { type Service, SERVICES } from '../core/settings.js';
import type { GroupRef } from '../core/state.js';
import type { Group, World } from '../core/world.js';
import { type Controls, findGroup, findUser, noSuchGroup, RADIO_ACTIONS } from './controls.js';
import type { Answer, CommandResult, Refused } from './operator.js';
import { noSuch, outcome, radioOutcome } from './reasons.js';
import { merge, split } from './regrouping.js';
import { userViews } from './status.js';

type Result = CommandResult | Promise<CommandResult>;

interface GroupArgs {
  group: string;
  service: Service;
}

/** What a command is to do, and the sentence for when it has. */
interface Plan {
  input: Input;
  done: string;
}

/** `named` is the group that the command names, and `controller` the one that runs its calls and emergencies. */
interface Target {
  named: Group;
  controller: Group;
}

function onGroup(controls: Controls, args: GroupArgs, plan: (target: Target) => Plan | Refused): CommandResult {
  const { world } = controls;
  const ref = findGroup(world, args.group, args.service);
  const named = ref && world.group(ref);
  const controller = ref && world.group(world.controllerOf(ref));
  if (!named || !controller) return noSuchGroup(world, args.group, args.service);
  const planned = plan({ named, controller });
  return 'input' in planned ? outcome(args.group, controls.submit(planned.input), planned.done) : planned;
}

/** For a command about one of the users that `among` lists. */
function onUser(
  controls: Controls,
  args: GroupArgs & { user: string },
  kind: string,
  among: (target: Target) => string[],
  plan: (ref: GroupRef, user: string) => Plan,
): CommandResult {
  const { world } = controls;
  return onGroup(controls, args, (target) => {
    const user = findUser(world, args.user, among(target), kind);
    if (typeof user !== 'string') return user;
    const { input, done } = plan(target.named.ref, user);
    return { input, done: `${done} ${nameOf(world.directory, user)} in ${target.named.settings.name}` };
  });
}

function declarersIn(world: World, group: Group, kinds: readonly DeclarationKind[]): string[] {
  return allDeclarations(world, group).flatMap(({ kind, user }) => (kinds.includes(kind) && user !== null ? user : []));
}

const URGENCIES = { emergency: 'emergency', peril: 'imminent peril' };

function switchUrgency(
  controls: Controls,
  kind: keyof typeof URGENCIES,
  args: GroupArgs & { on: boolean },
): CommandResult {
  return onGroup(controls, args, ({ named, controller: { state, settings } }) => {
    const was = declarationsOf(state, kind).length > 0;
    const verb = args.on ? (was ? 'was already' : 'is now') : was ? 'is no longer' : 'was not';
    return {
      input: { type: 'indication', ...named.ref, [kind]: args.on, by: { kind: 'operator' } },
      done: `${settings.name} ${verb} in ${URGENCIES[kind]}`,
    };
  });
}

const PLAYED = {
  press: 'is receiving',
  release: 'has stopped receiving',
  emergency: 'has had its emergency button pressed',
};

function command<Entries extends v.ObjectEntries>(
  entries: Entries,
  run: (controls: Controls, args: v.InferOutput<v.StrictObjectSchema<Entries, undefined>>) => Result,
): { schema: v.GenericSchema; run: (controls: Controls, args: unknown) => Result } {
  const schema = v.strictObject(entries);
  const checkAndRun = (controls: Controls, args: unknown): Result => {
    const parsed = v.safeParse(schema, args);
    if (parsed.success) return run(controls, parsed.output);
    const problems = parsed.issues.map((issue) => {
      const path = v.getDotPath(issue);
      if (path === null) return 'the arguments must be an object';
      if (issue.expected === 'never') return `"${path}" is not an argument`;
      return issue.input === undefined ? `"${path}" is missing` : `"${path}" must be ${issue.expected ?? 'valid'}`;
    });
    return { ok: false, error: problems.join('; '), invalid: true };
  };
  return { schema, run: checkAndRun };
}

const SERVICE = v.optional(v.picklist(SERVICES), 'mcptt');
const GROUP = { group: v.string(), service: SERVICE };
const FLAG = v.optional(v.boolean(), false);
const NULLISH = v.nullish(v.string());
const NAMES = v.optional(v.array(v.string()), []);

const COMMANDS = new Map(
  Object.entries({
    release: command(GROUP, (controls, args) =>
      onGroup(controls, args, ({ named: { ref, settings } }) => ({
        input: { type: 'release', ...ref },
        done: `ended the call of ${settings.name}`,
      })),
    ),
    emergency: command({ ...GROUP, on: v.boolean() }, (controls, args) => switchUrgency(controls, 'emergency', args)),
    peril: command({ ...GROUP, on: v.boolean() }, (controls, args) => switchUrgency(controls, 'peril', args)),
    'cancel-alert': command({ ...GROUP, user: v.string() }, (controls, args) =>
      onUser(
        controls,
        args,
        'alerting user',
        ({ named }) => declarersIn(controls.world, named, ['alert']),
        (ref, alertOf) => ({
          input: { type: 'indication', ...ref, alert: false, alertOf, by: { kind: 'operator' } },
          done: 'cancelled the alert of',
        }),
      ),
    ),
    drop: command({ ...GROUP, user: v.string() }, (controls, args) =>
      onUser(
        controls,
        args,
        'client participant',
        ({ controller }) => clientsIn(controller),
        (ref, user) => ({ input: { type: 'drop', ...ref, user }, done: 'hung up on' }),
      ),
    ),
    acknowledge: command({ ...GROUP, user: NULLISH, unit: NULLISH }, (controls, { user, unit, ...args }) => {
      if (typeof user !== 'string') {
        return onGroup(controls, args, ({ named: { ref, settings } }) => ({
          input: { type: 'acknowledge', ...ref, user, unit },
          done: `acknowledged ${user === undefined && unit === undefined ? 'every alarm' : 'those alarms'} in ${settings.name}`,
        }));
      }
      return onUser(
        controls,
        { ...args, user },
        'declaring user',
        ({ controller }) => allAlarms(controls.world, controller).flatMap((alarm) => alarm.user ?? []),
        (ref, uri) => ({ input: { type: 'acknowledge', ...ref, user: uri, unit }, done: 'acknowledged the alarms of' }),
      );
    }),
    merge: command(
      {
        name: v.string(),
        groups: NAMES,
        users: NAMES,
        preconfigured: v.optional(v.string()),
        service: SERVICE,
        inEmergency: FLAG,
      },
      merge,
    ),
    split: command({ ...GROUP, inEmergency: FLAG }, split),
    reload: command({}, (controls) => controls.reload()),
    radio: command({ radio: v.string(), action: v.picklist(RADIO_ACTIONS) }, (controls, { radio, action }) => {
      const { directory } = controls.world;
      if (directory.radio(radio))
        return radioOutcome(radio, controls.playRadio(radio, action), `${radio} ${PLAYED[action]}`);
      return noSuch(
        'radio',
        radio,
        directory.settings.radios.map(({ name }) => name),
      );
    }),
  }),
);

const QUERIES = new Map([['users', v.strictObject({})]]);

/** Every command's name, and the schema of its arguments. */
export function argumentSchemas(): [string, v.GenericSchema][] {
  return [...[...COMMANDS].map(([name, { schema }]): [string, v.GenericSchema] => [name, schema]), ...QUERIES];
}

export function isCommand(name: string): boolean {
  return COMMANDS.has(name) || isQuery(name);
}

/** Whether the command only asks, and changes nothing. */
export function isQuery(name: string): boolean {
  return QUERIES.has(name);
}

/** The answer to a command that changes nothing. Undefined for any other. */
export function answerQuery(world: World, name: string, args: unknown): Answer | undefined {
  const schema = QUERIES.get(name);
  if (!schema) return undefined;
  if (v.is(schema, args)) return { ok: true, users: userViews(world) };
  return { ok: false, error: 'users takes no arguments', invalid: true };
}

export function runCommand(controls: Controls, name: string, args: unknown): Result {
  const run = COMMANDS.get(name)?.run;
  return run ? run(controls, args) : { ok: false, error: `there is no command "${name}"`, invalid: true };
}
