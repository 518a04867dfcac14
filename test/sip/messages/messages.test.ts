import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { LIMITS } from '../../../src/sip/limits.js';
import { contentOf, Malformed, partsOf } from '../../../src/sip/messages/body.js';
import { listOf, parseAddress, parseSipUri, tagOf, topVia } from '../../../src/sip/messages/fields.js';
import { bytesOf, header, serialise, textOf } from '../../../src/sip/messages/message.js';
import { parseMessage } from '../../../src/sip/messages/parse.js';
import { Framer } from '../../../src/sip/transports/framing.js';
import { peerCalled, request, Simulation } from '../simulation.js';

fc.configureGlobal({ seed: 24379 });

const options = (headers, body) => request('OPTIONS', headers, body);
const padded = (count) => options({ Padding: Array(count - 7).fill('x') });
const sized = (bytes) => options({}, 'x'.repeat(bytes - options().length - 4));

for (const [name, end] of Object.entries({ CRLF: '\r\n', 'bare LF': '\n' })) {
  test(`compact and folded headers are read, with ${name}`, () => {
    const head = ['MESSAGE sip:kit@h SIP/2.0', 'v : SIP / 2.0 / UDP', '\t[2001:DB8::1]:5070 ; branch = b'];
    const rest = ['F: "A, <b>; \\"c" <sip:a@h>', ' ;TAG=1', 't:sip:kit@h', 'i: x', 'cseq: 1', ' MESSAGE'];
    const { message, flaw } = parseMessage(['', ...head, ...rest, 'k: a,b', 'k: c', 'l: 2', '', 'hi!!'].join(end));
    assert.is(flaw, null);
    assert.equal([topVia(message).host, topVia(message).params.get('branch')], ['2001:db8::1', 'b']);
    assert.equal([parseAddress(header(message, 'From')).uri, tagOf(message, 'From')], ['sip:a@h', '1']);
    assert.equal([listOf(message, 'Supported'), message.body], [['a', 'b', 'c'], 'hi']);
  });
}

for (const [name, bytes, status] of [
  ['no Call-ID', options({ 'Call-ID': undefined }), 400],
  ['an empty Call-ID before another', options({ 'Call-ID': ['', 'x'] }), 400],
  ['two From headers', options({ From: ['<sip:a@h>', '<sip:b@h>'] }), 400],
  ['an open quote', options({ To: '"Kit <sip:kit@h>' }), 400],
  ['an open quote in a parameter', options({ To: '<sip:kit@h>;x="' }), 400],
  ['a lone bracket', options({ To: 'sip:kit@h>' }), 400],
  ['a huge CSeq', options({ CSeq: 2 ** 32 }), 400],
  ['another method in CSeq', options().replace('1 OPTIONS', '1 BYE'), 400],
  ['a negative length', options({ 'Content-Length': -1 }), 400],
  ['two lengths', options({ 'Content-Length': [0, 1] }, 'x'), 400],
  ['a short body', options({ 'Content-Length': 9 }), 400],
  ['a bare CR', options({ Subject: 'a\rVia: b' }), 400],
  ['a nameless header', options({ '': 'x' }), 400],
  ['no empty line', options().trimEnd(), 400],
  ['a space in its URI', options().replace('sip:kit', 'sip: kit'), 400],
  ['no Contact in an INVITE', request('INVITE', { Contact: undefined }), 400],
  ['the most headers', padded(LIMITS.headers), 200],
  ['a header too many', padded(LIMITS.headers + 1), 400],
  ['the most bytes', sized(LIMITS.messageBytes), 200],
  ['a byte too many', sized(LIMITS.messageBytes + 1), 513],
  ['another version', options().replace('SIP/2.0', 'SIP/3.0'), 505],
  ['a method that we lack', request('REFER'), 405],
  ['an unknown method', request('DANCE'), 501],
  ['an unknown scheme', options().replace('sip:', 'ftp:'), 416],
  ['an unknown extension', options({ Require: 'timer, magic' }), 420],
  ['a compressed body', options({ 'Content-Encoding': 'gzip' }), 415],
  ['no Via', options({ Via: undefined }), undefined],
  ['a flaw in an ACK', request('ACK', { From: 'x' }), undefined],
  ['a status out of range', options().replace(/.*/, 'SIP/2.0 999 What'), undefined],
  ['only blank lines', '\r\n\r\n', undefined],
]) {
  test(`a message with ${name} ${status ? `gets ${status}` : 'is dropped'}`, () => {
    assert.equal(new Simulation().hear(bytes).kinds(), status ? [status] : []);
  });
}

test("no damage to a stranger's request disturbs a call", () => {
  const whole = request('MESSAGE', { 'Call-ID': 'stranger', Require: 'timer' }, 'body');
  const splice = fc.tuple(fc.nat(whole.length), fc.nat(9), fc.constantFrom(...'\0\r\n "<>;,:\\=\xa0', ''));
  const damage = (bytes, [at, cut, put]) => bytes.slice(0, at) + put + bytes.slice(at + cut);
  const kit = peerCalled();
  fc.assert(
    fc.property(fc.array(splice), (splices) => !kit.hear(splices.reduce(damage, whole)).told.includes('error')),
    { numRuns: 2000 },
  );
  assert.equal(kit.afresh().ask('BYE', 2).kinds(), [200]);
});

