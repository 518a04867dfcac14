import type { Notice } from '../../core/effects.js';
import type { Indicators } from '../../core/inputs.js';
import type { LegRecord } from './leg-record.js';

/** The changes of urgency that a leg's peer has yet to be told, oldest first. Each goes in a re-INVITE of its own. */
export class NoticeQueue {
  constructor(private readonly record: Pick<LegRecord, 'notices' | 'group' | 'isLink'>) {}

  get next(): Notice | undefined {
    return this.record.notices[0];
  }

  /**
   * Adds a notice, and drops those that it makes out of date. One about an emergency replaces all that wait; one about
   * an imminent peril replaces only others about a peril. On a link, though, the end of an emergency stays ahead of the
   * start of the next. Without it, the other host would run the new emergency on what is left of the old one's TNG2.
   */
  add(notice: Notice): void {
    const { record } = this;
    const kept = record.notices.filter(({ emergency, peril }) =>
      notice.emergency === undefined ? peril === undefined : record.isLink && notice.emergency && emergency === false,
    );
    record.notices = [...kept, { ...notice, group: record.group }];
  }

  /** The re-INVITE that carried this notice has had its final response. */
  remove(notice: Notice | undefined): void {
    this.record.notices = this.record.notices.filter((other) => other !== notice);
  }

  /**
   * The peer has itself started or cancelled an emergency or an imminent peril, so older notices of that kind would
   * mislead it. If it has started an emergency, all of them would.
   */
  dropOutdatedBy({ emergency, peril }: Indicators): void {
    this.record.notices = this.record.notices.filter(
      (notice) => !emergency && (notice.peril === undefined ? emergency : peril) === undefined,
    );
  }
}
