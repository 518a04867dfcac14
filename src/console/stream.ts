/** Server-sent events: the event log and, for the page, the views. */
import type { ServerResponse } from 'node:http';
import { after, type Alarm, type Clock } from '../../hal/clock.js';
import { type GroupRef, keyOf } from '../core/state.js';
import { follow, type Operator } from '../operator/operator.js';
import { type Frame, HEARTBEAT_MS, type Role } from './frames.js';

const KEEP_ALIVE_MS = 15_000;
/** A reader that takes nothing for this long is dropped. It can resume where it was. */
const STALL_MS = 30_000;
/** Changes to the views are gathered for this long, so that a busy kit does not swamp a tablet. */
const GATHER_MS = 100;
/** While a radio has sound, frames come this often, so that its meter moves. */
const METER_MS = 200;
/** A roster of thousands is spread over several frames, so that drawing it does not hold up speech. */
const PEOPLE_PER_FRAME = 250;

/** One reader. Nothing is queued for it: what it is slow to take stays in the log, or is sent as it stands later. */
export class Stream {
  private readonly gone = new AbortController();
  private drained: Promise<void> | undefined;

  constructor(
    private readonly response: ServerResponse,
    private readonly operator: Operator,
    private readonly clock: Clock,
  ) {
    response.writeHead(200, { 'Content-Type': 'text/event-stream; charset=utf-8' }).flushHeaders();
    response.on('close', () => this.gone.abort());
  }

  async events(afterSeq: number): Promise<void> {
    for await (const events of follow(this.operator.events, afterSeq, this.gone.signal)) {
      await this.write(events.map(({ seq, json }) => `id: ${seq}\ndata: ${json}\n\n`).join(''));
    }
  }

  async keepAlive(): Promise<void> {
    while (await this.pause(KEEP_ALIVE_MS)) await this.write(':\n\n');
  }

  async views(kit: string, role: Role): Promise<void> {
    const { operator, clock } = this;
    const stale = new Map(operator.everything().groups.map((ref): [string, GroupRef] => [keyOf(ref), ref]));
    let isChanged = true;
    const unwatch = operator.watch(({ groups }) => {
      isChanged = true;
      for (const ref of groups) stale.set(keyOf(ref), ref);
    });
    this.gone.signal.addEventListener('abort', unwatch);
    const staleUsers = new Set(operator.userIds());
    const unwatchUsers = operator.watchUsers((uris) => uris.forEach((uri) => staleUsers.add(uri)));
    this.gone.signal.addEventListener('abort', unwatchUsers);
    let dueAt = 0;
    do {
      if (!isChanged && staleUsers.size === 0 && clock.now() < dueAt) continue;
      const views = [...stale.values()].map(
        ({ group, service }) => operator.group({ group, service }) ?? { group, service },
      );
      const frame: Frame = {
        kit,
        version: operator.version,
        role,
        wallMs: clock.wall(),
        faults: operator.faults(),
        radios: operator.radioNames().flatMap((name) => {
          const [view, details] = [operator.radio(name), operator.radioDetails(name)];
          return view && details ? [{ ...view, ...details }] : [];
        }),
        groups: views
          .filter((view) => 'uri' in view)
          .map((view) => ({ ...view, ...operator.attendance({ group: view.uri, service: view.service }) })),
        gone: views.filter((view) => 'group' in view),
        ...this.takePeople(staleUsers),
      };
      stale.clear();
      isChanged = false;
      const hasSound = frame.radios.some((radio) => (radio.receiveLevelDb ?? radio.transmitLevelDb) !== undefined);
      dueAt = clock.now() + (hasSound ? METER_MS : HEARTBEAT_MS);
      await this.write(`event: views\ndata: ${JSON.stringify(frame)}\n\n`);
    } while (await this.pause(GATHER_MS));
  }

  /** Takes one frame's worth of users out of `stale`. */
  private takePeople(stale: Set<string>): Pick<Frame, 'people' | 'peopleGone'> {
    const taken: Pick<Frame, 'people' | 'peopleGone'> = { people: [], peopleGone: [] };
    for (const uri of stale) {
      if (taken.people.length === PEOPLE_PER_FRAME) break;
      stale.delete(uri);
      const person = this.operator.person(uri);
      if (person) taken.people.push(person);
      else taken.peopleGone.push(uri);
    }
    return taken;
  }

  /** Resolves to whether the reader is still there. */
  private async pause(ms: number): Promise<boolean> {
    await this.until((done) => after(this.clock, ms, done));
    return !this.gone.signal.aborted;
  }

  private async write(text: string): Promise<void> {
    const { response } = this;
    if (this.gone.signal.aborted || response.write(text)) return;
    await (this.drained ??= this.until((done) => {
      response.once('drain', done);
      return after(this.clock, STALL_MS, () => response.destroy());
    }).then(() => (this.drained = undefined)));
  }

  /** Waits for `done`, or for the reader to go, and then cancels the alarm. */
  private until(start: (done: () => void) => Alarm): Promise<void> {
    const { signal } = this.gone;
    return new Promise((resolve) => {
      if (signal.aborted) return resolve();
      const done = (): void => {
        alarm.cancel();
        signal.removeEventListener('abort', done);
        resolve();
      };
      const alarm = start(done);
      signal.addEventListener('abort', done);
    });
  }
}
