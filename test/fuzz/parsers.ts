// Every parser of ours. `read` is truthy if it took the input, falsy if it refused, and throws for anything else.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { deepStrictEqual as same, ok } from 'node:assert';
import { Decoder } from '../../firmware-bridge/tetra/codec.js';
import { decode } from '../../firmware-bridge/usrp/codec.js';
import { Findings } from '../../src/config/findings.js';
import { loadConfig } from '../../src/config/load.js';
import { decodeSpreadsheet } from '../../src/config/reading/decode.js';
import { linesIn } from '../../src/config/reading/lines.js';
import { parseToml } from '../../src/config/reading/toml.js';
import { readUsers } from '../../src/config/users/entries.js';
import { rosterRows } from '../../src/config/users/roster.js';
import { parseDuration } from '../../src/core/parse-duration.js';
import { parsePasswords } from '../../src/kit/passwords.js';
import { buildAmr, parseAmr } from '../../src/media/codecs/amr-payload.js';
import { buildRtp, parseRtp } from '../../src/media/codecs/rtp.js';
import { decodeFloor } from '../../src/media/floor/messages.js';
import { parseFloorPackets } from '../../src/media/floor/packets.js';
import { readInfo } from '../../src/signalling/bodies/info.js';
import { readPidf } from '../../src/signalling/bodies/pidf.js';
import { answerModeIn, POC_SETTINGS_TYPE } from '../../src/signalling/bodies/poc-settings.js';
import { readRegroup } from '../../src/signalling/bodies/regroup.js';
import { parseSdp } from '../../src/signalling/bodies/sdp.js';
import { agree, implicitRequestIn, offerStreams } from '../../src/signalling/calls/negotiation.js';
import { ROWS, SERVICE_ROWS } from '../../src/signalling/services.js';
import { Malformed, partsOf } from '../../src/sip/messages/body.js';
import { listOf, numberIn, parseAddress, parseSipUri, parseVia } from '../../src/sip/messages/fields.js';
import { serialise, textOf } from '../../src/sip/messages/message.js';
import { parseHeaders, parseMessage, splitHead } from '../../src/sip/messages/parse.js';
import { isAbout, wishesIn } from '../../src/sip/registrar/bindings.js';
import { isRight, parseCredentials } from '../../src/sip/registrar/digest.js';
import { Framer } from '../../src/sip/transports/framing.js';
import { configWith } from '../config/documents/documents.js';
import * as samples from './samples.js';

const { mcptt } = SERVICE_ROWS;
const TERMS = { host: '127.0.0.1', port: 9, queues: true, priority: 5 };
const OUR_END = { ports: { audio: 2, control: 3, video: 4 }, priority: 1, ssrc: 1 };
const documents = configWith([]);

const bytes = (input) => Buffer.from(input, 'latin1');

/** In pieces of 1, 2 and so on up to 23 bytes, again and again. */
function pieces(input) {
  const all = [];
  for (let at = 0, size = 1; at < input.length; at += size, size = (size % 23) + 1)
    all.push(input.slice(at, at + size));
  return all;
}

const unlessMalformed = (read) => (input) => {
  try {
    return read(input);
  } catch (error) {
    if (error instanceof Malformed) return false;
    throw error;
  }
};
const body = (read) => unlessMalformed((input) => read(textOf(input)));

function sip(input) {
  const { message, flaw } = parseMessage(input);
  if (flaw) return false;
  for (const name of new Set(message.headers.map(([name]) => name))) {
    numberIn(message, name);
    for (const item of listOf(message, name)) {
      parseVia(item);
      parseSipUri(parseAddress(item)?.uri ?? item);
    }
  }
  same(parseMessage(serialise(message)).message.headers, message.headers, 'it reads differently once written');
  return true;
}

function framesOf(chunks) {
  const [framer, frames] = [new Framer(), []];
  for (const chunk of chunks) {
    for (const frame of framer.push(chunk)) {
      if (frame.kind === 'last') return frames;
      if (frame.kind === 'message') frames.push(frame.bytes);
    }
  }
  return frames;
}

function framing(input) {
  const frames = framesOf([input]);
  same(framesOf(pieces(input)), frames, 'the frames depend on the chunks');
  return frames.length > 0;
}

function multipart(input) {
  const { head = '', rest = '' } = splitHead(input) ?? {};
  return partsOf({ headers: parseHeaders(head.split('\r\n')).headers, body: rest }).length > 0;
}

function description(text) {
  const streams = parseSdp(text);
  const agreed = ROWS.flatMap((row) =>
    [{}, { offered: offerStreams(row, OUR_END) }].flatMap((terms) => {
      const agreement = agree(row, streams, terms);
      return agreement ? [implicitRequestIn(row, agreement)] : [];
    }),
  );
  return agreed.length > 0;
}

function document(input) {
  writeFileSync(join(documents.folder, 'one.xml'), bytes(input));
  const loaded = loadConfig(documents.file);
  ok(loaded.ok || loaded.errors.length > 0, 'refused without a reason');
  return loaded.ok;
}

