import type { Kit } from '../kit.js';
import { type Alarm, alarmsIn } from './alarms.js';
import { setTone } from './tone.js';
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

  constructor(private readonly kit: Kit) {}

  get isSounding(): boolean {
    return this.unseen.size > this.silenced.size;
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
      setTone(false);
      document.title = 'IWF console';
    };
  }

  /** Stops the tone on this page alone, until another alarm comes. */
  silence(): void {
    this.silenced = new Set(this.unseen);
    setTone(false);
  }

  private update(): void {
    const { state, frame, groups } = this.kit;
    if (state === 'live') this.take(alarmsIn([...groups.values()]));
    setTone(this.isSounding);
    const parts = [state !== 'live' && STATES[state], headlineOf(this.alarms), frame?.kit, 'IWF console'];
    const title = parts.filter(Boolean).join(' · ');
    if (document.title !== title) document.title = title;
  }

  private take(alarms: Alarm[]): void {
    const unseen = alarms.flatMap((alarm) => alarm.unseen);
    if (unseen.some((each) => !this.unseen.has(each))) this.arrivals++;
    this.alarms = alarms;
    this.unseen = new Set(unseen);
    this.silenced = new Set(unseen.filter((each) => this.silenced.has(each)));
  }
}
