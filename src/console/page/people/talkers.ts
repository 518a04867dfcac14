import type { Service } from '../../../core/settings.js';
import type { Recorded } from '../../../operator/narration.js';

const KEPT = 100;

/** Someone's latest burst. */
export interface Heard {
  user: string;
  /** Their ID behind a radio. */
  unit?: string;
  group: string;
  service: Service;
  atMs: number;
  /** Undefined until it ends, and null if its end was missed. */
  lengthMs?: number | null;
}

/** Who has talked lately. It is kept apart from the events, of which a busy kit soon makes more than the page holds. */
export class Talkers {
  /** Newest first, with one entry for each talker. */
  list: Heard[] = [];

  /** For a new connection: the ends of the bursts that were going on may have been missed. */
  forgetUnfinished(): void {
    for (const heard of this.list) heard.lengthMs ??= null;
  }

  note(event: Recorded): void {
    if (!('group' in event)) return;
    const { type, group, service } = event;
    if (!['floor/taken', 'floor/idle', 'call/released'].includes(type)) return;
    const atMs = Date.parse(event.time);
    const last = this.list.find((heard) => heard.group === group && heard.service === service);
    if (last && last.lengthMs === undefined) last.lengthMs = Math.max(atMs - last.atMs, 0);
    if (event.type !== 'floor/taken') return;
    const { user, unit } = event;
    const others = this.list.filter((heard) => heard.user !== user || heard.unit !== unit);
    this.list = [{ user, unit, group, service, atMs }, ...others.slice(0, KEPT - 1)];
  }
}
