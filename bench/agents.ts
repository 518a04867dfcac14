// The callers and the members: a SIP load generator that is lean enough not to be what is measured.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterTest } from '../test/support/live.js';
import { infoBody, sdp, tags } from '../test/support/phone.js';

const HOST = '127.0.0.1';
const RETRANSMIT_MS = 500;
const PCMU = { payloadType: 0, rtpmap: 'PCMU/8000' };
const { 'Accept-Contact': WANTED } = tags('mcptt');
const TAGS = WANTED.map((value) => `Accept-Contact: ${value}\r\n`).join('');

export async function udp(receive = () => undefined) {
  const socket = createSocket({
    type: 'udp4',
    recvBufferSize: 4 << 20,
    lookup: (host, _, done) => done(null, host, 4),
  });
  const listening = once(socket, 'listening');
  socket.on('message', receive).bind(0, HOST);
  await listening;
  afterTest(() => socket.close());
  return { port: socket.address().port, send: (data, to) => socket.send(data, to, HOST) };
}

/** Calls `act` evenly, `perSecond` times a second, until it has run `count` times. */
export async function paced(perSecond, count, act) {
  const start = performance.now();
  for (let done = 0; done < count; await sleep(1)) {
    const due = Math.min(Math.floor(((performance.now() - start) * perSecond) / 1000) + 1, count);
    while (done < due) act(done++);
  }
}

const field = (text, name) => RegExp(`^${name}: (.*)\r`, 'm').exec(text)?.[1];
const framed = (type, body) => `Content-Type: ${type}\r\nContent-Length: ${body.length}\r\n\r\n${body}`;

function accept(request, more = 'Content-Length: 0\r\n\r\n') {
  const head = request.slice(0, request.indexOf('\r\n\r\n') + 2);
  const echoed = head.match(/^(Via|Record-Route|From|To|Call-ID|CSeq): .*\r\n/gm).join('');
  return `SIP/2.0 200 OK\r\n${echoed.replace(/^To: (?!.*tag=).*(?=\r)/m, '$&;tag=m')}${more}`;
}

/** `media` is the ports of the members' SDP; they answer every request with 200 at once. */
export async function agents(media) {
  const sink = await udp();
  const quiet = { audio: sink.port, control: sink.port, reports: sink.port };
  const calls = new Map();
  const members = await udp((bytes, from) => {
    const text = bytes.toString('latin1');
    if (text.startsWith('ACK')) return;
    const offer = `Contact: <sip:m@${HOST}:${members.port};transport=udp>\r\n${memberSdp}`;
    members.send(accept(text, text.startsWith('INVITE') ? offer : undefined), from.port);
  });
  const memberSdp = framed('application/sdp', sdp('mcptt', { ...PCMU, ...quiet, ...media }));

  const callers = await udp((bytes, from) => {
    const at = performance.now();
    const text = bytes.toString('latin1');
    const call = calls.get(field(text, 'Call-ID'));
    if (!text.startsWith('SIP/2.0')) callers.send(accept(text), from.port);
    if (text.startsWith('BYE') && call) call.releasedAt ??= at;
    if (!call || !text.startsWith('SIP/2.0') || text[8] === '1') return;
    clearInterval(call.repeating);
    Object.assign(call, { answeredAt: call.answeredAt ?? at, status: Number(text.slice(8, 11)), answer: text });
    if (call.status !== 200) return;
    const route = field(text, 'Record-Route');
    const target = /<(.*?)>/.exec(field(text, 'Contact'))[1];
    callers.send(
      `${head('ACK', target, call.id, field(text, 'To'))}${route ? `Route: ${route}\r\n` : ''}Content-Length: 0\r\n\r\n`,
      from.port,
    );
  });
  const head = (method, uri, id, to) =>
    `${method} ${uri} SIP/2.0\r\nVia: SIP/2.0/UDP ${HOST}:${callers.port};branch=z9hG4bK${id}${method}\r\nMax-Forwards: 70\r\n` +
    `From: <sip:m0@mc.example>;tag=c\r\nTo: ${to}\r\nCall-ID: ${id}\r\nCSeq: 1 ${method}\r\n`;
  afterTest(() => calls.forEach(({ repeating }) => clearInterval(repeating)));

  return {
    port: members.port,
    /** Returns the call, which gains `answeredAt`, `status` and `releasedAt` as they come. */
    dial(server, group, own = {}) {
      const id = `c${callers.port}-${calls.size}`;
      const [type, info] = infoBody('mcptt', { 'session-type': 'prearranged', 'request-uri': group });
      const offer = sdp('mcptt', { ...PCMU, ...quiet, ...own });
      const body = `--b\r\nContent-Type: application/sdp\r\n\r\n${offer}\r\n--b\r\nContent-Type: ${type}\r\n\r\n${info}\r\n--b--\r\n`;
      const invite = `${head('INVITE', `sip:iwf@${HOST}:${server}`, id, `<${group}>`)}Contact: <sip:m0@${HOST}:${callers.port};transport=udp>\r\n${TAGS}${framed('multipart/mixed;boundary=b', body)}`;
      const call = {
        id,
        repeating: setInterval(() => callers.send(invite, server), RETRANSMIT_MS),
        dialledAt: performance.now(),
      };
      calls.set(id, call);
      callers.send(invite, server);
      return call;
    },
  };
}
