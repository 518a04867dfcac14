/** Negotiating session timers (RFC 4028). */
import { hasToken, numberIn, withParams } from '../messages/fields.js';
import { type Content, type Header, header, type Reply, type Request, type Response } from '../messages/message.js';

const MINIMUM_S = 90;

export interface SessionTerms {
  intervalS: number;
  refresher: 'local' | 'remote';
}

function refresherIn(message: Content): string | undefined {
  return withParams(header(message, 'Session-Expires') ?? '')
    .params.get('refresher')
    ?.toLowerCase();
}

function supportsTimer(request: Request): boolean {
  return hasToken(request, 'Supported', 'timer') || hasToken(request, 'Require', 'timer');
}

export function refuseInterval(request: Request): Reply | undefined {
  const tooShort = (numberIn(request, 'Session-Expires') ?? MINIMUM_S) < MINIMUM_S && supportsTimer(request);
  return tooShort ? { status: 422, headers: [['Min-SE', String(MINIMUM_S)]] } : undefined;
}

/** The terms that we answer a request with. We refresh for a peer that cannot, so that a dead leg is still found. */
export function answerTerms(request: Request, preferredS: number): { terms: SessionTerms; headers: Header[] } {
  const wishedS = Math.min(numberIn(request, 'Session-Expires') ?? preferredS, preferredS);
  const intervalS = Math.max(wishedS, numberIn(request, 'Min-SE') ?? 0, MINIMUM_S);
  const supported = supportsTimer(request);
  const remote = supported && refresherIn(request) !== 'uas';
  const headers: Header[] = [['Session-Expires', `${intervalS};refresher=${remote ? 'uac' : 'uas'}`]];
  if (supported) headers.push(['Require', 'timer']);
  return { terms: { intervalS, refresher: remote ? 'remote' : 'local' }, headers };
}

/** The headers of a request that keeps the present terms. */
export function keepTerms({ intervalS, refresher }: SessionTerms): Header[] {
  return [['Session-Expires', `${intervalS};refresher=${refresher === 'local' ? 'uac' : 'uas'}`]];
}

/** The terms in a 2xx to our request. */
export function answeredTerms(response: Response, askedS: number): SessionTerms {
  const intervalS = Math.max(numberIn(response, 'Session-Expires') ?? askedS, MINIMUM_S);
  return { intervalS, refresher: refresherIn(response) === 'uas' ? 'remote' : 'local' };
}

/** The longer interval that a 422 asks for. */
export function demandedInterval(response: Response, askedS: number): number | undefined {
  const minimumS = response.status === 422 ? numberIn(response, 'Min-SE') : undefined;
  return minimumS !== undefined && minimumS > askedS ? minimumS : undefined;
}

/** How long after a refresh we must send the next, or give up on the peer's (RFC 4028 section 10). */
export function dueAfterMs({ intervalS, refresher }: SessionTerms): number {
  return 1000 * (refresher === 'local' ? intervalS / 2 : intervalS - Math.min(32, intervalS / 3));
}
