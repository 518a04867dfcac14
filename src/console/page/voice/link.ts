/** The page's end of the sound socket. */
import type { TalkState } from '../../../core/effects.js';
import { BEAT_MS, type FromKit, type FromPage, SOUND_PATH, SOUND_PROTOCOL } from '../../sound/messages.js';
import type { FromWorker, ToWorker } from './socket-messages.js';

/** With no word from the kit for this long, a dispatcher who is talking is told that they are not heard. */
const DOUBT_MS = 3 * BEAT_MS;
const GONE_MS = 8 * BEAT_MS;
/** Tells this page from others, so that after a break it gets its own position back. */
const TAB = Math.random().toString(36).slice(2);

const parse: (json: string) => FromKit = JSON.parse;

export interface Burst {
  group: string;
  name: string;
  unit: string | undefined;
}

export interface LinkListener {
  welcomed(name: string): void;
  heard(burst: Burst, frame: Int16Array): void;
  told(press: number, talk: TalkState): void;
  /** Whether the kit is leaving sound out, because this page takes it too slowly. */
  lagging(isBehind: boolean): void;
  doubted(): void;
  /** `reason` is the kit's, and empty if it gave none. */
  closed(reason: string): void;
}

export class Link {
  /** The level of the last frame that was sent. */
  microphoneDb = -Infinity;
  private readonly worker = new Worker('socket.js');
  /** By group: the burst last announced, and its number. */
  private readonly bursts = new Map<string, Burst & { number: number }>();
  private watchdogs: number[] = [];

  constructor(
    name: string,
    token: string | null,
    private readonly listener: LinkListener,
  ) {
    const url = new URL(`.${SOUND_PATH}`, location.href);
    url.protocol = url.protocol.replace('http', 'ws');
    // A WebSocket cannot send Authorization, and a token in a URL would end up in logs.
    const bearer = token === null ? [] : [`bearer.${base64url(token)}`];
    const hello = { type: 'hello', name, tab: TAB } as const;
    this.post({ type: 'open', url: url.href, protocols: [SOUND_PROTOCOL, ...bearer], hello });
    this.worker.onerror = () => this.close();
    this.worker.onmessage = ({ data }: MessageEvent<FromWorker>) => this.takeFromWorker(data);
    this.watch();
  }

  send(message: FromPage): void {
    this.post({ type: 'send', message });
  }

  /** Gives the port on which the microphone's frames are to be sent. */
  newMicrophonePort(): MessagePort {
    const { port1, port2 } = new MessageChannel();
    this.post({ type: 'microphone', port: port2 }, [port2]);
    return port1;
  }

  close(reason = ''): void {
    const { worker } = this;
    this.watchdogs.forEach(clearTimeout);
    worker.onmessage = worker.onerror = null;
    worker.terminate();
    this.listener.closed(reason);
  }

  private post(message: ToWorker, transfer: Transferable[] = []): void {
    this.worker.postMessage(message, transfer);
  }

  private takeFromWorker(message: FromWorker): void {
    if (message.type === 'closed') this.close(message.reason);
    else if (message.type === 'spoke') {
      this.microphoneDb = message.levelDb;
      this.post({ type: 'awake' });
    } else if (typeof message.data === 'string') this.take(parse(message.data));
    else this.takeSound(message.data);
  }

  private take(message: FromKit): void {
    const { listener } = this;
    this.watch();
    if (message.type === 'welcome') listener.welcomed(message.name);
    else if (message.type === 'talk') listener.told(message.press, message.talk);
    else if (message.type === 'burst') this.bursts.set(message.group, message);
    else {
      this.send({ type: 'beat', beat: message.beat });
      listener.lagging(message.isBehind);
    }
  }

  private takeSound(data: ArrayBuffer): void {
    const number = new DataView(data).getUint16(0, true);
    const burst = [...this.bursts.values()].find((each) => each.number === number);
    if (burst) this.listener.heard(burst, new Int16Array(data, 2));
  }

  private watch(): void {
    this.watchdogs.forEach(clearTimeout);
    this.watchdogs = [setTimeout(() => this.listener.doubted(), DOUBT_MS), setTimeout(() => this.close(), GONE_MS)];
  }
}

function base64url(text: string): string {
  return btoa(text).replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '');
}
