import { messageOf } from '../../hal/log.js';
import { type Addressing, dialogAsClient, dialogKey, dialogToBe, requestIn } from './dialogs/dialog.js';
import { Malformed } from './messages/body.js';
import { callIdOf, cseqOf, formatHostPort, listOf, quote, tagOf } from './messages/fields.js';
import {
  type Content,
  type Header,
  header,
  isSuccess,
  type Reply,
  type Request,
  type Response,
} from './messages/message.js';
import { parseMessage } from './messages/parse.js';
import { ClientTransactions, type Listener } from './transactions/client.js';
import { Lingering } from './transactions/lingering.js';
import { type Received, received } from './transactions/responses.js';
import { type ServerTransaction, ServerTransactions } from './transactions/server.js';
import { type Flow, isSameFlow, type Surroundings } from './transports/network.js';

const METHODS = [
  'INVITE',
  'ACK',
  'CANCEL',
  'BYE',
  'OPTIONS',
  'UPDATE',
  'PRACK',
  'INFO',
  'MESSAGE',
  'PUBLISH',
  'SUBSCRIBE',
  'REGISTER',
];
const OTHER_METHODS = ['REFER', 'NOTIFY'];
const EXTENSIONS = ['timer', '100rel', 'resource-priority'];
/** A proxy may require this of a registrar (RFC 3327). */
const PATH = 'path';

/** Takes a BYE's number past those of any PRACKs that went to the same fork. */
const CSEQ_GAP_FOR_FORK = 1000;

export const ALLOW: Header = ['Allow', METHODS.join(', ')];
export const SUPPORTED: Header = ['Supported', EXTENSIONS.join(', ')];

/** What uses a dialog. A method that is given a message returns false if it is from some other dialog after all. */
export interface DialogUser {
  /** Whose dialog it is, and where their messages come from. */
  peer(): { user: string | undefined; source: Flow | null };
  /** The peer's phone has registered from somewhere new. */
  follow(flow: Flow): void;
  request(transaction: ServerTransaction): boolean;
  /** A 2xx to an INVITE whose transaction is over. */
  repeatedAnswer(response: Response): boolean;
}

/** A user agent: it checks what arrives, and hands it to its transaction, its dialog or `onRequest`. */
export class Endpoint {
  readonly client: ClientTransactions;
  readonly server: ServerTransactions;
  readonly dialogs = new Map<string, DialogUser>();
  /** How many messages have come, well-formed or not. */
  received = 0;
  /** The unwanted dialogs that have had their BYE. */
  private readonly dismissed: Lingering<true>;
  /** Takes each request outside a dialog. It may throw `Malformed`. */
  onRequest = (transaction: ServerTransaction): void => transaction.respond({ status: 405, headers: [ALLOW] });

  /** Gives the user whom an untrusted sender proves to be, or else the challenge. */
  authenticate: (arrival: Received) => string | Reply = () => ({ status: 403 });

  /** Hears of each new request, in a dialog or not, once it has been handled or refused. */
  afterRequest: (transaction: ServerTransaction) => void = () => undefined;

  /** `agent` is the host named in our Warning headers. */
  constructor(
    readonly around: Surroundings,
    private readonly agent: string,
  ) {
    this.client = new ClientTransactions(around);
    this.server = new ServerTransactions(around);
    this.dismissed = new Lingering(around.clock);
  }

  warning(text: string): Header {
    return ['Warning', `399 ${this.agent} ${quote(text.slice(0, 200).replace(/[^ -~]/g, '?'))}`];
  }

  /** Sends a request that belongs to no dialog, and returns its branch. */
  send(method: string, addressing: Addressing, content: Content, listener: Listener): string {
    const { random } = this.around;
    const { request } = requestIn(
      dialogToBe(addressing, random.token() + random.token(), random.token()),
      method,
      content,
    );
    const branch = this.client.newBranch();
    this.client.send(request, { uri: addressing.via, fallback: addressing.flow }, listener, branch);
    return branch;
  }

  receive(bytes: string, source: Flow): void {
    this.received++;
    if (/[^\s\0]/.test(bytes)) this.guarded(undefined, () => this.take(bytes, source));
  }

