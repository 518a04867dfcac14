// Sound inputs for the fuzzer to start from, as strings of one byte per character.
import * as xml from '../config/documents/documents.js';
import { floorPacket, rtpPacket } from '../support/handset.js';
import { infoBody, sdp } from '../support/phone.js';

const latin1 = (bytes) => Buffer.from(bytes).toString('latin1');
const lines = (...all) => all.join('\r\n');
const FIRE = xml.uriOf('fire');

export const SDP = [
  sdp('mcptt', { codecFmtp: 'octet-align=1; mode-set=0,1,2', fmtp: 'mc_queueing;mc_priority=5;mc_implicit_request' }),
  `${sdp('mcvideo', { payloadType: 0, rtpmap: 'PCMU/8000' })}c=IN IP6 ::1\r\na=sendonly\r\n`,
  sdp('mcvideo', { fmtp: 'mc_floor_ssrc=7' }).replace('a=rtpmap:98', 'a=rtcp:9 IN IP4 127.0.0.1\r\n$&'),
];

export const INFO = [
  { 'session-type': 'prearranged', 'request-uri': FIRE, 'emergency-ind': true, 'client-id': 'urn:uuid:1' },
  { 'calling-user-id': 'tel:+44-1632;a=b', 'alert-ind': false, 'originated-by': 'sips:%61nn@[::1]:5061' },
].map((fields) => infoBody('mcptt', fields)[1]);

export const REGROUP = [
  `<groups-for-regroup><group>${FIRE}</group><group>${xml.uriOf('ems')}</group></groups-for-regroup><regroup-action>create</regroup-action>`,
  `<users-for-regroup><user>${xml.ANN}</user><user>${xml.BOB}</user></users-for-regroup><regroup-action>create</regroup-action>`,
  '<regroup-action>remove</regroup-action>',
].map(
  (rest) =>
    `<?xml version="1.0"?><mcpttregroup xmlns="urn:3gpp:ns:preconfiguredRegroup:1.0"><mcpttregroup-Params><preconfigured-group>${FIRE}</preconfigured-group><mcptt-regroup-uri>${xml.uriOf('patch')}</mcptt-regroup-uri>${rest}</mcpttregroup-Params></mcpttregroup>`,
);

export const PIDF = [
  [FIRE, xml.ANN, 'client="urn:uuid:1"'],
  ['pres:ann@mc.example', 'urn:uuid:1', `group="${FIRE}"`],
].map(
  ([entity, id, attribute]) =>
    `<presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:pi="urn:3gpp:ns:mcpttPresInfo:1.0" entity="${entity}"><tuple id="${id}"><status><pi:affiliation ${attribute}/></status></tuple><pi:p-id>1</pi:p-id></presence>`,
);

export const POC_SETTINGS = [
  '<poc-settings xmlns="urn:oma:params:xml:ns:poc:poc-settings"><entity id="1"><am-settings><answer-mode>manual</answer-mode></am-settings></entity></poc-settings>',
];

export const CREDENTIALS = [
  'Digest username="ann", realm="iwf.example", nonce="1.a.b", uri="sip:a,b", response="0f", algorithm=SHA-256, qop=auth, nc=00000001, cnonce="\\"c"',
  'digest username="ann@mc.example",realm="r",nonce="n",uri="sip:mc.example",response="0f"',
];

export const CONTACTS = [
  '"Ann" <sip:ann@127.0.0.1:5071;transport=tcp>;expires=60;+g.3gpp.mcptt;+sip.instance="<urn:uuid:1>";reg-id=1, sip:[::1];expires=0',
  '*',
];

export const ROSTERS = [
  lines('id,name,sip,groups,priority,required', `${xml.ANN},"Smith, ""Ann""",sip:1001@mc.example,"fire,Fire",9,x`, ''),
  lines('Crew \x96 2030;;', ';;', ' Name ;ID;Rank', `Ren\xe9e; ${xml.BOB} ;a`, '="7";tel:+441632'),
  `\xff\xfe${latin1(Buffer.from(`sep=\t\nid\tplain\n${xml.ANN}\tTRUE\n`, 'utf16le'))}`,
];

export const PASSWORDS = [`# note\n${xml.ANN} ann iwf.example ${'a'.repeat(64)} ${'0'.repeat(32)}\n`];

export const TOML = [
  `[[group]] # [x]\nuri = 'a'\nmembers = [\n "a\\"]", # b,\n { uri = """c\n""", d = [1, 2] },\n]\n[[group]]\n[[group.members]]\n"uri" = 1979-05-27 07:32:00\n`,
];

const multipart = (boundary, ...parts) =>
  lines(
    `Content-Type: multipart/mixed; boundary="${boundary}"`,
    '',
    ...parts.flatMap((part) => [`--${boundary}`, part]),
    `--${boundary}--`,
    '',
  );
const part = (type, text) => lines(`Content-Type: ${type}`, '', text);

/** Each with its Content-Type line. */
export const MULTIPART = [
  multipart('b', part('application/sdp', SDP[0]), part('application/vnd.3gpp.mcptt-info+xml', INFO[0])),
  multipart('b', multipart('c', part('text/plain', 'caf\xc3\xa9'), part('text/plain', '--cc')), part('a/b', '')),
];

