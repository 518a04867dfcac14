/** This page as a dispatcher's position: it keeps the sound socket open, plays what comes, and talks. */
import type { TalkState } from '../../../core/effects.js';
import type { Kit } from '../kit.js';
import { speaker } from '../speaker.js';
import { type Burst, Link } from './link.js';
import { Listening } from './listening.js';
import { Microphone } from './microphone.js';
import { playCue, Player } from './player.js';
import { Recordings } from './recordings.js';

const NAME = 'iwf-position';
const RETRY_MS = 1000;
/** While the dispatcher talks, other groups are turned down by this much, so that they do not go out with the speech. */
const WHILE_TALKING = 0.25;

/** The latest press of the talk button. */
export interface Press {
  number: number;
  /** The group's URI. */
  group: string;
  isHeld: boolean;
  /** Undefined until the kit has answered. */
  talk: TalkState | undefined;
  /** The kit has been sent the press, and not yet its release. */
  isSent: boolean;
  /** Why it never reached the kit, in a sentence. */
  problem?: string;
}

export class Position {
  readonly listeners = new Set<() => void>();
  readonly listening: Listening;
  readonly recordings = new Recordings(() => this.changed());
  wantedName = localStorage.getItem(NAME) ?? 'Dispatch';
  /** What the kit calls this position. Undefined while it has none. */
  name: string | undefined;
  /** Why the kit last closed the socket. */
  refusal = '';
  isBehind = false;
  press: Press | undefined;
  private link: Link | undefined;
  private retry: number | undefined;
  private askedFor = '';
  private readonly players = new Map<string, { player: Player; burst: Burst }>();
  private readonly microphone = new Microphone(() => this.cut('microphone-lost'));

  constructor(readonly kit: Kit) {
    this.listening = new Listening(kit, () => (this.sync(), this.changed()));
    kit.listeners.add((event) => event ?? this.sync());
    speaker.listeners.add(() => (this.sync(), this.changed()));
  }

  get microphoneDb(): number {
    return this.link?.microphoneDb ?? -Infinity;
  }

  rename(name: string): void {
    localStorage.setItem(NAME, (this.wantedName = name));
    this.link?.close();
  }

  /** Whoever talks on a group wants to hear the answer, so it is listened to from then on. */
  hold(group: string): void {
    if (this.press?.isHeld) return;
    const number = (this.press?.number ?? 0) + 1;
    const press: Press = (this.press = { number, group, isHeld: true, talk: undefined, isSent: false });
    this.recordings.stop();
    this.listening.set(group, { isOn: true });
    if (!this.link && !speaker.isBlocked) return this.cut('offline');
    void this.microphone.open().then((problem) => {
      if (problem === undefined) return this.sync();
      press.problem = problem;
      playCue('refused');
      this.changed();
    });
  }

  letGo(): void {
    const { press } = this;
    if (!press?.isHeld) return;
    if (!press.isSent && !press.talk) press.problem ??= 'Not sent: the microphone was not ready yet. Press again.';
    press.isHeld = false;
    this.release(press);
    this.changed();
  }

  private release(press: Press): void {
    if (press.isSent) this.link?.send({ type: 'release' });
    press.isSent = false;
  }

  /** A page that can make no sound is no position, since responders would take it for someone who hears them. */
  private sync(): void {
    const { kit, link, press } = this;
    const groups = this.listening.groups();
    if (speaker.isBlocked || !kit.mayCommand) return link?.close();
    if (!link && this.retry === undefined && kit.state === 'live') return this.connect();
    if (!link || this.name === undefined) return;
    if (this.askedFor !== groups.join(' ')) link.send({ type: 'listen', groups });
    this.askedFor = groups.join(' ');
    if (!press?.isHeld || press.isSent || press.talk || press.problem || !this.microphone.isOpen) return;
    press.isSent = true;
    this.microphone.sendTo(link.newMicrophonePort());
    link.send({ type: 'press', press: press.number, group: press.group });
  }

  private connect(): void {
    this.link = new Link(this.wantedName, this.kit.token, {
      welcomed: (name) => {
        this.name = name;
        this.refusal = this.askedFor = '';
        this.sync();
        this.changed();
      },
      heard: (burst, frame) => this.hear(burst, frame),
      told: (number, talk) => number === this.press?.number && this.told(this.press, talk),
      lagging: (isBehind) => {
        if (isBehind === this.isBehind) return;
        this.isBehind = isBehind;
        this.changed();
      },
      doubted: () => this.cut('stalled'),
      closed: (reason) => {
        this.link = this.name = undefined;
        this.refusal = reason;
        this.isBehind = false;
        this.retry = setTimeout(() => ((this.retry = undefined), this.sync()), RETRY_MS);
        this.cut('offline');
        this.changed();
      },
    });
  }

  private told(press: Press, talk: TalkState): void {
    if (press.talk?.state === 'ended') return;
    if (talk.state === 'granted') {
      if (press.isHeld) playCue('granted');
    } else if (talk.state !== 'calling' && talk.state !== press.talk?.state) playCue('refused');
    press.talk = talk;
    if (talk.state === 'ended') this.release(press);
    this.changed();
  }

  /** Ends a press that is held, for a reason of this page's own. */
  private cut(reason: string): void {
    const { press } = this;
    if (!press?.isHeld) return;
    this.told(press, { state: 'ended', reason });
  }

  private hear(burst: Burst, frame: Int16Array): void {
    const { listening, players, press } = this;
    const last = players.get(burst.group);
    const player = last?.player ?? new Player();
    players.set(burst.group, { player, burst });
    const isOnAir = press?.isSent === true && press.talk?.state !== 'waiting';
    player.play(frame, listening.loudnessOf(burst.group, isOnAir ? WHILE_TALKING : 1), last?.burst !== burst);
    this.recordings.keep(burst, frame);
  }

  private changed(): void {
    for (const listener of this.listeners) listener();
  }
}
