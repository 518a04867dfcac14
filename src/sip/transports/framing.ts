import { LIMITS } from '../limits.js';
import { contentLength, parseHeaders } from '../messages/parse.js';

export type Frame =
  | { kind: 'message'; bytes: string }
  /** RFC 5626's keep-alive, which asks for one CRLF in return. */
  | { kind: 'ping' }
  /** The stream cannot be followed past these bytes. */
  | { kind: 'last'; bytes: string };

/** Cuts a stream into messages. Its work is linear in the bytes, however they are chunked. */
export class Framer {
  private chunks: string[] = [];
  private size = 0;
  /** The last few bytes, in case the empty line straddles two chunks. */
  private tail = '';
  private messageLength: number | undefined;
  private lineEnds = 0;

  get isMidMessage(): boolean {
    return this.size > 0;
  }

  *push(chunk: string): Generator<Frame> {
    let rest = chunk;
    while (rest) {
      if (this.size === 0) {
        const blank = /^[\r\n]*/.exec(rest)?.[0] ?? '';
        rest = rest.slice(blank.length);
        this.lineEnds += blank.split('\n').length - 1;
        if (this.lineEnds >= 2) yield { kind: 'ping' };
        if (this.lineEnds >= 2 || rest) this.lineEnds = 0;
      }

      if (this.messageLength === undefined) {
        const gap = /\n\r?\n/.exec(this.tail + rest);
        const headBytes = gap ? gap.index + gap[0].length - this.tail.length : rest.length;
        this.tail = (this.tail + rest.slice(0, headBytes).slice(-2)).slice(-2);
        rest = this.keep(rest, headBytes);
        if (!gap && this.size <= LIMITS.messageBytes) return;
        const { headers, flaw } = parseHeaders(this.chunks.join('').trimEnd().split(/\r?\n/).slice(1));
        const length = contentLength(headers);
        if (length === null || (flaw && length === undefined) || this.size + (length ?? 0) > LIMITS.messageBytes) {
          yield { kind: 'last', bytes: this.take() };
          return;
        }
        this.messageLength = this.size + (length ?? 0);
      }

      rest = this.keep(rest, this.messageLength - this.size);
      if (this.size === this.messageLength) yield { kind: 'message', bytes: this.take() };
    }
  }

  private keep(bytes: string, count: number): string {
    const kept = bytes.slice(0, count);
    if (kept) this.chunks.push(kept);
    this.size += kept.length;
    return bytes.slice(count);
  }

  private take(): string {
    const bytes = this.chunks.join('');
    this.chunks = [];
    this.size = 0;
    this.tail = '';
    this.messageLength = undefined;
    return bytes;
  }
}
