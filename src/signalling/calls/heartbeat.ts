/** Noticing that the peer of a leg has gone, which a session timer could take half an hour to do. */
import { after, type Alarm } from '../../../hal/clock.js';
import type { Session } from '../../sip/dialogs/session.js';
import type { Endpoint } from '../../sip/endpoint.js';
import { SILENCE_MS } from '../../sip/limits.js';
import type { LegRecord } from './leg-record.js';

const LINK_INTERVAL_MS = 5000;
/** Long enough for the other host to be restarted. */
const MOST_MISSED = 5;
const EMERGENCY_INTERVAL_MS = 25_000;

/**
 * A link is probed all the time, and is given up after 30 s of silence. A client is probed only during an emergency
 * (rule F3), and is given up only if it says that it has forgotten the call: it may just be out of coverage.
 */
export class Heartbeat {
  private missed = 0;
  private alarm: Alarm | undefined;
  private isStopped = false;

  constructor(
    private readonly endpoint: Endpoint,
    private readonly record: LegRecord,
    private readonly session: Session,
  ) {
    this.keepUp();
  }

  /** To be called whenever the leg's urgency has changed. */
  keepUp(): void {
    const { isLink, urgency } = this.record;
    if (this.isStopped || (!isLink && urgency !== 'emergency')) return;
    this.alarm ??= after(this.endpoint.around.clock, isLink ? LINK_INTERVAL_MS : EMERGENCY_INTERVAL_MS, () =>
      this.beat(),
    );
  }

  stop(): void {
    this.isStopped = true;
    this.alarm?.cancel();
  }

  private beat(): void {
    const { record, session } = this;
    if (this.missed >= MOST_MISSED) return session.abandon();
    this.alarm = undefined;
    this.keepUp();
    if (record.session.phase.name !== 'confirmed' || (!record.isLink && record.urgency !== 'emergency')) return;
    if (record.isLink && this.missed++ > 0) this.endpoint.client.redial(record.user, SILENCE_MS);
    session.probe(() => (this.missed = 0));
  }
}