/** More headers for any request, so that the readers of these are reached too. */
export const HEADERS = {
  'Max-Forwards': '70',
  'Record-Route': '<sip:127.0.0.1:5071;lr>, "A, b" <sip:127.0.0.1:5071;lr;transport=udp>',
  'P-Asserted-Identity': `"Ann \\"A\\"" <${xml.ANN}>, <tel:+441632>`,
  'P-Asserted-Service': 'urn:urn-7:3gpp-service.ims.icsi.mcptt',
  Supported: 'timer, 100rel',
  'Session-Expires': '1800;refresher=uac',
  'Min-SE': '90',
};

const essentials = (method) => [
  'Via: SIP/2.0/UDP 127.0.0.1:5071;branch=z9hG4bK1;rport, SIP / 2.0 / TCP [::1]',
  `f: "Ann \\"A\\"" <${xml.ANN}>\r\n ;tag=1`,
  `To: ${FIRE}`,
  'i: 1@mc.example',
  `CSeq: 1 ${method}`,
];
export const SIP = [
  lines(
    `INVITE ${FIRE};transport=tcp SIP/2.0`,
    ...essentials('INVITE'),
    'Max-Forwards: 70',
    'c: text/plain',
    'l: 5',
    '',
    'hello',
  ),
  lines('SIP/2.0 200 OK', ...essentials('BYE'), 'Contact: <sips:a@[::1]:5061;lr?x=y>;expires=1', 'Expires: 60', '', ''),
];

const { entry, g, nest, rule, rules } = xml;
const MEMBERS = xml.list(entry(xml.ANN, g('on-network-required') + g('user-priority', '5')), entry(xml.BOB));
const MANY = '<cp:identity><cp:many domain="mc.example"><cp:except id="sip:bob@mc.example"/></cp:many></cp:identity>';
export const DOCUMENTS = [
  `<?xml version="1.0" encoding="ISO-8859-1"?><!-- caf\xe9 -->${xml.group(
    nest('display-name', 'Fire') +
      MEMBERS +
      xml.PREARRANGED +
      g(xml.TNG3, 'PT10M') +
      g(xml.TNG1, 'PT5S') +
      g(xml.TNG1_ACTION, 'proceed') +
      rules(rule(g('allow-MCPTT-emergency-call', 'true'), MANY)) +
      xml.BOTH,
  )}`,
  xml.serviceConfig(xml.timeLimit('PT3M')),
  xml.profile(xml.ANN, rules(rule(nest('allow-cancel-group-emergency', 'true')))),
];

export const DURATIONS = ['1500ms', '1d 2h30m1.5s', 'PT10M', 'P0Y0M1W2DT3H4M5.678S'];

const speech = rtpPacket({ payloadType: 0, sequence: 1, timestamp: 160, ssrc: 7, payload: Buffer.alloc(160, 0xff) });
export const RTP = [
  speech,
  // With a contributing source, an extension and padding.
  [0xb1, 97, ...speech.subarray(2, 12), 0, 0, 0, 9, 0xbe, 0xde, 0, 1, 1, 2, 3, 4, 5, 6, 0, 2],
].map(latin1);

export function floorSamples(ssrc) {
  const user = [...Buffer.from(`${xml.ANN};unit=12`)];
  const fields = { 0: [5, 0], 2: [0, 2], 3: [1, 5], 4: user, 6: user, 8: [0, 1], 11: [1, 0, 0, 0, 0, 9], 13: [128, 0] };
  const packets = [
    ...['request', 'release', 'granted', 'taken', 'deny', 'idle', 'revoke', 'position-request', 'queued'].map((kind) =>
      floorPacket('mcptt', kind, ssrc, fields, kind === 'release'),
    ),
    ...['request', 'end-request', 'receive-request'].map((kind) => floorPacket('mcvideo', kind, ssrc, fields)),
  ].map(latin1);
  return [...packets, `\x80\xc9\0\x01\0\0\0\x07${packets[0]}${packets[1]}`];
}

export const AMR = [
  [0xf0, 0x7f, ...Array(15).fill(0xff), 0xfc],
  [0xf0, 0x04, ...Array(16).fill(0xff), 0xf0],
  [0xf0, 0x84, 0xfc, 0x4c, ...Array(16).fill(0x55), 0x50, 1, 2, 3, 4, 5],
].map(latin1);

export const PEI = [
  lines('', '+CTICN: 1,0,0,0,1001,1,1,0,1,1,0,9001,15', '+CTCC: 1,1,1', '+CTXG: 1,3,0,0,0,"1001"', 'OK', ''),
  lines('+CTSDSR: 13,1001,0,9001,0,16', '8002', '+CTXI: 1,3,0,0,0,1002', '+CDTXC: 1,0', '+CTCR: 1,14', ''),
  lines('+CME ERROR: 3', ''),
];

const usrp = (keyup, type, payload) =>
  `USRP${latin1([0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, keyup, 0, 0, 0, 0, type, ...Array(11).fill(0), ...payload])}`;
export const USRP = [usrp(1, 0, Array(320).fill(9)), usrp(0, 0, []), usrp(0, 2, [8, 20, 0, 3, 233])];