  private take(bytes: string, from: Flow): void {
    const { log, network } = this.around;
    const isTrusted = network.isTrusted(from.host);
    const source: Flow = isTrusted ? from : { ...from, isPinned: true };
    const { message, flaw } = parseMessage(bytes);
    if (flaw) log('warning', `malformed SIP from ${formatHostPort(source.host, source.port)}: ${flaw.cause}`);
    if (!message) return;
    if (!('method' in message)) {
      if (!flaw) this.takeResponse(message, source);
      return;
    }

    const arrival = received(message, source);
    if (!arrival) return;
    if (flaw) {
      if (message.method === 'ACK') return;
      return this.server.answerOnce(arrival, { status: flaw.status, headers: [this.warning(flaw.cause)] });
    }
    if (isTrusted) network.reuse(arrival.back);
    const dialog = this.dialogs.get(dialogKey(callIdOf(message), tagOf(message, 'To')));
    const transaction = this.server.receive(
      arrival,
      !!dialog,
      isTrusted ? undefined : () => this.prove(arrival, dialog),
    );
    if (!transaction) return;
    this.guarded(transaction, () => this.takeRequest(transaction));
    this.afterRequest(transaction);
  }

  /** A request in a dialog needs no new proof if it comes the way that the dialog was set up. */
  private prove(arrival: Received, dialog: DialogUser | undefined): string | Reply {
    const { request, back } = arrival;
    const peer = dialog?.peer();
    if (peer?.user !== undefined && isSameFlow(peer.source, back)) return peer.user;
    const isPing = request.method === 'OPTIONS' && request.body === '' && !tagOf(request, 'To');
    const proof = isPing ? { status: 200, headers: [ALLOW, SUPPORTED] } : this.authenticate(arrival);
    if (typeof proof !== 'string' || !peer || peer.user === proof) return proof;
    return { status: 403, headers: [this.warning("this is another user's dialog")] };
  }

  /** Whatever one message does, it must not disturb the other calls. */
  private guarded(transaction: ServerTransaction | undefined, work: () => void): void {
    try {
      work();
    } catch (error) {
      const about = transaction ? `${transaction.request.method} from ${transaction.back.host}` : 'a SIP message';
      if (error instanceof Malformed) {
        this.around.log('warning', `malformed ${about}: ${error.message}`);
        transaction?.respond({ status: 400, headers: [this.warning(error.message)] });
      } else {
        this.around.log('error', `failed on ${about}: ${(error instanceof Error && error.stack) || messageOf(error)}`);
        transaction?.respond({ status: 500 });
      }
    }
  }

  private takeRequest(transaction: ServerTransaction): void {
    const { request } = transaction;
    const refusal = refusalOf(request);
    if (refusal) return transaction.respond(refusal);
    const localTag = tagOf(request, 'To');
    if (localTag) {
      const user = this.dialogs.get(dialogKey(callIdOf(request), localTag));
      if (!user?.request(transaction)) transaction.respond({ status: 481 });
    } else if (['BYE', 'UPDATE', 'PRACK', 'INFO'].includes(request.method)) {
      transaction.respond({ status: 481 });
    } else {
      this.onRequest(transaction);
    }
  }

  private takeResponse(response: Response, source: Flow): void {
    if (this.client.receive(response, source)) return;
    if (!isSuccess(response) || cseqOf(response).method !== 'INVITE' || !this.client.isOurs(response)) return;
    if (this.dialogs.get(dialogKey(callIdOf(response), tagOf(response, 'From')))?.repeatedAnswer(response)) return;

    // A second fork has answered, or a peer that we had given up on (RFC 3261 13.2.2.4).
    const dialog = dialogAsClient(response, source);
    const ack = requestIn(dialog, 'ACK', undefined, dialog.localCseq);
    this.client.sendAck(ack.request, ack.hop);
    const key = `${dialog.remoteTag} ${dialogKey(dialog.callId, dialog.localTag)}`;
    if (this.dismissed.get(key)) return;
    this.dismissed.set(key, true);
    const bye = requestIn(dialog, 'BYE', undefined, dialog.localCseq + CSEQ_GAP_FOR_FORK);
    this.client.send(bye.request, bye.hop, () => undefined);
  }
}

/** The checks of RFC 3261 8.2, in its order. */
function refusalOf(request: Request): Reply | undefined {
  if (!METHODS.includes(request.method)) {
    return { status: OTHER_METHODS.includes(request.method) ? 405 : 501, headers: [ALLOW] };
  }
  if (!/^(sips?|tel):/i.test(request.uri)) return { status: 416 };
  const unknown = listOf(request, 'Require').filter((option) => ![...EXTENSIONS, PATH].includes(option.toLowerCase()));
  if (unknown.length > 0) return { status: 420, headers: [['Unsupported', unknown.join(', ')]] };
  const encoding = header(request, 'Content-Encoding')?.toLowerCase() ?? 'identity';
  return encoding === 'identity' ? undefined : { status: 415, headers: [['Accept-Encoding', 'identity']] };
}
