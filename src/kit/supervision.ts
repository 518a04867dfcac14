/** Keeps the service manager told how the kit is. */
import { after, type Alarm, type Clock } from '../../hal/clock.js';
import { type Log, messageOf } from '../../hal/log.js';
import type { ServiceManager, ServiceMessage } from '../../hal/service.js';
import type { Operator } from '../operator/operator.js';
import type { Status } from '../operator/status.js';

/** The status line takes a look at every group, so a busy kit draws it no more often than this. */
const REDRAW_MS = 1000;
const PINGS_PER_WATCH = 4;
const MOST_NAMES = 5;

export function statusLine({ kit, groups, faults }: Status): string {
  const calls = groups.filter(({ call }) => call !== null).length;
  const emergencies = groups.filter(({ emergency }) => emergency).map(({ name }) => name);
  return [
    `${kit}: ${calls || 'no'} ${calls === 1 ? 'call' : 'calls'}`,
    ...listed('EMERGENCY in', [...new Set(emergencies)]),
    ...listed(
      'faults:',
      faults.map(({ fault }) => fault),
    ),
  ].join('; ');
}

function listed(label: string, names: string[]): string[] {
  const more = names.length > MOST_NAMES ? ` and ${names.length - MOST_NAMES} more` : '';
  return names.length === 0 ? [] : [`${label} ${names.slice(0, MOST_NAMES).join(', ')}${more}`];
}

export class Supervision {
  private phase: 'starting' | 'ready' | 'stopping' = 'starting';
  private shown = '';
  private failing = false;
  private redrawing: Alarm | undefined;

  /** Throws if there is a watchdog that we cannot feed: it would kill a healthy kit in mid-call, again and again. */
  constructor(
    private readonly manager: ServiceManager | null,
    private readonly clock: Clock,
    private readonly log: Log,
  ) {
    if (!manager?.watchdogMs) return;
    try {
      manager.notify({ type: 'alive' });
    } catch (error) {
      throw new Error(`a watchdog is set, but systemd cannot be notified: ${messageOf(error)}`, { cause: error });
    }
    this.keepAlive(manager.watchdogMs / PINGS_PER_WATCH);
  }

  ready(operator: Pick<Operator, 'status' | 'events'>): void {
    if (!this.manager) return;
    const draw = (): void => {
      this.redrawing = undefined;
      if (this.phase === 'ready') this.show(statusLine(operator.status()));
    };
    this.phase = 'ready';
    draw();
    operator.events.listen(() => (this.redrawing ??= after(this.clock, REDRAW_MS, draw)));
    this.tell({ type: 'ready' });
  }

  reloading<T>(reload: () => T): T {
    if (this.phase !== 'ready') return reload();
    this.tell({ type: 'reloading', nowMs: this.clock.now() });
    try {
      return reload();
    } finally {
      this.tell({ type: 'ready' });
    }
  }

  /** The reason stays on show after the process has gone. */
  stopping(reason: string): void {
    this.phase = 'stopping';
    this.show(reason);
    this.tell({ type: 'stopping' });
  }

  /** From the event loop and no other thread, so that the pings stop when the kit hangs. */
  private keepAlive(everyMs: number): void {
    after(this.clock, everyMs, () => {
      this.tell({ type: 'alive' });
      this.keepAlive(everyMs);
    });
  }

  private show(text: string): void {
    if (text === this.shown) return;
    this.tell({ type: 'status', text });
    if (!this.failing) this.shown = text;
  }

  private tell(message: ServiceMessage): void {
    try {
      this.manager?.notify(message);
      this.failing = false;
    } catch (error) {
      if (!this.failing) this.log('warning', `systemd cannot be notified: ${messageOf(error)}`);
      this.failing = true;
    }
  }
}
