/** What a leg is sent while nobody talks, so that neither its phone nor a NAT on the way gives the call up (RFC 6263). */
import type { Alarm } from '../../hal/clock.js';
import { type Address, MEDIA_STREAMS, type MediaStream } from '../core/calls/media.js';
import { buildReport } from './codecs/rtcp.js';
import type { Peer } from './peer.js';
import type { Listener } from './speech/listener.js';
import type { MediaSurroundings } from './surroundings.js';

/** Phones and PBXs that hang up on a silent line count only RTP, and may be set to as little as 2 s. */
const SILENCE_MS = 1500;
/** RFC 3550's usual interval is 5 s. NATs keep a quiet mapping for 20 s or more. */
const REPORT_MS = 4500;
/** Alarms are set for multiples of this, so that a thousand legs wake the process only ten times a second. */
const GRID_MS = 100;

export class KeepAlive {
  private alarm: Alarm | undefined;
  private reportedAt: number;

  constructor(
    private readonly around: MediaSurroundings,
    private readonly peer: Peer,
    private readonly listener: Listener,
    /** Sends from our socket for that stream. */
    private readonly send: (stream: MediaStream, datagram: Buffer, to: Address) => void,
  ) {
    this.reportedAt = around.clock.now();
    this.wait();
  }

  stop(): void {
    this.alarm?.cancel();
  }

  private wait(): void {
    const { clock } = this.around;
    const at = clock.now() + (this.listener.bridge ? SILENCE_MS : REPORT_MS);
    this.alarm = clock.at(at - (at % GRID_MS), () => {
      this.wait();
      this.listener.keepAlive(GRID_MS * 2);
      if (clock.now() - this.reportedAt >= REPORT_MS - SILENCE_MS / 2) this.report();
    });
  }

  private report(): void {
    const { peer, around } = this;
    const { media } = peer;
    const { bridge, speech } = this.listener;
    if (!media) return;
    this.reportedAt = around.clock.now();
    const sent = bridge &&
      speech && {
        wallMs: around.clock.wall(),
        timestamp: bridge.timestampNow(speech),
        packets: bridge.packets,
        bytes: bridge.bytes,
      };
    const report = buildReport(bridge?.ssrc ?? media.ssrc, sent);
    if (!peer.isBehindNat) {
      const address = peer.reportsAddress;
      return address && this.send('control', report, address);
    }
    // Each stream has a mapping of its own. A report serves on all, since an RTP receiver drops it unread.
    for (const stream of MEDIA_STREAMS) {
      const address = peer.isUnconfirmed(stream) || (stream === 'audio' && sent) ? undefined : peer.addressOf(stream);
      if (address) this.send(stream, report, address);
    }
  }
}
