import { cseqOf, hasToken, numberIn, tagOf } from '../messages/fields.js';
import type { Content, Response } from '../messages/message.js';

export const MOST_FORKS = 16;

/** The reliable provisional responses to one INVITE or re-INVITE of ours (RFC 3262 section 4). */
export class Provisionals {
  /** The last RSeq acknowledged, by the peer's tag. */
  private readonly acknowledged = new Map<string, number>();

  /** The content of the PRACK for a response. Undefined if it is unreliable, repeated or out of order. */
  prackFor(response: Response): Content | undefined {
    const rseq = numberIn(response, 'RSeq');
    const tag = tagOf(response, 'To');
    if (rseq === undefined || !tag || !hasToken(response, 'Require', '100rel')) return undefined;
    const last = this.acknowledged.get(tag);
    if (last === undefined ? this.acknowledged.size >= MOST_FORKS : rseq !== last + 1) return undefined;
    this.acknowledged.set(tag, rseq);
    return { headers: [['RAck', `${rseq} ${cseqOf(response).number} INVITE`]], body: '' };
  }
}
