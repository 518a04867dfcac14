// The AT commands and results of the TETRA peripheral equipment interface, ETSI EN 300 392-5.

const LONGEST_LINE = 1024;
const STATUS_SERVICE = 13;
const GRANTS = ['granted', 'refused', 'queued', 'other'] as const;
const SSI_DIGITS = 8;
/** The values of the field "comms type". A group call may also be acknowledged, or a broadcast. */
const CALL_KINDS = ['individual', 'group', 'group', 'group'] as const;
const DUPLEX = 0;

/** The numbers of two `+CME ERROR` results. The first is the answer to `ATH` with no call up. */
export const NOT_ALLOWED = 3;
export const SYNTAX_ERROR = 35;

/** Undefined when the terminal does not say. */
export type CallKind = (typeof CALL_KINDS)[number] | undefined;

/** `cc` is the call instance, which the terminal chooses. */
export type TerminalReport =
  | {
      type: 'incoming';
      cc: number;
      kind: CallKind;
      caller?: string | undefined;
      called?: string | undefined;
      priority?: number | undefined;
    }
  | { type: 'progress'; cc: number; kind: CallKind }
  | { type: 'floor'; cc: number; grant: (typeof GRANTS)[number]; talker?: string | undefined }
  | { type: 'ceased'; cc: number }
  | { type: 'paused'; cc: number }
  | { type: 'released'; cc: number; cause: number }
  | { type: 'status'; from?: string | undefined; value: number };

/** The end of a command; `error` is null for OK. */
export interface Final {
  type: 'final';
  error: string | null;
  /** The number of a `+CME ERROR`. */
  code: number | null;
  /** It can answer only `ATD`, and may also come unasked. */
  endsDialling: boolean;
}

export const command = {
  probe: 'AT',
  cancelMessage: '\x1b',
  hangUp: 'ATH',
  mode: (mode: 'trunked' | 'direct') => `AT+CTOM=${mode === 'trunked' ? 0 : 1}`,
  select: (group: string) => `AT+CTGS=1,${group}`,
  defineCall: (fields: string, priority: number) => `AT+CTSDC=${fields},${priority}`,
  dial: (group: string) => `ATD${group}`,
  demand: (cc: number, priority: number, fields: number) => `AT+CTXD=${[cc, priority, 0].slice(0, fields).join()}`,
  cease: (cc: number) => `AT+CUTXC=${cc}`,
  defineStatus: `AT+CTSDS=${STATUS_SERVICE},0`,
  status: (to: string, value: number) => `AT+CMGS=${to},16\r\n${value.toString(16).toUpperCase().padStart(4, '0')}\x1a`,
};

export function encode(text: string): Uint8Array {
  return Buffer.from(text.endsWith('\x1a') ? text : `${text}\r`, 'latin1');
}

/** A longer identity starts with its country and network, whose digits vary whatever type the terminal reports. */
export function ssiOf(identity: string): number {
  return Number(identity.slice(-SSI_DIGITS));
}

/** Turns bytes into results. Unknown and overlong lines, and the echo of our commands, are ignored. */
export class Decoder {
  private line = '';
  /** A status whose value is still to come, on a line of its own. */
  private status: { from: string | undefined } | undefined;

  push(bytes: Uint8Array): (TerminalReport | Final)[] {
    const results = [];
    for (const byte of bytes) {
      if (byte !== 0x0d && byte !== 0x0a) {
        if (this.line.length <= LONGEST_LINE) this.line += String.fromCharCode(byte);
        continue;
      }
      const result = this.line.length <= LONGEST_LINE && this.read(this.line.trim());
      if (result) results.push(result);
      this.line = '';
    }
    return results;
  }

  private read(line: string): TerminalReport | Final | null {
    const end = final(line);
    if (end) return end;
    if (this.status && /^[\da-f]+$/i.test(line)) {
      const { from } = this.status;
      this.status = undefined;
      return { type: 'status', from, value: parseInt(line.slice(0, 4), 16) };
    }
    const [, name, rest = ''] = /^\+([A-Z]+):(.*)$/.exec(line) ?? [];
    const fields = rest.split(',').map((field) => /^"?(\d{1,24})"?$/.exec(field.trim())?.[1]);
    if (name !== 'CTSDSR') return callReport(name, fields);
    // The short forms name no sender.
    this.status =
      Number(fields[0]) === STATUS_SERVICE ? { from: fields.length > 4 ? fields[1] : undefined } : undefined;
    return null;
  }
}

function final(line: string): Final | null {
  const endsDialling = /^(NO CARRIER|NO ANSWER|NO DIALTONE|BUSY)$/.test(line);
  // A terminal may be set to give its errors in words.
  const [isError, code] = /^(?:ERROR|\+CME ERROR: ?(?:(\d{1,5})|[ -~]{1,80}))$/.exec(line) ?? [];
  if (line !== 'OK' && !isError && !endsDialling) return null;
  return { type: 'final', error: line === 'OK' ? null : line, code: code ? Number(code) : null, endsDialling };
}

function callReport(name: string | undefined, fields: (string | undefined)[]): TerminalReport | null {
  const number = (index: number): number | undefined =>
    fields[index] === undefined ? undefined : Number(fields[index]);
  const cc = number(0);
  if (cc === undefined || !Number.isSafeInteger(cc)) return null;
  // Only two parties can talk in duplex.
  const kind = (simplex: number, commsType: number): CallKind =>
    CALL_KINDS[number(commsType) ?? -1] ?? (number(simplex) === DUPLEX ? 'individual' : undefined);
  switch (name) {
    case 'CTICN':
      return { type: 'incoming', cc, kind: kind(6, 8), caller: fields[4], called: fields[11], priority: number(12) };
    case 'CTOCP':
      return { type: 'progress', cc, kind: kind(4, 6) };
    case 'CTCC':
      return { type: 'progress', cc, kind: kind(2, 5) };
    case 'CTXG': {
      const grant = GRANTS[number(1) ?? -1];
      return grant ? { type: 'floor', cc, grant, talker: fields[5] } : null;
    }
    case 'CTXI':
      return number(1) === GRANTS.indexOf('other')
        ? { type: 'floor', cc, grant: 'other', talker: fields[5] }
        : { type: 'paused', cc };
    case 'CTXW':
      return { type: 'paused', cc };
    case 'CDTXC':
      return { type: 'ceased', cc };
    case 'CTCR':
      return { type: 'released', cc, cause: number(1) ?? 0 };
    default:
      return null;
  }
}
