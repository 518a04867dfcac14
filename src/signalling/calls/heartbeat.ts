import { after, type Alarm, type Clock } from '../../../hal/clock.js';
import type { Session } from '../../sip/dialogs/session.js';

const INTERVAL_MS = 5000;
/** Long enough for the other host to be restarted. */
const MOST_MISSED = 5;

/** Notices within 30 s that the host at the far end of a link has vanished. A session timer could take half an hour. */
export class Heartbeat {
  private missed = 0;
  private alarm: Alarm;

  constructor(
    private readonly clock: Clock,
    private readonly session: Session,
  ) {
    this.alarm = after(clock, INTERVAL_MS, () => this.beat());
  }

  stop(): void {
    this.alarm.cancel();
  }

  private beat(): void {
    if (this.missed >= MOST_MISSED) return this.session.abandon();
    this.alarm = after(this.clock, INTERVAL_MS, () => this.beat());
    if (this.session.record.phase.name !== 'confirmed') return;
    this.missed++;
    this.session.probe(() => (this.missed = 0));
  }
}
