// The kinds of value that elements hold. A faulty one is reported, and then counts as absent.
import { canonicalId } from '../../core/groups/identity.js';
import { readBoolean } from '../../xml/read.js';
import { quote } from '../findings.js';
import type { Sourced } from '../groups/layers.js';
import { parseDuration } from '../../core/parse-duration.js';
import type { Cursor } from './cursor.js';

export type Found<Value> = Sourced<Value> | undefined;

export const UNSIGNED_SHORT = 65_535;

const XS_DURATION = /^-?P(?=.)(?:\d+Y)?(?:\d+M)?(?:\d+D)?(?:T(?=.)(?:\d+H)?(?:\d+M)?(?:\d+(?:\.\d+)?S)?)?$/;
const BARE_NUMBER = /^\d+(?:\.\d+)?$/;

/** `parse` reports a fault itself, and returns undefined. */
export function leaf<Value>(at: Cursor, parse: (text: string) => Value | undefined): Found<Value> {
  const [first, ...others] = at.elements;
  if (!first) return undefined;
  const rival = others.find(({ text }) => text !== first.text);
  if (rival) {
    at.error(`is ${quote(first.text)} here and ${quote(rival.text)} on line ${rival.line}; keep one`);
    return undefined;
  }
  const value = parse(first.text);
  return value === undefined ? undefined : { value, source: at.source };
}

export function mapped<From, To>(found: Found<From>, change: (value: From) => To): Found<To> {
  return found && { value: change(found.value), source: found.source };
}

export function text(at: Cursor): Found<string> {
  return leaf(at, (written) => written.replace(/\s+/g, ' ') || undefined);
}

/** A person's name, of which a document may give several. Some writers only repeat the ID there. */
export function firstName(at: Cursor): string | undefined {
  const names = at.each().flatMap((one) => text(one)?.value ?? []);
  return names.find((name) => canonicalId(name) === null)?.slice(0, 128);
}

export function boolean(at: Cursor): Found<boolean> {
  return leaf(at, (written) => {
    const value = readBoolean(written);
    if (value === undefined) at.error(`expected true or false, not ${quote(written)}`);
    return value;
  });
}

/** An element whose presence is its value. */
export function flag(at: Cursor): Found<boolean> {
  return leaf(at, (written) => {
    const value = written === '' || readBoolean(written);
    if (value === undefined) at.error(`expected an empty element, not ${quote(written)}`);
    if (value === false) at.warn('is read as false, but to the standard its presence alone means true; remove it');
    return value;
  });
}

export function whole(at: Cursor, most: number): Found<number> {
  return leaf(at, (written) => {
    if (/^\+?\d+$/.test(written) && Number(written) <= most) return Number(written);
    at.error(`expected a whole number from 0 to ${most}, not ${quote(written)}`);
    return undefined;
  });
}

/** Milliseconds, or null for no timer (rule E4). */
export function timer(at: Cursor): Found<number | null> {
  return leaf(at, (written) => timerMs(at, written));
}

/** An early draft of TS 24.381 let TNG1 be "infinite". */
export function endlessTimer(at: Cursor): Found<number | null> {
  return leaf(at, (written) => (written.toLowerCase() === 'infinite' ? null : timerMs(at, written)));
}

/** A timer under a name that early CIMS wrote, where a bare number counts seconds. */
export function oldTimer(at: Cursor, standardName: string): Found<number | null> {
  return leaf(at, (written) => {
    const duration = BARE_NUMBER.test(written) ? `PT${written}S` : written;
    at.warn(`is not a standard name; it is read as ${standardName}, with the value ${quote(duration)}`);
    return timerMs(at, duration);
  });
}

/** A timer that floor control cannot do without. */
export function vitalTimer(at: Cursor): Found<number> {
  return leaf(at, (written) => {
    const ms = durationMs(at, written);
    if (ms !== 0) return ms;
    at.warn(`${quote(written)} is zero, but floor control needs this timer, so the value is not used`);
    return undefined;
  });
}

/** The canonical form of an ID in an element's text. */
export function id(at: Cursor): string | undefined {
  return leaf(at, (written) => checkedId(at, written, ''))?.value;
}

export function idAttribute(at: Cursor, name: string): string | undefined {
  const written = at.attribute(name);
  if (written !== undefined) return checkedId(at, written, ` in the attribute ${name}`);
  at.error(`the attribute ${name} is missing; add it, with a sip: or tel: URI`);
  return undefined;
}

function checkedId(at: Cursor, written: string, where: string): string | undefined {
  const uri = canonicalId(written);
  if (uri === null) at.error(`expected a sip: or tel: URI${where}, not ${quote(written)}`);
  return uri ?? undefined;
}

function timerMs(at: Cursor, written: string): number | null | undefined {
  const ms = durationMs(at, written);
  if (ms !== 0) return ms;
  at.warn(`${quote(written)} is zero, which is read as no timer`);
  return null;
}

function durationMs(at: Cursor, written: string): number | undefined {
  if (BARE_NUMBER.test(written)) {
    at.error(`${quote(written)} has no unit; for seconds, write ${quote(`PT${written}S`)}`);
  } else if (!XS_DURATION.test(written)) {
    at.error(`${quote(written)} is not an XML duration; write it like "PT30S", "PT0.5S" or "PT1H30M"`);
  } else if (written.startsWith('-')) {
    at.error(`${quote(written)} is negative; write a length of time, such as "PT30S"`);
  } else {
    const parsed = parseDuration(written);
    if (parsed.ok) return parsed.ms;
    at.error(`${quote(written)} ${parsed.problem}`);
  }
  return undefined;
}
