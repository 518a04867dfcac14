// The floor control and speech of a scripted client. Like the phone that it belongs to, it shares no code with the kit.

const KINDS = {
  ...{ MCPT0: 'request', MCPT1: 'granted', MCPT2: 'taken', MCPT3: 'deny', MCPT4: 'release', MCPT5: 'idle' },
  ...{ MCPT6: 'revoke', MCPT8: 'position-request', MCPT9: 'queued', MCPT10: 'ack' },
  ...{ MCV00: 'request', MCV02: 'release', MCV04: 'receive-request', MCV10: 'granted', MCV11: 'deny', MCV14: 'revoke' },
  ...{ MCV15: 'queued', MCV16: 'taken', MCV17: 'receive-response', MCV114: 'end-notify', MCV115: 'idle' },
  ...{ MCV20: 'end-request', MCV21: 'end-response', MCV24: 'ack' },
};

export function floorPacket(service, kind, ssrc, fields = {}, ack = false) {
  const code = Object.keys(KINDS).find(
    (key) => KINDS[key] === kind && key.startsWith(service === 'mcptt' ? 'MCP' : 'MCV'),
  );
  const body = Object.entries(fields).flatMap(([id, value]) => {
    const field = [Number(id), value.length, ...value];
    return [...field, ...Array(-field.length & 3).fill(0)];
  });
  const packet = Buffer.from([
    0x80 | (ack ? 16 : 0) | Number(code.slice(4)),
    204,
    0,
    2 + body.length / 4,
    0,
    0,
    0,
    0,
    ...Buffer.from(code.slice(0, 4)),
    ...body,
  ]);
  packet.writeUInt32BE(ssrc, 4);
  return packet;
}

export function readFloor(packet) {
  const fields = {};
  for (let at = 12; at < packet.length; at += (packet[at + 1] + 5) & ~3) {
    fields[packet[at]] = packet.subarray(at + 2, at + 2 + packet[at + 1]);
  }
  const number = (id) => fields[id]?.readUInt16BE(0);
  return {
    packet,
    fields,
    kind: KINDS[packet.toString('latin1', 8, 12) + (packet[0] & 15)],
    party: fields[4]?.toString(),
    priority: fields[0]?.[0],
    position: fields[3]?.[0],
    seconds: number(1),
    cause: number(2),
    sequence: number(8),
    indicator: number(13),
  };
}

export function rtpPacket({ payloadType, sequence, timestamp, ssrc, payload, marker = false }) {
  const head = Buffer.alloc(12);
  head.writeUInt16BE(0x8000 | (marker ? 0x80 : 0) | payloadType, 0);
  head.writeUInt16BE(sequence & 0xffff, 2);
  head.writeUInt32BE(timestamp >>> 0, 4);
  head.writeUInt32BE(ssrc, 8);
  return Buffer.concat([head, payload]);
}

/** The sample that a µ-law byte stands for, by the formula of G.711. */
export function fromMuLaw(byte) {
  const code = ~byte & 0xff;
  const magnitude = ((2 * (code & 15) + 33) * 2 ** ((code >> 4) & 7) - 33) * 4;
  return code & 0x80 ? -magnitude : magnitude;
}

const MU_LAW = Array.from({ length: 256 }, (_, byte) => fromMuLaw(byte));
export const toMuLaw = (sample) =>
  MU_LAW.reduce((best, value, byte) => (Math.abs(value - sample) < Math.abs(MU_LAW[best] - sample) ? byte : best), 255);

/** 20 ms of a tone in µ-law. With a multiple of 50 Hz, frames join without a click. */
export const muLawTone = (hz = 1000, amplitude = 8000) =>
  Buffer.from(Array.from({ length: 160 }, (_, n) => toMuLaw(amplitude * Math.sin((2 * Math.PI * hz * n) / 8000))));

/** The amplitude of one frequency in 8 kHz samples. */
export function amplitudeAt(samples, hz = 1000) {
  const sum = (wave) =>
    [...samples].reduce((total, sample, n) => total + sample * wave((2 * Math.PI * hz * n) / 8000), 0);
  return (2 * Math.hypot(sum(Math.sin), sum(Math.cos))) / samples.length;
}

export class Handset {
  /** What has come, each with its time. */
  floor = [];
  audio = [];
  video = [];
  /** RTCP reports, on any stream. */
  reports = [];
  #sequence = 65_530;
  #timestamp = 2 ** 32 - 1000;

  /** `send(stream, port, datagram)` sends from our port for that stream. */
  constructor(phone, send) {
    this.phone = phone;
    this.send = send;
    this.ssrc = phone.port;
  }

  receive(stream, datagram) {
    const at = this.phone.now();
    if (datagram[1] === 200 || datagram[1] === 201) return void this.reports.push({ stream, datagram, at });
    if (stream === 'control') return void this.floor.push({ ...readFloor(datagram), at });
    const [payloadType, marker] = [datagram[1] & 0x7f, datagram[1] > 0x7f];
    const [sequence, timestamp] = [datagram.readUInt16BE(2), datagram.readUInt32BE(4)];
    const ssrc = datagram.readUInt32BE(8);
    this[stream].push({ datagram, at, payloadType, marker, sequence, timestamp, ssrc, payload: datagram.subarray(12) });
  }

  /** The kit's port for a stream, in its last description. */
  portFor(stream) {
    const { body } = this.phone.heard.findLast((message) => message.body.includes('\r\nm=audio'));
    return Number(RegExp(`m=${stream === 'control' ? 'application' : stream} (\\d+)`).exec(body)[1]);
  }

  say(kind, fields, ack) {
    this.send('control', this.portFor('control'), floorPacket(this.phone.call.service, kind, this.ssrc, fields, ack));
  }

  press(priority) {
    this.say('request', priority === undefined ? {} : { 0: [priority, 0] });
  }

  release() {
    this.say('release');
  }

  /** The next packet of speech. `ticks` is how long it lasts. */
  next(payloadType, payload, ticks = payloadType < 96 ? payload.length : 320) {
    const timestamp = this.#timestamp;
    this.#timestamp += ticks;
    return rtpPacket({ payloadType, payload, timestamp, sequence: this.#sequence++, ssrc: this.ssrc });
  }

  speak(datagram, stream = 'audio') {
    this.send(stream, this.portFor(stream), datagram);
    return datagram;
  }

  /** The kinds of the floor messages since the last look, with their causes. */
  news() {
    return this.floor.splice(0).map(({ kind, cause }) => (cause === undefined ? kind : `${kind} ${cause}`));
  }
}
