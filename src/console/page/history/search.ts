/** Asks the kit for the past events that meet the dispatcher's choices, to show or to save. */
import { useEffect, useState } from 'preact/hooks';
import { matcher } from '../../../operator/history/filter.js';
import { parseSpan } from '../../../operator/history/times.js';
import type { Recorded } from '../../../operator/narration.js';
import type { Refused } from '../../../operator/operator.js';
import type { Kit } from '../kit.js';

/** The parameters of `/api/history`. */
export type Query = Partial<Record<'group' | 'user' | 'since' | 'until', string>>;

const KEPT = 1000;
/** A search reads the kit's disk, so it waits for a pause in the typing. */
const TYPING_MS = 300;
/** Without it, Excel does not take a file to be UTF-8. */
const BYTE_ORDER_MARK = '\uFEFF';

const parseEvents: (json: string) => Recorded[] = JSON.parse;
const parseRefusal: (json: string) => Refused = JSON.parse;

async function ask(kit: Kit, query: Record<string, string>, request: RequestInit = {}): Promise<Response> {
  const response = await kit.fetch(`api/history?${String(new URLSearchParams({ ...query, merged: 'true' }))}`, request);
  if (!response.ok) throw new Error(parseRefusal(await response.text()).error);
  return response;
}

/** `fetch` reports a broken connection as a TypeError, in words that differ between browsers. */
export function causeOf(error: unknown): string {
  return error instanceof Error && error.name === 'Error' ? error.message : 'the kit did not answer in full';
}

interface Found {
  /** Oldest first. Undefined until the kit has answered. */
  events?: Recorded[];
  failure?: string;
}

/** The newest events that match, with new ones added as they come. With an empty query, those that the page holds. */
export function useSearch(kit: Kit, query: Query): Found {
  const [found, setFound] = useState<Found>({});
  const isEmpty = Object.keys(query).length === 0;
  const isLive = kit.state === 'live';
  useEffect(() => {
    if (!isLive) return;
    setFound({});
    if (isEmpty) return;
    const span = parseSpan(query, kit.wallAt(performance.now()));
    if (typeof span === 'string') return setFound({ failure: 'the start is later than the end' });
    const matches = matcher({
      group: query.group,
      merged: true,
      users: query.user ? [query.user] : undefined,
      ...span,
    });
    const cancel = new AbortController();
    let past: Recorded[] | undefined;
    let fresh: Recorded[] = [];
    const show = (): void => {
      const lastSeq = past?.at(-1)?.seq ?? 0;
      if (past) setFound({ events: [...past, ...fresh.filter(({ seq }) => seq > lastSeq)] });
    };
    const hear = (event?: Recorded): void => {
      if (!event || !matches(event)) return;
      fresh = [...fresh.slice(-KEPT), event];
      show();
    };
    const search = async (): Promise<void> => {
      past = parseEvents(await (await ask(kit, query, { signal: cancel.signal })).text());
      show();
    };
    const fail = (error: unknown): unknown => cancel.signal.aborted || setFound({ failure: causeOf(error) });
    const pause = setTimeout(() => void search().catch(fail), TYPING_MS);
    kit.listeners.add(hear);
    return () => {
      clearTimeout(pause);
      cancel.abort();
      kit.listeners.delete(hear);
    };
  }, [kit, JSON.stringify(query), isLive]);
  return isEmpty ? { events: kit.events } : found;
}

/** Saves every matching event that the kit keeps. It is fetched whole first, so no token is in a URL and no part is saved. */
export async function saveCsv(kit: Kit, query: Query): Promise<void> {
  const csv = await (await ask(kit, { ...query, format: 'csv' })).blob();
  const stamp = new Date(kit.wallAt(performance.now())).toISOString().replace(/[-:]|\.\d+/g, '');
  const link = document.createElement('a');
  link.href = URL.createObjectURL(new Blob([BYTE_ORDER_MARK, csv], { type: 'text/csv' }));
  link.download = `${kit.frame?.kit ?? 'iwf'}-events-${stamp}.csv`;
  link.click();
  // Safari reads the file only once the user has agreed to save it.
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
