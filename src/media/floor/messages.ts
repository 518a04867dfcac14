/** The core's floor messages as MCPTT floor control (TS 24.380 8.2) and MCVideo transmission control (TS 24.581 9.2). */
import type { FloorTerms } from '../../core/calls/media.js';
import type { MediaEffect } from '../../core/effects.js';
import type { Urgency } from '../../core/emergencies/state.js';
import {
  type DenyCause,
  type FloorMessage,
  type Party,
  type RevokeCause,
  withFloorControl,
} from '../../core/floor/state.js';
import { canonicalId } from '../../core/groups/identity.js';
import type { Service } from '../../core/settings.js';
import { buildFloorPacket, type Field, FIELD, type FloorPacket, word } from './packets.js';

type Code = [name: string, subtype: number];

const CODES: Record<Service, Record<FloorMessage['kind'] | 'ack', Code>> = {
  mcptt: {
    request: ['MCPT', 0],
    granted: ['MCPT', 1],
    taken: ['MCPT', 2],
    deny: ['MCPT', 3],
    release: ['MCPT', 4],
    idle: ['MCPT', 5],
    revoke: ['MCPT', 6],
    'position-request': ['MCPT', 8],
    queued: ['MCPT', 9],
    ack: ['MCPT', 10],
  },
  mcvideo: {
    request: ['MCV0', 0],
    release: ['MCV0', 2],
    'position-request': ['MCV0', 3],
    granted: ['MCV1', 0],
    deny: ['MCV1', 1],
    revoke: ['MCV1', 4],
    queued: ['MCV1', 5],
    taken: ['MCV1', 6],
    idle: ['MCV1', 15],
    ack: ['MCV2', 4],
  },
};

const TRANSMISSION_END_NOTIFY: Code = ['MCV1', 14];

/** MCVideo requests that are always granted. Everyone in a call receives its one transmission, asked for or not. */
const COURTESIES: { asked: Code; answer: Code; fields: Field[]; releases: boolean }[] = [
  { asked: ['MCV0', 4], answer: ['MCV1', 7], fields: [[FIELD.result, word(1)]], releases: false },
  { asked: ['MCV0', 5], answer: ['MCV1', 9], fields: [], releases: true },
  { asked: ['MCV2', 0], answer: ['MCV2', 1], fields: [], releases: true },
  { asked: ['MCV2', 2], answer: ['MCV2', 3], fields: [], releases: false },
];

const KINDS = [
  'request',
  'release',
  'position-request',
  'granted',
  'taken',
  'idle',
  'deny',
  'revoke',
  'queued',
] as const;
/** A Reject Cause. The standard makes its phrase optional, but the MCOP client crashes on a Floor Deny that has none. */
type Reason<Cause> = [cause: Cause, code: number, phrase: string];

const DENY_CAUSES: Reason<DenyCause>[] = [
  ['taken', 1, 'Another user has permission'],
  ['alone', 3, 'Only one participant'],
  ['receive-only', 5, 'Receive only'],
  ['queue-full', 7, 'Queue full'],
];
const REVOKE_CAUSES: Reason<RevokeCause>[] = [
  ['too-long', 2, 'Media burst too long'],
  ['no-permission', 3, 'No permission to send a media burst'],
  ['pre-empted', 4, 'Media burst pre-empted'],
];
const OTHER_CAUSE: Reason<'other'> = ['other', 255, 'Other reason'];
const NOT_QUEUED = 254;
const UNDISCLOSED = 255;
const CONTROLLING_FUNCTION = 2;

const INDICATORS: Record<Urgency, number> = { normal: 0x8000, emergency: 0x1000, peril: 0x0800 };
const QUEUEING = 0x0400;
const TEMPORARY_GROUP = 0x0100;

/** A radio talker's own ID rides on its radio's MCPTT ID, as a parameter that URI comparison ignores. */
function partyField(id: number, { user, unit }: Partial<Party>): Field[] {
  if (user === undefined) return [];
  return [[id, Buffer.from(unit === undefined ? user : `${user};unit=${unit.replace(/[^\w.+-]/g, '_')}`)]];
}

function partyIn(field: Buffer | undefined): Partial<Party> {
  const text = field?.toString() ?? '';
  return { user: canonicalId(text) ?? undefined, unit: /;unit=([\w.+-]{1,64})/.exec(text)?.[1] };
}

function ssrcField(ssrc: number | undefined): Field[] {
  return ssrc === undefined ? [] : [[FIELD.ssrc, Buffer.concat([word(ssrc >>> 16), word(ssrc), word(0)])]];
}

