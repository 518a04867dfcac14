/** The page's connection to the kit, and all that it knows through it. */
import { localPart } from '../../core/groups/identity.js';
import type { Service } from '../../core/settings.js';
import { parseEvent, type Recorded } from '../../operator/narration.js';
import type { CommandResult } from '../../operator/operator.js';
import type { Person } from '../../operator/roster.js';
import type { GroupView } from '../../operator/status.js';
import { type Frame, type GroupCard, HEARTBEAT_MS } from '../frames.js';
import { Talkers } from './people/talkers.js';

const SILENCE_MS = 4 * HEARTBEAT_MS;
const RETRY_MS = 1000;
/** A token's file may only have been half written. The tries thin out, so that they do not use up the address's guesses. */
const LOCKED_RETRY_MS = { least: 3000, most: 60_000 };
/** A regroup may wait a whole SIP transaction for another host. */
const COMMAND_MS = 45_000;
const KEPT_EVENTS = 1000;
const TOKEN = 'iwf-token';
const CHOSEN = 'iwf-chosen';

const parseFrame: (json: string) => Frame = JSON.parse;
const parseEvents: (json: string) => Recorded[] = JSON.parse;
const parseResult: (json: string) => CommandResult = JSON.parse;

export interface Group extends GroupCard {
  key: string;
  /** When its timers had what they say is left, on this page's monotonic clock. */
  seenAt: number;
}

export const keyOf = (uri: string, service: Service): string => `${service} ${uri}`;

export class Kit {
  state: 'connecting' | 'live' | 'unreachable' | 'locked' = 'connecting';
  frame: Frame | undefined;
  heardAt = 0;
  groups = new Map<string, Group>();
  /** By MCPTT ID. The map is replaced whenever anyone in it changes. */
  people = new Map<string, Person>();
  /** Oldest first. */
  events: Recorded[] = [];
  readonly talkers = new Talkers();
  readonly listeners = new Set<(event?: Recorded) => void>();
  token = localStorage.getItem(TOKEN);
  /** The key of the group whose details are open, and on which the dispatcher talks. The kit may not have that group. */
  chosen = localStorage.getItem(CHOSEN) ?? undefined;
  /** By ID: the name of every user, radio and position that the page has heard of. */
  private readonly names = new Map<string, string>();
  private unlocked: (() => void) | undefined;

  get hasToken(): boolean {
    return this.token !== null;
  }

  /** Whether this page's token allows commands. */
  get mayCommand(): boolean {
    return this.frame?.role === 'dispatcher';
  }

  /** The kit's wall clock, which is the only one that its events can be read against. */
  wallAt(now: number): number {
    return (this.frame?.wallMs ?? 0) + (this.state === 'live' ? now - this.heardAt : 0);
  }

  group(uri: string, service: Service): Group | undefined {
    return this.groups.get(keyOf(uri, service));
  }

  nameOf(uri: string, service: Service): string {
    return this.group(uri, service)?.name ?? localPart(uri);
  }

  /** The name of the group, in either service, or else of the user, radio or position that has this ID. */
  nameOfAny(id: string): string {
    return (this.group(id, 'mcptt') ?? this.group(id, 'mcvideo'))?.name ?? this.personName(id);
  }

  /** What a user, radio or position is called. */
  personName(id: string): string {
    return this.names.get(id) ?? localPart(id);
  }

  choose(key: string | undefined): void {
    this.chosen = key;
    if (key === undefined) localStorage.removeItem(CHOSEN);
    else localStorage.setItem(CHOSEN, key);
    this.changed();
  }

  unlock(token: string): void {
    localStorage.setItem(TOKEN, (this.token = token));
    this.unlocked?.();
  }

  signOut(): void {
    localStorage.removeItem(TOKEN);
    location.reload();
  }

  async keepConnected(): Promise<never> {
    // A tablet's clocks and timers stop while it sleeps, so what the page holds when it wakes may be hours old.
    let connection = new AbortController();
    document.addEventListener('visibilitychange', () => document.hidden || connection.abort('woken'));
    for (; ; connection = new AbortController()) {
      const isLocked = await this.listen(connection).catch(() => false);
      const isWoken = connection.signal.reason === 'woken';
      this.state = isLocked ? 'locked' : isWoken && this.state === 'live' ? 'connecting' : 'unreachable';
      this.changed();
      if (!isWoken) await this.nextTry();
    }
  }

