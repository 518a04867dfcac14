/** The one table of commands. Their names and arguments are public. */
import * as v from 'valibot';
import { clientsIn } from '../core/calls/removal.js';
import { allDeclarations } from '../core/emergencies/standing.js';
import { DECLARATION_KINDS, type DeclarationKind } from '../core/emergencies/state.js';
import { canonicalId } from '../core/groups/identity.js';
import type { Indicators, Input } from '../core/inputs.js';
import { type Service, SERVICES } from '../core/settings.js';
import type { GroupRef } from '../core/state.js';
import type { Group, World } from '../core/world.js';
import { type Controls, findGroup, noSuchGroup, RADIO_ACTIONS } from './controls.js';
import type { CommandResult } from './operator.js';
import { noSuch, outcome, radioOutcome } from './reasons.js';
import { merge, split } from './regrouping.js';
import { nameOf } from './status.js';

type Result = CommandResult | Promise<CommandResult>;

interface GroupArgs {
  group: string;
  service: Service;
}

function onGroup(controls: Controls, { group, service }: GroupArgs, input: (ref: GroupRef) => Input): CommandResult {
  const ref = findGroup(controls.world, group, service);
  return ref ? outcome(group, controls.submit(input(ref))) : noSuchGroup(controls.world, group, service);
}

/** For a command about one of the users that `among` lists. The user may be given by URI or by name. */
function onUser(
  controls: Controls,
  args: GroupArgs & { user: string },
  kind: string,
  among: (controller: Group, named: Group) => string[],
  input: (ref: GroupRef, user: string) => Input,
): CommandResult {
  const { world } = controls;
  const ref = findGroup(world, args.group, args.service);
  const group = ref && world.group(world.controllerOf(ref));
  const named = ref && world.group(ref);
  if (!named || !group) return noSuchGroup(world, args.group, args.service);
  const users = [...new Set(among(group, named))];
  const [user, other] = users.filter((uri) => uri === canonicalId(args.user) || nameOf(world, uri) === args.user);
  if (other !== undefined) return { ok: false, error: `"${args.user}" could be ${user} or ${other}; give the URI` };
  return user === undefined ? noSuch(kind, args.user, users) : outcome(args.group, controls.submit(input(ref, user)));
}

function declarersIn(world: World, group: Group, kinds: readonly DeclarationKind[]): string[] {
  return allDeclarations(world, group).flatMap(({ kind, user }) => (kinds.includes(kind) && user !== null ? user : []));
}

function indicate(controls: Controls, args: GroupArgs, indicators: Indicators): CommandResult {
  return onGroup(controls, args, (ref) => ({ type: 'indication', ...ref, ...indicators, by: { kind: 'operator' } }));
}

function command<Entries extends v.ObjectEntries>(
  entries: Entries,
  run: (controls: Controls, args: v.InferOutput<v.StrictObjectSchema<Entries, undefined>>) => Result,
): (controls: Controls, args: unknown) => Result {
  return (controls, args) => {
    const parsed = v.safeParse(v.strictObject(entries), args);
    if (parsed.success) return run(controls, parsed.output);
    const problems = parsed.issues.map((issue) => {
      const path = v.getDotPath(issue);
      if (path === null) return 'the arguments must be an object';
      if (issue.expected === 'never') return `"${path}" is not an argument`;
      return issue.input === undefined ? `"${path}" is missing` : `"${path}" must be ${issue.expected ?? 'valid'}`;
    });
    return { ok: false, error: problems.join('; '), invalid: true };
  };
}

const SERVICE = v.optional(v.picklist(SERVICES), 'mcptt');
const GROUP = { group: v.string(), service: SERVICE };
const FLAG = v.optional(v.boolean(), false);
const NAMES = v.optional(v.array(v.string()), []);

const COMMANDS = new Map(
  Object.entries({
    release: command(GROUP, (controls, args) => onGroup(controls, args, (ref) => ({ type: 'release', ...ref }))),
    emergency: command({ ...GROUP, on: v.boolean() }, (controls, args) =>
      indicate(controls, args, { emergency: args.on }),
    ),
    peril: command({ ...GROUP, on: v.boolean() }, (controls, args) => indicate(controls, args, { peril: args.on })),
    'cancel-alert': command({ ...GROUP, user: v.string() }, (controls, args) =>
      onUser(
        controls,
        args,
        'alerting user',
        (_, named) => declarersIn(controls.world, named, ['alert']),
        (ref, alertOf) => ({
          type: 'indication',
          ...ref,
          alert: false,
          alertOf,
          by: { kind: 'operator' },
        }),
      ),
    ),
    drop: command({ ...GROUP, user: v.string() }, (controls, args) =>
      onUser(controls, args, 'client participant', clientsIn, (ref, user) => ({ type: 'drop', ...ref, user })),
    ),
    acknowledge: command({ ...GROUP, user: v.optional(v.string()) }, (controls, { user, ...args }) => {
      if (user === undefined) return onGroup(controls, args, (ref) => ({ type: 'acknowledge', ...ref }));
      const declarers = (group: Group): string[] => declarersIn(controls.world, group, DECLARATION_KINDS);
      return onUser(controls, { ...args, user }, 'declaring user', declarers, (ref, uri) => ({
        type: 'acknowledge',
        ...ref,
        user: uri,
      }));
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
      if (directory.radio(radio)) return radioOutcome(radio, controls.playRadio(radio, action));
      return noSuch(
        'radio',
        radio,
        directory.settings.radios.map(({ name }) => name),
      );
    }),
  }),
);

export function isCommand(name: string): boolean {
  return COMMANDS.has(name);
}

export function runCommand(controls: Controls, name: string, args: unknown): Result {
  const run = COMMANDS.get(name);
  return run ? run(controls, args) : { ok: false, error: `there is no command "${name}"`, invalid: true };
}
