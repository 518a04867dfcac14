/** The routes under /api. */
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Clock } from '../../hal/clock.js';
import { isCommand, isQuery } from '../operator/commands.js';
import { latest, type Operator } from '../operator/operator.js';
import { type Access, plainAddress, watchToken } from './access.js';
import type { Role } from './frames.js';
import { Refused, sendJson } from './replies.js';
import { Stream } from './stream.js';

const LONGEST_BODY = 65_536;
const MOST_STREAMS = 32;
const MOST_HISTORY = 1000;

function whole(name: string, text: string | string[] | null | undefined): number | undefined {
  if (text === null || text === undefined) return undefined;
  if (!/^\d{1,15}$/.test(String(text))) throw new Refused(400, `${name} must be a whole number`);
  return Number(text);
}

async function bodyOf(request: IncomingMessage): Promise<unknown> {
  const chunks: Buffer[] = [];
  const tooLong = new Refused(413, `the body is longer than ${LONGEST_BODY} bytes`, { Connection: 'close' });
  if (Number(request.headers['content-length']) > LONGEST_BODY) throw tooLong;
  await new Promise((resolve, reject) => {
    let length = 0;
    request.on('end', resolve).on('error', reject);
    request.on('data', (chunk: Buffer) =>
      (length += chunk.length) > LONGEST_BODY ? reject(tooLong) : chunks.push(chunk),
    );
  });
  const text = Buffer.concat(chunks).toString();
  const type = request.headers['content-type'];
  // No form on another site can send this type.
  if ((text !== '' || type !== undefined) && !/^application\/json\s*(;|$)/i.test(type ?? '')) {
    throw new Refused(415, 'send the arguments as application/json');
  }
  try {
    return text === '' ? {} : JSON.parse(text);
  } catch {
    throw new Refused(400, 'the body is not JSON');
  }
}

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

  async history(response: ServerResponse, query: URLSearchParams): Promise<void> {
    const name = query.get('group');
    const group = name === null ? null : this.operator.groupUri(name);
    if (group === undefined)
      throw new Refused(404, 'there is no group of that name; a group that has gone needs its URI');
    const marks = Object.entries({ group, service: query.get('service') }).flatMap(([key, value]) =>
      value === null ? [] : `"${key}":${JSON.stringify(value)}`,
    );
    const count = Math.min(whole('last', query.get('last')) ?? MOST_HISTORY, MOST_HISTORY);
    const matches = ({ type, json }: { type: string; json: string }): boolean =>
      marks.every((mark) => !type.startsWith('command/') && json.includes(mark));
    const events = count === 0 ? [] : await latest(this.operator.events, count, matches);
    sendJson(response, 200, `[${events.map(({ json }) => json).join(',')}]`);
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
