// Where things stand in a TOML text. The parser keeps no positions, and a list of 300 members needs them.

/** Strings, comments, line ends and punctuation, and whatever else stands between them. */
const TOKEN =
  /"""(?:\\.|[^\\])*?"{3,5}|'''.*?'{3,5}|"(?:\\.|[^"\\])*"|'[^']*'|#[^\n]*|\n+|[[\]{},=]|[^\s[\]{},=#"']+/gs;
/** No key of ours lies deeper, and each level costs a copy of its path. */
const DEEPEST = 8;

/** The line of each table, key and list item of a valid text, by a path such as `group.0.members.12`. */
export function linesIn(text: string): Map<string, number> {
  const lines = new Map<string, number>();
  const tokens: { text: string; line: number }[] = [];
  let line = 1;
  for (const [token] of text.matchAll(TOKEN)) {
    if (!token.startsWith('#')) tokens.push({ text: token.startsWith('\n') ? '\n' : token, line });
    line += token.split('\n').length - 1;
  }

  let at = 0;
  const peek = (): string | undefined => tokens[at]?.text;
  const note = (path: string[]): unknown => lines.set(path.join('.'), tokens[at]?.line ?? line);
  const skip = (...texts: string[]): void => {
    while (texts.includes(peek() ?? '')) at++;
  };
  const keyUpTo = (end: string): string[] => {
    let key = '';
    while (at < tokens.length && peek() !== end) key += tokens[at++]?.text ?? '';
    return key.replace(/["']/g, '').split('.', DEEPEST);
  };
  const skipNested = (): void => {
    let depth = 0;
    do {
      const token = tokens[at++]?.text;
      depth += token === '[' || token === '{' ? 1 : token === ']' || token === '}' ? -1 : 0;
    } while (depth > 0 && at < tokens.length);
  };
  const pair = (table: string[]): void => {
    const path = [...table, ...keyUpTo('=')];
    at++;
    value(path);
  };
  const value = (path: string[]): void => {
    note(path);
    const closer = { '[': ']', '{': '}' }[peek() ?? ''];
    if (closer && path.length > 2 * DEEPEST) return skipNested();
    at++;
    for (let index = 0; closer && at < tokens.length; index++) {
      skip(',', '\n');
      if (peek() === closer) {
        at++;
        return;
      }
      if (closer === ']') value([...path, String(index)]);
      else pair(path);
    }
    // A date and a time may have a space between them.
    while (at < tokens.length && !/^[\n,\]}]$/.test(peek() ?? '')) at++;
  };

  /** By path: the index of the latest entry of each list of tables. */
  const latest = new Map<string, number>();
  let table: string[] = [];
  for (skip('\n'); at < tokens.length; skip('\n')) {
    if (peek() !== '[') {
      pair(table);
      continue;
    }
    const isList = tokens[at + 1]?.text === '[';
    skip('[');
    const names = keyUpTo(']');
    table = [];
    for (const [index, name] of names.entries()) {
      const path = [...table, name].join('.');
      if (isList && index === names.length - 1) latest.set(path, (latest.get(path) ?? -1) + 1);
      table.push(name, ...(latest.has(path) ? [String(latest.get(path))] : []));
    }
    note(table);
    skip(']');
  }
  return lines;
}
