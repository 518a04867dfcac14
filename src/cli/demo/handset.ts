import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import type { FarEnd, LegPorts } from '../../core/calls/media.js';
import { decodeG711, encodeG711 } from '../../media/codecs/g711.js';
import { buildRtp, parseRtp } from '../../media/codecs/rtp.js';
import { buildFloorPacket, parseFloorPackets } from '../../media/floor/packets.js';
import { Meter } from './meter.js';

/** The subtypes of TS 24.380 8.2.2.1. */
const REQUEST = 0;
const RELEASE = 4;
const NEWS: Partial<Record<number, FloorNews>> = { 1: 'floor-granted', 2: 'floor-taken', 5: 'floor-idle' };

export type FloorNews = 'floor-granted' | 'floor-taken' | 'floor-idle';

/** A demo client's talk button, microphone and earpiece. It speaks G.711, which needs no library. */
export class Handset {
  readonly earpiece = new Meter();
  readonly ports: LegPorts;
  readonly ssrc: number;
  kit: FarEnd | undefined;
  onNews: (news: FloorNews) => void = () => undefined;
  private sequence = 0;

  static async open(host: string): Promise<Handset> {
    const bound = async (): Promise<Socket> => {
      const socket = createSocket('udp4');
      await once(socket.bind(0, host), 'listening');
      return socket;
    };
    return new Handset(await bound(), await bound());
  }

  private constructor(
    private readonly audio: Socket,
    private readonly control: Socket,
  ) {
    this.ports = { audio: audio.address().port, control: control.address().port };
    this.ssrc = this.ports.audio;
    audio.on('message', (datagram) => {
      const packet = parseRtp(datagram);
      if (packet) this.earpiece.hear(decodeG711('PCMU', packet.payload));
    });
    control.on('message', (datagram) => {
      for (const news of parseFloorPackets(datagram).flatMap(({ subtype }) => NEWS[subtype] ?? [])) this.onNews(news);
    });
  }

  press(): void {
    this.signal(REQUEST);
  }

  release(): void {
    this.signal(RELEASE);
  }

  speak(frame: Int16Array): void {
    if (!this.kit) return;
    const { ssrc } = this;
    const sequence = this.sequence++;
    const header = { marker: sequence === 0, payloadType: 0, sequence, timestamp: sequence * frame.length, ssrc };
    const packet = buildRtp({ ...header, payload: encodeG711('PCMU', frame) });
    this.audio.send(packet, this.kit.audio.port, this.kit.audio.host);
  }

  close(): void {
    this.audio.close();
    this.control.close();
  }

  private signal(subtype: number): void {
    const to = this.kit?.control;
    if (to) this.control.send(buildFloorPacket('MCPT', subtype, this.ssrc, []), to.port, to.host);
  }
}
