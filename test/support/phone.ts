// A scriptable MCPTT or MCVideo client. It shares no code with the kit, so that the two cannot agree on a mistake.

import { createHash } from 'node:crypto';

const HOST = '127.0.0.1';
const TITLES = { mcptt: 'MCPTT', mcvideo: 'MCVideo' };

export function parse(text) {
  const gap = text.indexOf('\r\n\r\n');
  const [first, ...lines] = text.slice(0, gap).split('\r\n');
  const all = (name) => lines.filter((line) => line.startsWith(`${name}: `)).map((line) => line.slice(name.length + 2));
  const [word, second] = first.split(' ');
  const body = text.slice(gap + 4);
  return {
    text,
    body,
    all,
    header: (name) => all(name)[0],
    method: word === 'SIP/2.0' ? undefined : word,
    uri: second,
    status: word === 'SIP/2.0' ? Number(second) : undefined,
    warnings: all('Warning')
      .flatMap((warning) => /"(\d{3}) /.exec(warning)?.[1] ?? [])
      .map(Number),
    /** The value of an element of the info body. */
    info: (name) => new RegExp(`<(?:mc\\w+-)?${name}[ >](?:[^<]*<\\w+>)?([^<]*)</`).exec(body)?.[1],
  };
}

/**
 * `rtpmap` and `codecFmtp` are those of `payloadType`, `digits` is the payload type of the keypad, and `attributes` are more
 * for the audio. A `control` of null leaves floor control out.
 */
export function sdp(service = 'mcptt', media = {}) {
  const { audio = 40_000, control = 40_002, video = 40_004, fmtp = 'mc_queueing;mc_priority=5' } = media;
  const { payloadType = 97, rtpmap = 'AMR-WB/16000', codecFmtp, host = HOST, attributes = [], digits, reports } = media;
  return [
    ...['v=0', `o=- 1 1 IN IP4 ${HOST}`, 's=-', `c=IN IP4 ${host}`, 't=0 0'],
    ...[`m=audio ${audio} RTP/AVP ${payloadType}${digits ? ` ${digits}` : ''}`, `a=rtpmap:${payloadType} ${rtpmap}`],
    ...(digits ? [`a=rtpmap:${digits} telephone-event/8000`] : []),
    ...(reports ? [`a=rtcp:${reports}`] : []),
    ...attributes.map((attribute) => `a=${attribute}`),
    ...(codecFmtp ? [`a=fmtp:${payloadType} ${codecFmtp}`] : []),
    ...(service === 'mcvideo'
      ? [`m=video ${video} RTP/AVP 98`, 'a=rtpmap:98 H264/90000', 'a=fmtp:98 profile-level-id=42e01f']
      : []),
    ...(control === null
      ? []
      : [`m=application ${control} udp ${TITLES[service]}`, `a=fmtp:${TITLES[service]} ${fmtp}`]),
    '',
  ].join('\r\n');
}

/** `fields` maps element names to values; `request-uri` and the like get the service's prefix. */
export function infoBody(service, fields) {
  const elements = Object.entries(fields).map(([name, value]) => {
    if (name === 'session-type') return `<${name}>${value}</${name}>`;
    const tag = name.endsWith('-ind') || name === 'originated-by' ? name : `${service}-${name}`;
    const wrapper = service + (typeof value === 'boolean' ? 'Boolean' : name === 'client-id' ? 'String' : 'URI');
    return `<${tag} type="Normal"><${wrapper}>${value}</${wrapper}></${tag}>`;
  });
  const root = `<${service}info xmlns="urn:3gpp:ns:${service}Info:1.0">`;
  return [
    `application/vnd.3gpp.${service}-info+xml`,
    `${root}<${service}-Params>${elements.join('')}</${service}-Params></${service}info>`,
  ];
}

function format(first, headers, parts = []) {
  const [type, body = ''] =
    parts.length > 1
      ? [
          'multipart/mixed;boundary=b',
          `${parts.map(([kind, text]) => `--b\r\nContent-Type: ${kind}\r\n\r\n${text}\r\n`).join('')}--b--\r\n`,
        ]
      : (parts[0] ?? []);
  const lines = Object.entries({ ...headers, 'Content-Type': type, 'Content-Length': body.length }).flatMap(
    ([name, value]) => [value ?? []].flat().map((one) => `${name}: ${one}`),
  );
  return [first, ...lines, '', body].join('\r\n');
}

export function tags(service) {
  const icsi = `urn%3Aurn-7%3A3gpp-service.ims.icsi.${service}`;
  return {
    'Accept-Contact': [`*;+g.3gpp.${service};require;explicit`, `*;+g.3gpp.icsi-ref="${icsi}";require;explicit`],
  };
}

/** The Authorization that answers one of a 401's challenges, by RFC 7616 3.4.1. */
export function authorization(challenge, { username, password }, method, uri, nc = 1) {
  const param = (name) => new RegExp(`${name}="?([^",]*)`).exec(challenge)[1];
  const [realm, nonce, algorithm] = ['realm', 'nonce', 'algorithm'].map(param);
  const hash = (...words) => createHash(algorithm.replace('-', '')).update(words.join(':')).digest('hex');
  const count = nc.toString(16).padStart(8, '0');
  const response = hash(hash(username, realm, password), nonce, count, 'c0ffee', 'auth', hash(method, uri));
  const quoted = Object.entries({ username, realm, nonce, uri, response, cnonce: 'c0ffee' });
  return `Digest ${quoted.map(([name, value]) => `${name}="${value}"`).join(', ')}, algorithm=${algorithm}, qop=auth, nc=${count}`;
}

export class Phone {
  /** Every request and response received, without retransmissions. */
  heard = [];
  calls = [];
  /** The status for an invitation; 180 lets it ring, and null ignores it. */
  answerWith = 200;
  /** The status for other requests, by method, where it is not 200. */
  replies = {};
  /** The ports and floor parameters for our SDP. */
  media = {};
  /** With `{ username, password }`, it answers a request's first 401, with its first challenge. */
  login = undefined;
  #registration;
  #responses = new Map();
  #seen = new Set();
  #sent = new Map();
  #serial = 0;

  constructor(name, port, send, now) {
    Object.assign(this, {
      name,
      port,
      send,
      now,
      uri: `sip:${name}@mc.example`,
      contact: `sip:${name}@${HOST}:${port}`,
    });
  }

  /** As an entry of a group's `members`. */
  member(keys = '') {
    return `{ uri = "${this.uri}", contact = "sip:${HOST}:${this.port}"${keys && `, ${keys}`} }`;
  }

  get call() {
    return this.calls.at(-1);
  }

  get isInCall() {
    return this.calls.some((call) => call.state === 'up');
  }

  got(method) {
    return this.heard.filter((message) => message.method === method);
  }

  dial(group, { service = 'mcptt', info = {}, kit = 5060, uri = `sip:iwf@${HOST}:${kit}`, headers, parts } = {}) {
    const call = this.#dialog(kit, uri, { service, state: 'calling' });
    this.calls.push(call);
    const bodies = parts ?? [
      ['application/sdp', sdp(service, this.media)],
      infoBody(service, { 'request-uri': group, ...info }),
    ];
    call.invite = this.request(call, 'INVITE', bodies, { ...tags(service), ...headers });
    return call.invite;
  }

  reinvite(info, call = this.call) {
    return this.request(call, 'INVITE', [
      ['application/sdp', sdp(call.service, this.media)],
      infoBody(call.service, info),
    ]);
  }

  hangUp(call = this.call) {
    call.state = 'over';
    return this.request(call, 'BYE');
  }

  cancel({ invite, kit } = this.call) {
    const request = parse((invite.second ?? invite).text);
    const headers = Object.fromEntries(['Via', 'From', 'To', 'Call-ID'].map((name) => [name, request.header(name)]));
    this.send(
      kit,
      format(`CANCEL ${request.uri} SIP/2.0`, { ...headers, CSeq: `${parseInt(request.header('CSeq'))} CANCEL` }),
    );
  }

  /** `params` are the Contact's. Each REGISTER has the same Call-ID, unless `isRestart`. */
  register({ params = ';+g.3gpp.mcptt', expires = 600, kit = 5060, headers, parts, isRestart } = {}) {
    if (isRestart || !this.#registration) this.#registration = this.#dialog(kit, 'sip:mc.example');
    const own = { To: `<${this.uri}>`, Contact: `<${this.contact}>${params}`, Expires: expires };
    return this.request(this.#registration, 'REGISTER', parts, { ...own, ...headers });
  }

  /** A request outside any dialog. */
  ask(method, parts, { kit = 5060, uri = `sip:iwf@${HOST}:${kit}`, headers } = {}) {
    return this.request(this.#dialog(kit, uri), method, parts, headers);
  }

  message(group, info, { service = 'mcptt', parts = [], ...options } = {}) {
    return this.ask('MESSAGE', [infoBody(service, { 'request-uri': group, ...info }), ...parts], {
      headers: tags(service),
      ...options,
    });
  }

  /** Returns the transaction, which gets `final` when its final response comes. */
  request(dialog, method, parts, more = {}, cseq = ++dialog.cseq, branch = `z9hG4bK${this.name}${++this.#serial}`) {
    const headers = {
      Via: `SIP/2.0/UDP ${HOST}:${this.port};branch=${branch}`,
      From: dialog.local,
      To: dialog.remote,
      'Call-ID': dialog.id,
      CSeq: `${cseq} ${method}`,
      Contact: `<${this.contact}>`,
    };
    const text = format(`${method} ${dialog.target} SIP/2.0`, { ...headers, ...more }, parts);
    const transaction = {
      dialog,
      method,
      cseq,
      branch,
      text,
      final: undefined,
      again: (proof) => this.request(dialog, method, parts, { ...more, Authorization: proof }),
      isProving: 'Authorization' in more,
      repeat: () => this.send(dialog.kit, text),
    };
    if (method !== 'ACK') this.#sent.set(`${branch} ${method}`, transaction);
    transaction.repeat();
    return transaction;
  }

  pickUp(status = 200, call = this.call) {
    if (status >= 200) call.state = status === 200 ? 'up' : 'over';
    this.#respond(call.offer, status, call, call.kit);
  }

  receive(bytes, from) {
    const message = Object.assign(parse(bytes), { at: this.now() });
    const key = `${message.header('Via').split(';branch=')[1].split(';')[0]} ${message.header('CSeq').split(' ')[1]}`;
    const isNew = !this.#seen.has(`${key} ${message.status}`);
    this.#seen.add(`${key} ${message.status}`);
    if (isNew) this.heard.push(message);
    if (message.status) this.#takeResponse(message, this.#sent.get(key));
    else if (isNew) this.#takeRequest(message, from);
    else if (this.#responses.has(message.header('Via') + message.method))
      this.send(from, this.#responses.get(message.header('Via') + message.method));
  }

  /** Whether a later request of the same call has overtaken this one, which is then refused (RFC 3261 12.2.2). */
  isOutOfOrder({ method, header }) {
    const call = this.calls.find(({ id }) => id === header('Call-ID'));
    return method !== 'CANCEL' && call?.state !== 'over' && parseInt(header('CSeq')) < call?.remoteCseq;
  }

  #dialog(kit, target, more) {
    const id = `${this.name}-${++this.#serial}`;
    return { kit, id, target, local: `<${this.uri}>;tag=${id}`, remote: `<${target}>`, cseq: 0, ...more };
  }

  #takeResponse(response, transaction) {
    if (!transaction || response.status < 200) return;
    const { dialog, method, cseq, branch } = transaction;
    const isFirst = !transaction.final;
    if (response.status === 401 && this.login && !transaction.isProving) return this.#prove(transaction, response);
    transaction.final ??= response;
    if (transaction.first) transaction.first.final ??= response;
    if (isFirst && (transaction.first ?? transaction).cseq === 1 && response.status < 300 && method !== 'REGISTER') {
      dialog.remote = response.header('To');
      dialog.target = /<(.*?)>/.exec(response.header('Contact') ?? '')?.[1] ?? dialog.target;
    }
    if (method !== 'INVITE') return;
    if (dialog.state === 'calling') dialog.state = response.status === 200 ? 'up' : 'over';
    this.request(dialog, 'ACK', [], { To: response.header('To') }, cseq, response.status === 200 ? undefined : branch);
  }

  #prove(first, response) {
    const { dialog, method, cseq, branch } = first;
    if (method === 'INVITE') this.request(dialog, 'ACK', [], { To: response.header('To') }, cseq, branch);
    first.second ??= Object.assign(
      first.again(authorization(response.header('WWW-Authenticate'), this.login, method, dialog.target)),
      { first },
    );
  }

  #takeRequest(request, from) {
    const call = this.calls.find(({ id }) => id === request.header('Call-ID'));
    const { method } = request;
    const isPing = method === 'OPTIONS' && !request.header('To').includes('tag=');
    if (method === 'ACK') return;
    if (this.isOutOfOrder(request)) return this.#respond(request, 500, call, from);
    if (call && method !== 'CANCEL') call.remoteCseq = parseInt(request.header('CSeq'));
    if (method === 'INVITE' && !request.header('To').includes('tag=')) {
      const target = /<(.*?)>/.exec(request.header('Contact'))[1];
      const service = request.header('P-Asserted-Service')?.split('.').at(-1) ?? 'mcptt';
      const local = `${request.header('To')};tag=${this.name}${++this.#serial}`;
      this.calls.push({
        kit: from,
        id: request.header('Call-ID'),
        target,
        local,
        remote: request.header('From'),
        cseq: 1,
        service,
        state: 'ringing',
        offer: request,
      });
      if (this.answerWith) this.pickUp(this.answerWith);
    } else if (method === 'CANCEL') {
      this.#respond(request, 200, call, from);
      if (call?.state === 'ringing') this.pickUp(487, call);
    } else if (['MESSAGE', 'NOTIFY'].includes(method) || isPing || (call && call.state !== 'over')) {
      if (method === 'BYE') call.state = 'over';
      if (this.replies[method] !== null) this.#respond(request, this.replies[method] ?? 200, call, from);
    } else {
      this.#respond(request, 481, call, from);
    }
  }

  #respond(request, status, call, to) {
    const headers = Object.fromEntries(
      ['Via', 'From', 'To', 'Call-ID', 'CSeq'].map((name) => [name, request.header(name)]),
    );
    const parts =
      request.method === 'INVITE' && status === 200
        ? [['application/sdp', this.answerSdp ?? sdp(call.service, this.media)]]
        : [];
    const text = format(
      `SIP/2.0 ${status} Whatever`,
      { ...headers, To: call?.local ?? headers.To, Contact: `<${this.contact}>` },
      parts,
    );
    this.#responses.set(request.header('Via') + request.method, text);
    this.send(to, text);
  }
}
