import { parse, TomlError } from 'smol-toml';
import { type Findings, quote } from '../findings.js';
import type { RawTable } from './table.js';

/** The parsed text, or null after a syntax error, past which nothing can be trusted. */
export function parseToml(text: string, findings: Findings): RawTable | null {
  try {
    return parse(text);
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    // The parser's own excerpt is left out: the line may hold a secret.
    const reason = error.message.replace(/^Invalid TOML document: |\n.*/gs, '');
    const line = text.split('\n')[error.line - 1] ?? '';
    findings.error(`line ${error.line}, column ${error.column}`, `${reason}; ${mendFor(line, reason)}`);
    return null;
  }
}

function mendFor(line: string, reason: string): string {
  const code = line.replace(/"[^"]*"|'[^']*'|#.*/g, (part) => (part.startsWith('#') ? '' : '""'));
  const invisible = /(?![ \t])[\p{C}\p{Z}]/u.exec(code)?.[0];
  if (reason.includes('redefine')) return 'give each key and [table] once, and start each group with [[group]]';
  if (code.startsWith('```')) return 'remove the ``` lines that were pasted with the text';
  if (/[“”„‘’]/.test(code)) return 'replace the curly quotes with straight ones (")';
  if (invisible) return `remove the invisible character ${quote(invisible)}`;
  if (reason.includes('escape')) return "put text that has a backslash in 'single quotes'";
  if (/=\s*(?:True|False|TRUE|FALSE|yes|no)\b/.test(code)) return 'write true or false, in lower case';
  if (/=\s*(?!true\b|false\b|[\d_]+\s*(?:[,}]|$))[\w/.]/.test(code))
    return 'put text and durations in quotes, as in tng3 = "10m"';
  return 'write key = "value", and look here and just above for a missing quote, comma or bracket';
}
