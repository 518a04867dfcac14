import { createHash } from 'node:crypto';
import type { Clock } from '../../../hal/clock.js';
import type { Origin } from '../../core/events.js';
import { type GroupRef, keyOf } from '../../core/state.js';
import { answerQuery, runCommand } from '../../operator/commands.js';
import { type Controls, uriOf } from '../../operator/controls.js';
import { wordsForUser } from '../../operator/history/filter.js';
import { mendFor } from '../../operator/mends.js';
import type { Meters } from '../../operator/meters.js';
import {
  type Answer,
  type Changes,
  type CommandResult,
  type EventFeed,
  type Operator,
  withoutSentence,
} from '../../operator/operator.js';
import { type Attendance, attendanceOf, type Person, personOf } from '../../operator/roster.js';
import {
  allGroups,
  type FaultView,
  type GroupView,
  radioView,
  type RadioView,
  type Status,
  statusOf,
} from '../../operator/status.js';
import type { Faults } from '../faults.js';
import type { Mishaps } from '../mishaps.js';
import { packageVersion } from '../package-file.js';
import type { KitJournal } from '../storage/records.js';
import type { Requests } from './requests.js';
import { safeView } from './safe-view.js';

/** An event repeats no more of a command than this. */
const LONGEST_RECORDED = 2000;
/** No command's arguments come near this. Far deeper ones would overflow the stack of whatever wrote or read them. */
const DEEPEST_ARGUMENTS = 8;

/**
 * The `Operator` of a running kit: the views, events and commands that the command line, MQTT and the console share.
 */
export class KitOperator implements Operator {
  readonly events: EventFeed;
  readonly version = packageVersion();
  private readonly userWatchers = new Set<(uris: string[]) => void>();
  private readonly watchers = new Set<(changes: Changes) => void>();
  private readonly changedGroups = new Map<string, GroupRef>();
  private readonly changedRadios = new Set<string>();
  private isWaitingForCommit = false;

  constructor(
    private readonly kit: string,
    private readonly controls: Controls,
    private readonly journal: KitJournal,
    private readonly raised: Faults,
    private readonly mishaps: Mishaps,
    private readonly requests: Requests,
    readonly meters: Meters,
    private readonly clock: Clock,
  ) {
    this.events = journal.log;
  }

  status(): Status {
    const { world } = this.controls;
    // The groups come first, since drawing one may raise a fault.
    const groups = allGroups(world).flatMap((ref) => this.group(ref) ?? []);
    const radios = this.radioNames().flatMap((name) => this.radio(name) ?? []);
    return statusOf(this.kit, world, this.faults(), radios, groups);
  }

  faults(): FaultView[] {
    return this.raised.list().map((fault) => ({ ...fault, mend: mendFor(fault.fault) }));
  }

  radioDetails(name: string): ReturnType<Operator['radioDetails']> {
    const radio = this.controls.world.directory.radio(name);
    const emulation = this.controls.emulationOf(name);
    return radio && { uri: radio.uri, group: radio.group, emulated: !!emulation, parrot: !!emulation?.isParrot };
  }

  outboxDepth(): number {
    const { lastSeq, deliveredSeq } = this.journal.log;
    return lastSeq - (deliveredSeq ?? lastSeq);
  }

  everything(): Changes {
    return { groups: allGroups(this.controls.world), radios: this.radioNames() };
  }

  groupUri(name: string): string | undefined {
    return uriOf(this.controls.world, name);
  }

  wordsForUser(given: string): string[] {
    return wordsForUser(this.controls.world.directory, given);
  }

  radioNames(): string[] {
    return this.controls.world.directory.settings.radios.map(({ name }) => name);
  }

  group(ref: GroupRef): GroupView | undefined {
    return safeView(this.controls.world, ref, this.clock.now(), (error) =>
      this.mishaps.report({ error, groups: [ref] }, 'only its declarations are shown'),
    );
  }

