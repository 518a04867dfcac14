import { isUtf8 } from 'node:buffer';

export type Decoded =
  /** `text` has no byte-order mark, and its lines end in LF. `isGuessed`: the file did not show its encoding. */
  | { ok: true; text: string; isGuessed?: true }
  /** `salvaged` is the text with the bad bytes replaced, for callers that need only a part of it. */
  | { ok: false; line: number; problem: string; salvaged: string };

type Encoding = 'UTF-8' | 'UTF-16LE' | 'UTF-16BE' | 'UTF-32';

const SNIFFED_BYTES = 4096;
const LINE_END = /\r\n?|\n/g;
/** Bytes 0x80 to 0x9F, where it differs from Latin-1. Some versions of Node decode these wrongly. */
const WINDOWS_1252 = '€\uFFFD‚ƒ„…†‡ˆ‰Š‹Œ\uFFFDŽ\uFFFD\uFFFD‘’“”•–—˜™š›œ\uFFFDžŸ';

/** Reads a text file as any common editor saves it. A legacy code page is refused, since it could only be guessed. */
export function decodeText(bytes: Uint8Array): Decoded {
  const encoding = encodingOf(bytes);
  if (encoding === 'UTF-32') {
    return { ok: false, line: 1, problem: 'the file is UTF-32; save it as UTF-8', salvaged: '' };
  }
  const { text, badLine } = encoding === 'UTF-8' ? fromUtf8(bytes) : fromUtf16(bytes, encoding);
  const clean = text.replace(/^\uFEFF+/, '').replace(LINE_END, '\n');
  if (badLine === null) return { ok: true, text: clean };
  return { ok: false, line: badLine, problem: `not valid ${encoding}; save the file as UTF-8`, salvaged: clean };
}

/** Like `decodeText`, but what is no Unicode at all is read as Windows-1252, as Excel's plain "CSV" saves it. */
export function decodeSpreadsheet(bytes: Uint8Array): Decoded {
  const decoded = decodeText(bytes);
  // A file that is UTF-8 in part has been damaged, and no one reading of it is right.
  const isUnicode = encodingOf(bytes) !== 'UTF-8' || (bytes[0] === 0xef && bytes[1] === 0xbb);
  if (decoded.ok || isUnicode || isMostlyUtf8(decoded.salvaged)) return decoded;
  const text = Buffer.from(bytes)
    .toString('latin1')
    .replace(/[\x80-\x9f]/g, (character) => WINDOWS_1252.charAt(character.charCodeAt(0) - 0x80));
  return { ok: true, text: text.replace(LINE_END, '\n'), isGuessed: true };
}

function isMostlyUtf8(salvaged: string): boolean {
  return (salvaged.match(/[^\0-\x7f\uFFFD]/g)?.length ?? 0) >= (salvaged.match(/\uFFFD/g)?.length ?? 0);
}

function encodingOf(bytes: Uint8Array): Encoding {
  const start = Buffer.from(bytes.subarray(0, 4)).toString('hex');
  if (start === 'fffe0000' || start === '0000feff') return 'UTF-32';
  if (start.startsWith('fffe')) return 'UTF-16LE';
  if (start.startsWith('feff')) return 'UTF-16BE';

  // Markup is ASCII, so UTF-16 has a zero in many of its high bytes, where UTF-8 text has none at all.
  const head = bytes.subarray(0, SNIFFED_BYTES);
  const zerosAt = (parity: number) => head.filter((byte, index) => byte === 0 && index % 2 === parity).length;
  const surplus = zerosAt(1) - zerosAt(0);
  if (Math.abs(surplus) <= head.length / 32) return 'UTF-8';
  return surplus > 0 ? 'UTF-16LE' : 'UTF-16BE';
}

function fromUtf8(bytes: Uint8Array): { text: string; badLine: number | null } {
  const buffer = Buffer.from(bytes);
  const text = buffer.toString('utf8');
  if (isUtf8(buffer)) return { text, badLine: null };
  const lines = buffer.toString('latin1').split(LINE_END);
  return { text, badLine: lines.findIndex((line) => !isUtf8(Buffer.from(line, 'latin1'))) + 1 };
}

function fromUtf16(bytes: Uint8Array, encoding: 'UTF-16LE' | 'UTF-16BE'): { text: string; badLine: number | null } {
  const cutShort = bytes.length % 2 === 1;
  const units = Buffer.from(cutShort ? bytes.subarray(0, -1) : bytes);
  const text = (encoding === 'UTF-16BE' ? units.swap16() : units).toString('utf16le');
  const loneSurrogate = text.search(/\p{Cs}/u);
  if (loneSurrogate < 0 && !cutShort) return { text, badLine: null };
  return { text, badLine: (loneSurrogate < 0 ? text : text.slice(0, loneSurrogate)).split(LINE_END).length };
}