  private nextTry(): Promise<void> {
    return new Promise((wake) => {
      this.unlocked = wake;
      const { least, most } = LOCKED_RETRY_MS;
      if (this.state !== 'locked') setTimeout(wake, RETRY_MS);
      else if (this.frame) setTimeout(wake, Math.min(Math.max(performance.now() - this.heardAt, least), most));
    });
  }

  async command(name: string, args: object): Promise<CommandResult> {
    try {
      const request = { method: 'POST', body: JSON.stringify(args), signal: AbortSignal.timeout(COMMAND_MS) };
      return parseResult(await (await this.fetch(`api/${name}`, request)).text());
    } catch {
      return { ok: false, error: 'The kit did not answer, so this may or may not have been done.' };
    }
  }

  async history({ uri, service }: GroupView): Promise<Recorded[]> {
    const response = await this.fetch(`api/history?${String(new URLSearchParams({ group: uri, service }))}`, {});
    if (!response.ok) throw new Error(response.statusText);
    return parseEvents(await response.text());
  }

  /** A request to the kit, with the token. */
  fetch(path: string, request: RequestInit): Promise<Response> {
    const headers = {
      'Content-Type': 'application/json',
      ...(this.token !== null && { Authorization: `Bearer ${this.token}` }),
    };
    return fetch(path, { ...request, headers });
  }

  /** Lasts as long as the connection does. EventSource will not do, since it cannot send a token. Resolves to whether one is wanted. */
  private async listen(connection: AbortController): Promise<boolean> {
    const giveUp = (): number => setTimeout(() => connection.abort(), SILENCE_MS);
    let watchdog = giveUp();
    try {
      const response = await this.fetch('api/events?views&last=300', { signal: connection.signal });
      if (!response.ok || !response.body) return response.status === 401;
      const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
      let isFirst = true;
      for (let text = '', piece = await reader.read(); !piece.done; piece = await reader.read()) {
        clearTimeout(watchdog);
        watchdog = giveUp();
        const messages = (text + piece.value).split('\n\n');
        text = messages.pop() ?? '';
        for (const message of messages) {
          this.take(message, isFirst);
          isFirst = false;
        }
        this.changed();
      }
      return false;
    } finally {
      clearTimeout(watchdog);
    }
  }

  private take(message: string, isFirst: boolean): void {
    if (isFirst) {
      this.groups = new Map();
      this.people = new Map();
      this.events = [];
      this.talkers.forgetUnfinished();
    }
    const data = message.slice(message.indexOf('\ndata: ') + '\ndata: '.length);
    if (!message.startsWith('event: views')) {
      const event = parseEvent(data);
      if ('user' in event && event.user && event.name && !this.names.has(event.user))
        this.names.set(event.user, event.name);
      this.talkers.note(event);
      if (this.events.push(event) > KEPT_EVENTS) this.events.shift();
      return this.changed(event);
    }
    const frame = (this.frame = parseFrame(data));
    const seenAt = (this.heardAt = performance.now());
    for (const view of frame.groups) {
      const key = keyOf(view.uri, view.service);
      this.groups.set(key, { ...view, key, seenAt });
      for (const [id, name] of Object.entries(view.names ?? {})) this.names.set(id, name);
    }
    for (const { group, service } of frame.gone) this.groups.delete(keyOf(group, service));
    this.takePeople(frame);
    this.state = 'live';
  }

  private takePeople({ people, peopleGone, radios }: Frame): void {
    if (people.length + peopleGone.length > 0) this.people = new Map(this.people);
    for (const uri of peopleGone) this.people.delete(uri);
    for (const person of people) {
      this.people.set(person.uri, person);
      for (const id of [person.uri, person.videoId]) if (id) this.names.set(id, person.name);
    }
    for (const { uri, name } of radios) this.names.set(uri, name);
  }

  private changed(event?: Recorded): void {
    for (const listener of this.listeners) listener(event);
  }
}
