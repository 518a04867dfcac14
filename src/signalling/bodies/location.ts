/** The position in a location report (TS 24.379 annex F.3, and TS 24.281 for video). */
import type { Position } from '../../core/emergencies/state.js';
import { readXml, type XmlElement } from '../../xml/read.js';

/** TS 23.032 codes each angle in three bytes, the first bit of which is its sign. */
const SIGN = 2 ** 23;

/** Null if the body is unreadable or encrypted, or has no position on Earth. Namespaces are not looked at. */
export function positionIn(text: string): Position | null {
  const here = child(child(rootOf(text), 'Report'), 'CurrentLocation');
  const point = child(here, 'CurrentCoordinate') ?? child(here, 'PointCoordinate');
  const latitude = numberIn(child(point, 'latitude'));
  const longitude = numberIn(child(point, 'longitude'));
  // Two zeroes are what a device without a fix reports.
  if (latitude === undefined || longitude === undefined || (latitude === 0 && longitude === 0)) return null;
  // Some clients send degrees. As codes, numbers this small would all lie within 500 m of 0° N 0° E, in the open sea.
  if (Math.abs(latitude) <= 90 && Math.abs(longitude) <= 180) return { latitude, longitude };
  if (!isCode(latitude) || !isCode(longitude)) return null;
  return {
    // Latitude is a sign and a size. Longitude is in two's complement.
    latitude: degrees(latitude < SIGN ? latitude : SIGN - latitude, 90),
    longitude: degrees(longitude < SIGN ? longitude : longitude - 2 * SIGN, 180),
  };
}

function rootOf(text: string): XmlElement | undefined {
  try {
    return readXml(text);
  } catch {
    return undefined;
  }
}

function child(parent: XmlElement | undefined, name: string): XmlElement | undefined {
  return parent?.children.find((each) => each.name === name);
}

/** Early releases put the number in the element itself, and later ones in a `threebytes` child. */
function numberIn(angle: XmlElement | undefined): number | undefined {
  if (!angle || angle.attributes.get('type')?.toLowerCase() === 'encrypted') return undefined;
  const { text } = child(angle, 'threebytes') ?? angle;
  return /^[+-]?\d+(\.\d+)?(e[+-]?\d+)?$/i.test(text) ? Number(text) : undefined;
}

/** A code may come with a minus in place of its sign bit. MCOP rounds the last metre west of Greenwich up to 2^24. */
function isCode(value: number): boolean {
  return Number.isInteger(value) && value >= -SIGN && value <= 2 * SIGN;
}

/** To five places, which is about a metre, and as fine as the coding is. */
function degrees(steps: number, fullScale: number): number {
  return Math.round((steps / SIGN) * fullScale * 1e5) / 1e5 || 0;
}
