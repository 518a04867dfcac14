/** A message's bodies: none, one, or several in a multipart (RFC 5621). */
import { LIMITS } from '../limits.js';
import { withParams } from './fields.js';
import { bytesOf, type Content, header, textOf } from './message.js';
import { parseHeaders, splitHead } from './parse.js';

export interface Part {
  /** The media type, in lower case and without parameters. */
  type: string;
  text: string;
}

const DEEPEST_NESTING = 3;

/** Something that a peer sent cannot be read. The message names the cause, and is fit to send back. */
export class Malformed extends Error {}

/** Undefined if a body that `read` needs is malformed. It is for what must go on without that body. */
export function unlessMalformed<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof Malformed) return undefined;
    throw error;
  }
}

export function partsOf(content: Content, depth = 0): Part[] {
  if (content.body === '') return [];
  const { value, params } = withParams(header(content, 'Content-Type') ?? '');
  const type = value.toLowerCase();
  if (!type && depth === 0) throw new Malformed('a body without a Content-Type');
  if (!type.startsWith('multipart/')) return [{ type, text: textOf(content.body) }];

  const boundary = params.get('boundary');
  if (!boundary || boundary.length > 200) throw new Malformed('a multipart body without a usable boundary');
  if (depth >= DEEPEST_NESTING) throw new Malformed('multipart bodies are nested too deeply');
  const parts = sections(content.body, boundary).flatMap((section) => {
    const { head = '', rest = '' } = splitHead(section) ?? {};
    return partsOf({ headers: parseHeaders(head.split(/\r?\n/).slice(1)).headers, body: rest }, depth + 1);
  });
  if (parts.length > LIMITS.bodyParts) throw new Malformed(`more than ${LIMITS.bodyParts} body parts`);
  return parts;
}

/** What lies between the delimiters, each from the line break that ends its delimiter. */
function sections(body: string, boundary: string): string[] {
  const found: string[] = [];
  for (const piece of `\n${body}`.split(`\n--${boundary}`).slice(1)) {
    if (/^--(?![!-~])/.test(piece)) break;
    if (/^[ \t]*\r?\n/.test(piece)) found.push(piece);
    // A longer word that starts like the boundary is content.
    else if (found.length > 0) found.push(`${found.pop() ?? ''}\n--${boundary}${piece}`);
    if (found.length > LIMITS.bodyParts) throw new Malformed(`more than ${LIMITS.bodyParts} body parts`);
  }
  if (found.length === 0) throw new Malformed('the multipart boundary does not occur in the body');
  return found.map((section) => (section.endsWith('\r') ? section.slice(0, -1) : section));
}

export function findPart(parts: Part[], type: string): string | undefined {
  return parts.find((part) => part.type === type)?.text;
}

/** A lone body goes bare; several go in the order given. */
export function contentOf(parts: Part[]): Content {
  const [first, ...others] = parts;
  if (!first) return { headers: [], body: '' };
  if (others.length === 0) return { headers: [['Content-Type', first.type]], body: bytesOf(first.text) };

  const taken = new Set(parts.flatMap(({ text }) => text.match(/iwf\d*-part/g) ?? []));
  let boundary = 'iwf-part';
  for (let n = 1; taken.has(boundary); n++) boundary = `iwf${n}-part`;
  const body = parts.map(({ type, text }) => `--${boundary}\r\nContent-Type: ${type}\r\n\r\n${text}\r\n`).join('');
  return {
    headers: [['Content-Type', `multipart/mixed;boundary=${boundary}`]],
    body: bytesOf(`${body}--${boundary}--\r\n`),
  };
}
