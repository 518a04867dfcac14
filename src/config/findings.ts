import { linesIn } from './reading/lines.js';

const LONGEST_QUOTE = 120;

/** Everything found wrong with a configuration, so that it can all be told at once. */
export class Findings {
  constructor(
    private readonly file: string,
    readonly errors: string[] = [],
    readonly warnings: string[] = [],
    /** A group is checked once for each of its services, mostly with the same result. */
    private readonly told = new Set<string>(),
    /** The line of a path in the file, such as `group.0.members.12`. */
    private readonly lineOf: (path: string) => number | undefined = () => undefined,
    private readonly path: string | null = null,
  ) {}

  /** Adds to the same lists, and can find lines in the file's TOML `text`. */
  reading(text: string): Findings {
    let lines: Map<string, number> | undefined;
    return new Findings(this.file, this.errors, this.warnings, this.told, (path) =>
      (lines ??= linesIn(text)).get(path),
    );
  }

  /** Adds to the same lists, and ends each message with the line on which `path` stands. */
  at(path: string): Findings {
    return new Findings(this.file, this.errors, this.warnings, this.told, this.lineOf, path);
  }

  /** Adds to the same lists, about another file. */
  in(file: string): Findings {
    return new Findings(file, this.errors, this.warnings, this.told);
  }

  /** `place` is a key or a line; `message` says what is wrong and how to mend it. */
  error(place: string, message: string): void {
    this.add(this.errors, place, message);
  }

  warn(place: string, message: string): void {
    this.add(this.warnings, place, message);
  }

  private add(list: string[], place: string, message: string): void {
    const number = this.path === null ? undefined : this.lineOf(this.path);
    const line = `${this.file}: ${place}: ${message}${number === undefined ? '' : ` (line ${number})`}`;
    if (!this.told.has(line)) list.push(line);
    this.told.add(line);
  }
}

/** Hides the password of a `scheme:user:password@host`. */
export function withoutPassword(text: string): string {
  const [scheme, last] = [text.indexOf(':'), text.lastIndexOf('@')];
  const colon = text.indexOf(':', scheme + 1);
  return colon >= 0 && colon < last ? `${text.slice(0, colon)}:…${text.slice(last)}` : text;
}

/** A value as a message shows it: short, on one line, with no secret that can be recognised, and with invisible characters spelled out. */
export function quote(value: unknown): string {
  if (typeof value === 'number' || typeof value === 'boolean' || typeof value === 'bigint') return String(value);
  if (Array.isArray(value)) return 'a list';
  if (value instanceof Date) return 'a date or time';
  if (typeof value !== 'string') return 'a table';
  if (value.includes('PRIVATE KEY')) return 'a private key';
  const text = withoutPassword(value);
  return JSON.stringify(text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}…` : text).replace(
    /(?! )[\p{C}\p{Z}]/gu,
    (character) => `\\u${(character.codePointAt(0) ?? 0).toString(16).padStart(4, '0')}`,
  );
}