  attendance(ref: GroupRef): Attendance {
    try {
      return attendanceOf(this.controls.world, ref);
    } catch {
      // Drawing the group's view reports this.
      return { missed: [], nonClients: [] };
    }
  }

  userIds(): string[] {
    return this.controls.world.directory.settings.users.map(({ uri }) => uri);
  }

  person(uri: string): Person | undefined {
    return personOf(this.controls.world, uri);
  }

  watchUsers(listener: (uris: string[]) => void): () => void {
    this.userWatchers.add(listener);
    return () => this.userWatchers.delete(listener);
  }

  radio(name: string): RadioView | undefined {
    return radioView(this.controls.world, name, this.controls.levelsOf(name));
  }

  watch(listener: (changes: Changes) => void): () => void {
    this.watchers.add(listener);
    return () => this.watchers.delete(listener);
  }

  async run(name: string, args: unknown, origin: Origin): Promise<Answer> {
    const { journal, clock } = this;
    // A query changes nothing, so it is not worth a place in the history.
    const answer = answerQuery(this.controls.world, name, args);
    if (answer) return answer;
    const command = name.slice(0, 64);
    const isTooDeep = isDeeperThan(DEEPEST_ARGUMENTS, args);
    const shown = isTooDeep ? '…' : args;
    const text = JSON.stringify(shown);
    const carryOut = async (): Promise<CommandResult> => {
      const recorded = text.length > LONGEST_RECORDED ? `${text.slice(0, LONGEST_RECORDED)}…` : shown;
      journal.append({ type: 'command/received', command, args: recorded, ...origin }, clock.wall());
      const result: CommandResult = isTooDeep
        ? { ok: false, error: 'the arguments are nested too deeply', invalid: true }
        : await runCommand(this.controls, name, args);
      if (result.ok) return origin.source === 'cli' ? result : withoutSentence(result);
      const error = result.error.slice(0, LONGEST_RECORDED);
      journal.append({ type: 'command/refused', command, error, ...origin }, clock.wall());
      return result;
    };
    const digest = (): string => createHash('sha256').update(`${name} ${text}`).digest('base64');
    const result = await (origin.id === undefined
      ? carryOut()
      : this.requests.once(JSON.stringify(origin.id), digest(), carryOut));
    return new Promise((resolve) => journal.afterCommit(() => resolve(result)));
  }

  /** Tells the watchers, after the next commit, of these groups, their radios and the radios named. */
  changed(groups: GroupRef[], radios: string[] = []): void {
    if (this.watchers.size === 0) return;
    for (const name of radios) this.changedRadios.add(name);
    for (const ref of groups) {
      this.changedGroups.set(keyOf(ref), ref);
      for (const name of this.radiosOf(ref)) this.changedRadios.add(name);
    }
    if (this.isWaitingForCommit) return;
    this.isWaitingForCommit = true;
    this.journal.afterCommit(() => {
      const changes = { groups: [...this.changedGroups.values()], radios: [...this.changedRadios] };
      this.changedGroups.clear();
      this.changedRadios.clear();
      this.isWaitingForCommit = false;
      for (const watcher of this.watchers) watcher(changes);
    });
  }

  /** Tells the watchers of the user who has this ID of any kind or, with none, of every user. */
  usersChanged(id?: string): void {
    if (this.userWatchers.size === 0) return;
    const uris = id === undefined ? this.userIds() : [this.controls.world.directory.mcpttId(id)];
    for (const watcher of this.userWatchers) watcher(uris);
  }

  /** Levels are not saved, so this waits for no commit. */
  levelsChanged(radio: string): void {
    for (const watcher of this.watchers) watcher({ groups: [], radios: [radio] });
  }

  private radiosOf(ref: GroupRef): string[] {
    try {
      return this.controls.world.group(ref)?.radios.map(({ name }) => name) ?? [];
    } catch {
      // Drawing the group's view will report this.
      return this.radioNames();
    }
  }
}

function isDeeperThan(levels: number, value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return levels === 0 || Object.values(value).some((inner) => isDeeperThan(levels - 1, inner));
}
