import type { Clock } from '../../../hal/clock.js';
import { systemRandom as random } from '../../../hal/random.js';
import { type Info, infoPart, readInfo } from '../../signalling/bodies/info.js';
import { formatSdp, parseSdp, SDP_TYPE } from '../../signalling/bodies/sdp.js';
import { agree, offerStreams } from '../../signalling/calls/negotiation.js';
import { featureParams, SERVICE_ROWS, serviceHeaders } from '../../signalling/services.js';
import { incomingSession, outgoingSession, Session } from '../../sip/dialogs/session.js';
import type { SessionRecord } from '../../sip/dialogs/session-record.js';
import { Endpoint } from '../../sip/endpoint.js';
import { contentOf, findPart, partsOf } from '../../sip/messages/body.js';
import { type Content, isSuccess } from '../../sip/messages/message.js';
import type { ServerTransaction } from '../../sip/transactions/server.js';
import { Sockets } from '../../sip/transports/sockets.js';
import { type FloorNews, Handset } from './handset.js';

const HOST = '127.0.0.1';
const ROW = SERVICE_ROWS.mcptt;
const SESSION_S = 1800;

export type Experience =
  'ringing' | 'connected' | 'refused' | 'told-emergency' | 'told-normal' | 'hung-up-on' | FloorNews;

/** An MCPTT client for the demo. It speaks real SIP, RTP and floor control, over its own sockets. */
export class DemoClient {
  readonly uri: string;
  readonly contact: string;
  onExperience: (experience: Experience) => void = () => undefined;
  private readonly endpoint: Endpoint;
  private session: Session | undefined;
  private request: Info | undefined;
  private ringing = false;
  private automatic = false;

  static async open(name: string, clock: Clock): Promise<DemoClient> {
    const trusted = [{ address: HOST, prefix: 32, family: 'ipv4' } as const];
    const around = { clock, random, log: () => undefined };
    const network = await Sockets.open({ ...around, listen: { host: HOST, port: 0 }, advertise: null, trusted });
    return new DemoClient(name, network, new Endpoint({ ...around, network }, 'mc.example'), await Handset.open(HOST));
  }

  private constructor(
    name: string,
    private readonly network: Sockets,
    endpoint: Endpoint,
    readonly handset: Handset,
  ) {
    this.uri = `sip:${name}@mc.example`;
    this.contact = `sip:${name}@${HOST}:${network.port}`;
    this.endpoint = endpoint;
    network.receive = (bytes, source) => endpoint.receive(bytes, source);
    endpoint.onRequest = (transaction) => this.asked(transaction);
    handset.onNews = (news) => this.onExperience(news);
  }

  call(group: string, kitPort: number): void {
    const kit = `sip:iwf@${HOST}:${kitPort}`;
    const { headers, body } = this.content({ sessionType: 'prearranged', requestUri: group });
    const record = outgoingSession(this.endpoint, {
      addressing: { from: this.uri, to: kit, uri: kit, via: kit },
      contact: `<${this.contact}>${featureParams(ROW)}`,
      content: { headers: [...serviceHeaders(ROW), ...headers], body },
      intervalS: SESSION_S,
      ringMs: 30_000,
    });
    this.begin(record).start();
  }

  /** Answers the call that is ringing, and every later one at once. */
  pickUp(): void {
    this.automatic = true;
    if (this.ringing) this.session?.answer(`<${this.contact}>${featureParams(ROW)}`, this.content());
    this.ringing = false;
  }

  declareEmergency(): void {
    this.request = { emergency: true, alert: false };
    this.session?.reinvite();
  }

  close(): void {
    this.network.close();
    this.handset.close();
  }

  private asked(transaction: ServerTransaction): void {
    if (transaction.request.method !== 'INVITE') return transaction.respond({ status: 200 });
    this.learn(transaction.request);
    this.begin(incomingSession(transaction, SESSION_S)).start(transaction);
    transaction.respond({ status: 180 });
    this.ringing = true;
    this.onExperience('ringing');
    if (this.automatic) this.pickUp();
  }

  private begin(record: SessionRecord): Session {
    const ignore = (): void => undefined;
    this.session = new Session(this.endpoint, record, {
      save: (then) => then && queueMicrotask(then),
      early: ignore,
      acknowledged: ignore,
      closed: ignore,
      answered: (response) => {
        this.learn(response);
        this.onExperience(isSuccess(response) ? 'connected' : 'refused');
      },
      lost: () => this.onExperience('hung-up-on'),
      offer: () => ({ content: this.content(this.request), settled: () => (this.request = undefined) }),
      modify: (request) => {
        const { emergency } = readInfo(ROW, partsOf(request));
        if (emergency !== undefined) this.onExperience(emergency ? 'told-emergency' : 'told-normal');
        return { status: 200, ...this.content() };
      },
    });
    return this.session;
  }

  /** Notes where the kit wants speech and floor messages. */
  private learn(message: Content): void {
    const sdp = findPart(partsOf(message), SDP_TYPE);
    this.handset.kit = sdp === undefined ? undefined : agree(ROW, parseSdp(sdp))?.farEnd;
  }

  private content(info?: Info): Content {
    const { ports, ssrc } = this.handset;
    const streams = offerStreams(ROW, { ports, priority: 1, ssrc }).map((stream) =>
      stream.media === 'audio'
        ? { ...stream, formats: ['0'], attributes: ['rtpmap:0 PCMU/8000', `rtcp:${ports.control}`] }
        : stream,
    );
    const sdp = { type: SDP_TYPE, text: formatSdp({ host: HOST, sessionId: 1, version: 1, streams }) };
    return contentOf(info ? [sdp, infoPart(ROW, info)] : [sdp]);
  }
}
