// An endpoint in simulated time. The peer is the test, which reads and writes raw text.
import { EmulatedClock } from '../../hal/emulated/clock.js';
import { incomingSession, outgoingSession, Session } from '../../src/sip/dialogs/session.js';
import { Endpoint } from '../../src/sip/endpoint.js';

export const PEER = { transport: 'udp', host: '192.0.2.7', port: 5070 };
export const CONTACT = '<sip:kit@192.0.2.1>';
export const ADDRESSING = {
  from: 'sip:kit@kit.example',
  to: 'sip:ann@mc.example',
  uri: 'sip:ann@192.0.2.7:5070',
  via: 'sip:ann@192.0.2.7:5070',
};
export const NOTHING = { headers: [], body: '' };
const OFFER = { headers: [['Content-Type', 'application/sdp']], body: 'v=0\r\n' };

/** A header that is undefined is left out; one that is a list takes a line per item. */
export function text(firstLine, headers, body = '') {
  const lines = Object.entries({ 'Content-Length': body.length, ...headers }).flatMap(([name, values]) =>
    [values ?? []].flat().map((value) => `${name}: ${value}`),
  );
  return [firstLine, ...lines, '', body].join('\r\n');
}

export function request(method, headers = {}, body = '') {
  const cseq = headers.CSeq ?? 1;
  const branch = `z9hG4bK${cseq}${method === 'CANCEL' ? 'INVITE' : method}`;
  const usual = {
    Via: `SIP/2.0/UDP 192.0.2.7:5070;branch=${branch}`,
    From: '<sip:ann@mc.example>;tag=ann',
    To: '<sip:kit@kit.example>',
    'Call-ID': 'call',
    Contact: '<sip:ann@192.0.2.7:5070>',
  };
  return text(`${method} sip:kit@192.0.2.1 SIP/2.0`, { ...usual, ...headers, CSeq: `${cseq} ${method}` }, body);
}

/** Reads what we sent, without the parser that is under test. */
export function reading(bytes) {
  const [first, ...lines] = bytes.split('\r\n\r\n')[0].split('\r\n');
  const [word, second] = first.split(' ');
  const all = (name) => lines.filter((line) => line.startsWith(`${name}: `)).map((line) => line.slice(name.length + 2));
  return { bytes, kind: word === 'SIP/2.0' ? Number(second) : word, uri: second, all, get: (name) => all(name)[0] };
}

export function response(to, status, headers = {}, tag = 'ann') {
  const echoed = Object.fromEntries(['Via', 'From', 'Call-ID', 'CSeq'].map((name) => [name, to.get(name)]));
  const To = to.get('To').includes(';tag=') ? to.get('To') : `${to.get('To')};tag=${tag}`;
  return text(`SIP/2.0 ${status} Reason`, { ...echoed, To, Contact: `<sip:${tag}@192.0.2.7:5070>`, ...headers });
}

let tokens = 0;

export class Simulation {
  sent = [];
  /** What the session's owner was told. */
  told = [];
  hops = [];
  fraction = 0;
  reachable = true;
  connected = true;
  /** While this is a list, saves wait in it. */
  slowDisk = undefined;
  session = undefined;

  constructor({ transport = 'udp', nowMs = 0 } = {}) {
    this.clock = new EmulatedClock(nowMs);
    this.peer = { ...PEER, transport };
    const network = {
      port: 5060,
      localHost: () => '192.0.2.1',
      isTrusted: () => true,
      route: (hop, _, done) => {
        this.hops.push(hop.uri);
        done(this.reachable ? this.peer : new Error('refused'));
      },
      send: (flow, bytes) => this.sent.push({ ...reading(bytes), flow, at: this.clock.now() }),
      isConnected: () => this.connected,
      reuse: () => undefined,
    };
    const random = { token: () => `t${++tokens}`, fraction: () => this.fraction };
    const log = (level) => level === 'error' && this.told.push('error');
    this.endpoint = new Endpoint({ network, clock: this.clock, random, log }, 'kit.example');
    this.endpoint.onRequest = (transaction) => {
      this.transaction = transaction;
      this.told.push(transaction.request.method);
      if (transaction.request.method !== 'INVITE') return transaction.respond({ status: 200 });
      this.own(incomingSession(transaction, 1800)).start(transaction);
    };
  }

  own(record) {
    return (this.session = new Session(this.endpoint, record, {
      save: (then) => then && (this.slowDisk ? this.slowDisk.push(then) : then()),
      early: ({ status }) => this.told.push(`early ${status}`),
      answered: ({ status }) => this.told.push(`answered ${status}`),
      lost: () => this.told.push('lost'),
      closed: () => this.told.push('closed'),
      acknowledged: ({ body }) => this.told.push(`acknowledged ${body}`),
      modify: () => ({ status: 200 }),
      offer: () => ({ content: OFFER, settled: ({ status }) => this.told.push(`settled ${status}`) }),
    }));
  }

  finishSaving() {
    const waiting = this.slowDisk;
    this.slowDisk = undefined;
    for (const then of waiting) then();
    return this;
  }

  after(ms) {
    this.clock.advance(ms);
    return this;
  }

  hear(bytes, source = this.peer) {
    this.endpoint.receive(bytes, source);
    return this;
  }

  /** The peer responds to our latest request of this method. */
  reply(method, status, headers, tag) {
    return this.hear(response(this.last(method), status, headers, tag));
  }

  /** The peer sends a request in the dialog. */
  ask(method, CSeq, headers = {}, body = '') {
    const { callId, local } = this.session.record.dialog;
    return this.hear(request(method, { 'Call-ID': callId, To: local, CSeq, ...headers }, body));
  }

  /** Calls a method of the session. */
  we(method, ...args) {
    this.session[method](...args);
    return this;
  }

  answer() {
    return this.we('answer', CONTACT, OFFER);
  }

  /** Forgets what has been sent and told so far. */
  afresh() {
    this.sent = [];
    this.told = [];
    return this;
  }

  restart(downMs = 0) {
    const next = new Simulation({ nowMs: this.clock.now() + downMs });
    next.own(JSON.parse(JSON.stringify(this.session.record))).resume();
    return next;
  }

  last(kind) {
    return this.sent.findLast((message) => message.kind === kind);
  }

  kinds() {
    return this.sent.map(({ kind }) => kind);
  }

  times(kind) {
    return this.sent.filter((message) => message.kind === kind).map(({ at }) => at);
  }
}

export function calling({ transport, ringMs = 60_000, addressing = ADDRESSING } = {}) {
  const kit = new Simulation({ transport });
  kit.own(outgoingSession(kit.endpoint, { addressing, contact: CONTACT, content: OFFER, intervalS: 1800, ringMs }));
  return kit.we('start');
}

export function called(headers, options) {
  return new Simulation(options).hear(request('INVITE', headers));
}

/** A call that is up. The headers are those of the peer's 200, or of its INVITE. */
export const weCalled = (headers) => calling().reply('INVITE', 200, headers).afresh();
export const peerCalled = (headers) => called(headers).answer().ask('ACK', 1).afresh();
