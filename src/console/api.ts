/** The event stream and the commands. */
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Clock } from '../../hal/clock.js';
import { isCommand, isQuery } from '../operator/commands.js';
import type { Operator } from '../operator/operator.js';
import { type Access, plainAddress, watchToken } from './access.js';
import type { Role } from './frames.js';
import { Refused, sendJson } from './replies.js';
import { bodyOf, whole } from './requests.js';
import { Stream } from './stream.js';

const MOST_STREAMS = 32;

export class Api {
  private streams = 0;

  constructor(
    private readonly kit: string,
    private readonly operator: Operator,
    private readonly access: Access,
    private readonly clock: Clock,
  ) {}

  async events(request: IncomingMessage, response: ServerResponse, query: URLSearchParams, role: Role): Promise<void> {
    const { lastSeq } = this.operator.events;
    const resumed = whole('Last-Event-ID', request.headers['last-event-id']) ?? whole('after', query.get('after'));
    const afterSeq = Math.min(resumed ?? lastSeq - (whole('last', query.get('last')) ?? 0), lastSeq);
    if (this.streams >= MOST_STREAMS)
      throw new Refused(503, `${MOST_STREAMS} event streams are open already`, { 'Retry-After': '5' });
    this.streams++;
    response.on('close', () => this.streams--);
    response.on(
      'close',
      watchToken(request, this.access, role, () => response.destroy()),
    );
    const stream = new Stream(response, this.operator, this.clock);
    await Promise.all([
      query.has('views') ? stream.views(this.kit, role) : stream.keepAlive(),
      stream.events(Math.max(afterSeq, 0)),
    ]);
  }

  async command(name: string, request: IncomingMessage, response: ServerResponse, role: Role): Promise<void> {
    if (!isCommand(name)) throw new Refused(404, 'there is no such command');
    if (role === 'viewer' && !isQuery(name))
      throw new Refused(403, "this token only watches; a command needs the dispatcher's");
    const client = plainAddress(request.socket.remoteAddress);
    const result = await this.operator.run(name, await bodyOf(request), { source: 'http', client });
    if (!result.ok) throw new Refused(result.invalid ? 400 : 409, result.error);
    sendJson(response, 200, JSON.stringify(result));
  }
}
