import type { Kit } from '../kit.js';
import { type Alarm, alarmsIn } from './alarms.js';
import { setTone, type Tone } from './tone.js';
import { headlineOf } from './words.js';

export const STATES = { connecting: 'Connecting', live: 'Live', unreachable: 'Offline', locked: 'Locked' };

/**
 * Keeps the tone and the tab's title in step with the alarms. It follows the kit, and not the drawing of the page, which
 * a browser puts off in a hidden tab.
 */
export class Annunciator {
  /** As they were when the kit was last heard. */
  alarms: Alarm[] = [];
  /** Rises whenever an alarm comes. */
  arrivals = 0;
  private unseen = new Set<string>();
  private silenced = new Set<string>();
  private failure: number | undefined;
  private silencedFailure: number | undefined;
  private isLossSilenced = false;

  constructor(private readonly kit: Kit) {}

  /** The tone of the gravest thing that has not been silenced. */
  get tone(): Tone | undefined {
    const { state, frame } = this.kit;
    if (this.unseen.size > this.silenced.size) return 'alarm';
    if (this.failure !== undefined && this.failure !== this.silencedFailure) return 'failure';
    const isLost = (state === 'unreachable' || state === 'locked') && frame !== undefined;
    return isLost && !this.isLossSilenced ? 'lost' : undefined;
  }

  /** Returns a function that stops it. */
  start(): () => void {
    const listener = (event?: unknown): void => {
      if (!event) this.update();
    };
    this.kit.listeners.add(listener);
    this.update();
    return () => {
      this.kit.listeners.delete(listener);
      setTone(undefined);
      document.title = 'IWF console';
    };
  }

  /** Stops the tone on this page alone, until there is a new cause for one. */
  silence(): void {
    this.silenced = new Set(this.unseen);
    this.silencedFailure = this.failure;
    this.isLossSilenced = true;
    this.update();
  }

  /** `seq` is that of the newest emergency that did not get through, unless it has been dismissed. */
  noteFailure(seq: number | undefined): void {
    this.failure = seq;
    this.update();
  }

  private update(): void {
    const { state, frame, groups } = this.kit;
    if (state === 'live') this.take(alarmsIn([...groups.values()]));
    setTone(this.tone);
    const parts = [state !== 'live' && STATES[state], headlineOf(this.alarms), frame?.kit, 'IWF console'];
    const title = parts.filter(Boolean).join(' · ');
    if (document.title !== title) document.title = title;
  }

  private take(alarms: Alarm[]): void {
    const unseen = alarms.flatMap((alarm) => alarm.unseen);
    if (unseen.some((each) => !this.unseen.has(each))) this.arrivals++;
    this.alarms = alarms;
    this.isLossSilenced = false;
    this.unseen = new Set(unseen);
    this.silenced = new Set(unseen.filter((each) => this.silenced.has(each)));
  }
}