test('a value cannot start a header of its own, and UTF-8 survives', () => {
  const headers = [['Warning', 'a\r\nVia: b']];
  assert.match(serialise({ status: 200, reason: 'OK', headers, body: '' }), '\r\nWarning: a  Via: b\r\n');
  const { message } = parseMessage(options({ From: bytesOf('<sip:a@h>;tag=voilà') }));
  assert.is(textOf(tagOf(message, 'From')), 'voilà');
});

test('a SIP URI gives its host and port, if they can be used', () => {
  const { host, port, params } = parseSipUri('sip:a;b@[::1]:5070;transport=tcp?x=y');
  assert.equal([host, port, params.get('transport')], ['::1', 5070, 'tcp']);
  for (const uri of ['sip:h:0', 'sip:h:65536', 'sip:', 'tel:1']) assert.is(parseSipUri(uri), undefined);
});

test('a stream gives the same messages however it is cut', () => {
  const messages = [
    options({}, 'a\r\n\r\nb'),
    options().replaceAll('\r', ''),
    options({ 'Content-Length': undefined }),
  ];
  const stream = messages.join('\r\n');
  fc.assert(
    fc.property(fc.integer({ min: 1, max: stream.length }), (size) => {
      const framer = new Framer();
      const frames = stream.match(new RegExp(`.{1,${size}}`, 'gs')).flatMap((chunk) => [...framer.push(chunk)]);
      assert.equal(
        frames,
        messages.map((bytes) => ({ kind: 'message', bytes })),
      );
    }),
    { examples: [[1], [2], [3]] },
  );
});

for (const [name, stream, kinds] of [
  ['a double CRLF', '\r\n\r\n', ['ping']],
  ['a senseless length', options({ 'Content-Length': 'x' }) + options(), ['last']],
  ['a length past the limit', options({ 'Content-Length': LIMITS.messageBytes }), ['last']],
  ['endless headers', 'x'.repeat(LIMITS.messageBytes + 1), ['last']],
]) {
  test(`in a stream, ${name} is framed as ${kinds}`, () => {
    assert.equal(
      [...new Framer().push(stream)].map(({ kind }) => kind),
      kinds,
    );
  });
}

const typed = (type, body) => ({ headers: [['Content-Type', type]], body });
const PLAIN = 'Content-Type: text/plain\r\n\r\nx';
const multipart = (boundary, parts) =>
  `Content-Type: multipart/mixed;boundary=${boundary}\r\n\r\n` +
  `${parts.map((part) => `--${boundary}\r\n${part}\r\n`).join('')}--${boundary}--`;
const entity = (whole) => typed(...whole.match(/: (.*?)\r\n\r\n(.*)/s).slice(1));
const many = (boundary, count) => multipart(boundary, Array(count).fill(PLAIN));

test('a multipart is read with a quoted boundary, bare LF, a preamble and lines that resemble the boundary', () => {
  const body = 'preamble\n--a;b \nc: Text/Plain;x=1\n\none\n--a;bc\n--a;b--c\n--a;b\n\ntwo\n--a;b--\nepilogue';
  assert.equal(partsOf(typed('Multipart/Mixed; boundary="a;b"', body)), [
    { type: 'text/plain', text: 'one\n--a;bc\n--a;b--c' },
    { type: '', text: 'two' },
  ]);
});

test('nested parts are flattened, up to the limit', () => {
  assert.is(partsOf(entity(multipart('a', [PLAIN, many('b', LIMITS.bodyParts - 1)]))).length, LIMITS.bodyParts);
});

for (const [name, content] of [
  ['no type', { headers: [], body: 'x' }],
  ['no boundary', typed('multipart/mixed', 'x')],
  ['a boundary that never occurs', typed('multipart/mixed;boundary=a', 'x')],
  ['too many parts', entity(many('a', LIMITS.bodyParts + 1))],
  ['too many parts in all', entity(multipart('a', [PLAIN, many('b', LIMITS.bodyParts)]))],
  ['four levels', entity([...'abcd'].reduce((inner, boundary) => multipart(boundary, [inner]), PLAIN))],
]) {
  test(`a body with ${name} is malformed`, () => {
    assert.throws(
      () => partsOf(content),
      (error) => error instanceof Malformed,
    );
  });
}

test('text that imitates our boundary stays inside its part', () => {
  const parts = [
    { type: 'text/plain', text: 'é\r\n--iwf-part\r\n\r\n--iwf1-part--\r\n' },
    { type: 'application/sdp', text: 'v=0\r\n' },
  ];
  assert.equal(partsOf(contentOf(parts)), parts);
});

test.run();