function fieldsOf(message: FloorMessage): Field[] {
  const priority = (level: number): Field => [FIELD.priority, Buffer.of(level, 0)];
  const cause = <Cause>(causes: Reason<Cause>[], given: Cause): Field[] => {
    const [, code, phrase] = causes.find(([name]) => name === given) ?? OTHER_CAUSE;
    return [[FIELD.cause, Buffer.concat([word(code), Buffer.from(phrase)])]];
  };
  switch (message.kind) {
    case 'request':
      return [priority(message.priority), ...partyField(FIELD.user, message)];
    case 'granted': {
      const seconds = Math.min(Math.max(Math.ceil((message.durationMs ?? Infinity) / 1000), 1), 0xffff);
      return [[FIELD.duration, word(seconds)], ...ssrcField(message.ssrc), priority(message.priority)];
    }
    case 'taken':
      return [
        ...partyField(FIELD.party, message),
        [FIELD.permission, word(1)],
        [FIELD.sequence, word(message.sequence)],
        ...ssrcField(message.ssrc),
      ];
    case 'idle':
      return [[FIELD.sequence, word(message.sequence)]];
    case 'deny':
      return cause(DENY_CAUSES, message.cause);
    case 'revoke':
      return cause(REVOKE_CAUSES, message.cause);
    case 'queued': {
      const position = message.position ?? NOT_QUEUED;
      const shown = message.position !== null && position >= NOT_QUEUED ? UNDISCLOSED : position;
      return [[FIELD.queueInfo, Buffer.of(shown, message.priority)]];
    }
    case 'release':
    case 'position-request':
      return [];
  }
}

export type FloorEffect = Extract<MediaEffect, { type: 'floor' }>;

export function encodeFloor(service: Service, ssrc: number, queues: boolean, effect: FloorEffect): Buffer[] {
  const { message, urgency, temporary } = effect;
  const indicator = INDICATORS[urgency] | (queues ? QUEUEING : 0) | (temporary ? TEMPORARY_GROUP : 0);
  const track: Field[] = message.track === undefined ? [] : [[FIELD.track, Buffer.from(message.track, 'hex')]];
  const fields = [...fieldsOf(message), ...track];
  // The Floor Indicator is optional, and the MCOP client discards a Floor Deny or Floor Revoke that has one.
  if (message.kind !== 'deny' && message.kind !== 'revoke') fields.push([FIELD.indicator, word(indicator)]);
  const packet = buildFloorPacket(...CODES[service][message.kind], ssrc, fields);
  if (service !== 'mcvideo' || message.kind !== 'idle' || message.former === undefined) return [packet];
  return [
    buildFloorPacket(...TRANSMISSION_END_NOTIFY, ssrc, partyField(FIELD.party, { user: message.former })),
    packet,
  ];
}

/** What a packet says to the core, and the answers that it gets without the core. An unknown packet has neither. */
export function decodeFloor(
  service: Service,
  ssrc: number,
  terms: FloorTerms,
  packet: FloorPacket,
): { message: FloorMessage | undefined; answers: Buffer[] } {
  const is = ([name, subtype]: Code): boolean => name === packet.name && subtype === packet.subtype;
  const courtesy = service === 'mcvideo' ? COURTESIES.find(({ asked }) => is(asked)) : undefined;
  const kind = courtesy?.releases ? 'release' : KINDS.find((candidate) => is(CODES[service][candidate]));
  const echoed = (...ids: number[]): Field[] => [...packet.fields].filter(([id]) => ids.includes(id));

  const answers: Buffer[] = [];
  if (packet.wantsAck && (kind ?? courtesy)) {
    const source: Field = [FIELD.source, word(CONTROLLING_FUNCTION)];
    const type: Field = [FIELD.messageType, Buffer.of(packet.subtype, 0)];
    answers.push(buildFloorPacket(...CODES[service].ack, ssrc, [source, type, ...echoed(FIELD.track)]));
  }
  if (courtesy) {
    answers.push(buildFloorPacket(...courtesy.answer, ssrc, [...courtesy.fields, ...echoed(FIELD.party, FIELD.ssrc)]));
  }
  return { message: kind && messageIn(kind, terms, packet), answers };
}

function messageIn(kind: FloorMessage['kind'], terms: FloorTerms, { fields, ssrc }: FloorPacket): FloorMessage {
  const number = (id: number): number => {
    const value = fields.get(id);
    return value && value.length >= 2 ? value.readUInt16BE(0) : 0;
  };
  const causeIn = <Cause>(causes: Reason<Cause>[]): Cause | 'other' =>
    causes.find(([, code]) => code === number(FIELD.cause))?.[0] ?? 'other';
  const priority = Math.min(number(FIELD.priority) >> 8, terms.priority ?? Infinity);
  const track = fields.get(FIELD.track)?.toString('hex');
  switch (kind) {
    case 'request':
      return withFloorControl({
        kind,
        priority,
        queues: terms.queues,
        track,
        ssrc,
        ...partyIn(fields.get(FIELD.user)),
      });
    case 'release':
    case 'position-request':
      return { kind, track };
    case 'granted':
      return { kind, durationMs: null, priority };
    case 'taken':
      return { kind, sequence: number(FIELD.sequence), ...partyIn(fields.get(FIELD.party)) };
    case 'idle':
      return { kind, sequence: number(FIELD.sequence) };
    case 'deny':
      return { kind, cause: causeIn(DENY_CAUSES) };
    case 'revoke':
      return { kind, cause: causeIn(REVOKE_CAUSES) };
    case 'queued':
      return { kind, position: number(FIELD.queueInfo) >> 8, priority };
  }
}