function duration(input) {
  const parsed = parseDuration(input);
  ok(parsed.ok ? Number.isSafeInteger(parsed.ms) && parsed.ms >= 0 : parsed.problem);
  return parsed.ok;
}

function rtp(input) {
  const packet = parseRtp(bytes(input));
  if (packet) same(parseRtp(buildRtp(packet)), packet);
  return packet;
}

function floor(input) {
  const decoded = parseFloorPackets(bytes(input)).flatMap((packet) =>
    ROWS.map(({ service }) => decodeFloor(service, 1, TERMS, packet)),
  );
  for (const answer of decoded.flatMap(({ answers }) => answers)) same(parseFloorPackets(answer).length, 1);
  return decoded.some(({ message, answers }) => message ?? answers.length > 0);
}

function amr(input) {
  const taken = [false, true].filter((aligned) => {
    const frames = parseAmr(bytes(input), aligned);
    if (frames) same(parseAmr(buildAmr(frames, !aligned), !aligned), frames);
    return frames;
  });
  return taken.length > 0;
}

function pei(input) {
  const [results, decoder] = [new Decoder().push(bytes(input)), new Decoder()];
  same(
    pieces(input).flatMap((piece) => decoder.push(bytes(piece))),
    results,
    'the results depend on the chunks',
  );
  return results.length > 0;
}

function credentials(input) {
  const read = parseCredentials(input);
  ok(!read || !isRight(read, 'REGISTER', '0'.repeat(32)), 'a made-up response verifies');
  return read;
}

function contacts(input) {
  const wishes = wishesIn({
    headers: [
      ['Contact', input],
      ['Expires', '0'],
    ],
  });
  for (const wish of wishes === 'remove-all' ? [] : wishes) ok(isAbout(wish, wish), 'a Contact does not match itself');
  return wishes.length > 0;
}

function roster(input) {
  const findings = new Findings('roster.csv');
  const decoded = decodeSpreadsheet(bytes(input));
  const rows = decoded.ok ? rosterRows(decoded.text, 'roster.csv', () => false, findings) : [];
  const users = readUsers(rows, [{ name: 'fire', uri: 'sip:fire@iwf.example', place: 'fire', joiners: [] }]);
  for (const error of findings.errors) ok(/^roster.csv: row \d+\b/.test(error), `no row in: ${error}`);
  return findings.errors.length === 0 && users.size > 0;
}

/** Whatever the TOML library takes, every item of `members` in it must be found. */
function tomlLines(input) {
  const text = textOf(input).replace(/\r\n?/g, '\n');
  const [document, lines] = [parseToml(text, new Findings('iwf.toml')), linesIn(text)];
  for (const [index, { members }] of (Array.isArray(document?.group) ? document.group : []).entries())
    for (const item of Array.isArray(members) ? members.keys() : []) ok(lines.has(`group.${index}.members.${item}`));
  return document;
}

/** `share` is of the usual number of cases. `timed` is the parser alone, where `read` also runs a library to check it. */
export const PARSERS = [
  { name: 'SIP', samples: samples.SIP, read: sip },
  { name: 'TCP framing', samples: [samples.SIP[0], `\r\n\r\n${samples.SIP.join('')}`], read: framing },
  { name: 'multipart', samples: samples.MULTIPART, read: unlessMalformed(multipart) },
  { name: 'SDP', samples: samples.SDP, read: body(description) },
  { name: 'info', samples: samples.INFO, read: body((text) => readInfo(mcptt, [{ type: mcptt.infoType, text }])) },
  { name: 'regroup', samples: samples.REGROUP, read: body((text) => readRegroup(mcptt, text)) },
  { name: 'pidf', samples: samples.PIDF, read: body(readPidf) },
  { name: 'documents', samples: samples.DOCUMENTS, read: document, share: 0.25 },
  {
    name: 'poc-settings',
    samples: samples.POC_SETTINGS,
    read: body((text) => answerModeIn([{ type: POC_SETTINGS_TYPE, text }])),
  },
  { name: 'credentials', samples: samples.CREDENTIALS, read: credentials },
  { name: 'contacts', samples: samples.CONTACTS, read: unlessMalformed(contacts) },
  { name: 'roster', samples: samples.ROSTERS, read: roster },
  { name: 'passwords', samples: samples.PASSWORDS, read: (input) => parsePasswords(input).badLines.length === 0 },
  { name: 'TOML lines', samples: samples.TOML, read: tomlLines, timed: (input) => linesIn(textOf(input)) },
  { name: 'durations', samples: samples.DURATIONS, read: duration },
  { name: 'RTP', samples: samples.RTP, read: rtp },
  { name: 'floor', samples: samples.floorSamples(7), read: floor },
  { name: 'AMR-WB', samples: samples.AMR, read: amr },
  { name: 'PEI', samples: samples.PEI, read: pei },
  { name: 'USRP', samples: samples.USRP, read: (input) => decode(bytes(input)) },
];
