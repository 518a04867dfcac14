import { isAscii, isUtf8 } from 'node:buffer';
import { TextDecoder } from 'node:util';
import { quote } from '../findings.js';
import { type Decoded, decodeText } from '../reading/decode.js';

/** Matches only a declaration in single bytes with no byte-order mark before it, since a mark outranks it. */
const DECLARED = /^\s*<\?xml\s[^>]*?encoding\s*=\s*["']([^"']*)["']/;
const DECLARATION_BYTES = 1024;

/** Reads XML as Unicode, or in the legacy encoding that it declares. `doubt` is a reason to distrust the text. */
export function decodeXml(bytes: Buffer): Decoded & { doubt?: string } {
  const unicode = decodeText(bytes);
  const label = DECLARED.exec(bytes.toString('latin1', 0, DECLARATION_BYTES))?.[1];
  if (label === undefined || /^utf-?(?:8|16)/i.test(label)) {
    return unicode.ok ? unicode : { ...unicode, problem: `${unicode.problem}, or declare its encoding` };
  }

  const refuse = (line: number, problem: string): Decoded => ({
    ok: false,
    line,
    problem: `${problem}; save the file as UTF-8, and declare that`,
    salvaged: unicode.ok ? unicode.text : unicode.salvaged,
  });
  const decoder = decoderFor(label);
  if (!decoder) return refuse(1, `the encoding ${quote(label)} is not known`);
  // Streamed, because some versions of Node otherwise take windows-1252 for ISO 8859-1.
  const text = (decoder.decode(bytes, { stream: true }) + decoder.decode()).replace(/\r\n?/g, '\n');
  const bad = text.indexOf('\uFFFD');
  if (bad >= 0) return refuse(text.slice(0, bad).split('\n').length, `not valid ${label}`);
  if (isAscii(bytes) || !isUtf8(bytes)) return { ok: true, text };
  return { ok: true, text, doubt: `read as ${label}, as it declares, but it looks like UTF-8; if so, declare that` };
}

function decoderFor(label: string): TextDecoder | null {
  try {
    return new TextDecoder(label);
  } catch {
    return null;
  }
}
