/** The HTTP front end: the page, the API, metrics and health. */
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import type { Clock } from '../../hal/clock.js';
import { type Log, messageOf } from '../../hal/log.js';
import { isCommand } from '../operator/commands.js';
import type { Operator } from '../operator/operator.js';
import type { Positions } from '../operator/positions.js';
import { type Access, admit, receipt, refuseForeign } from './access.js';
import { Api } from './api.js';
import type { Role } from './frames.js';
import { History } from './history.js';
import { createHttpsServer, type Credentials } from './https.js';
import { Metrics } from './metrics.js';
import { Refused, send, sendJson } from './replies.js';
import type { ROUTES } from './routes.js';
import { SOUND_PATH } from './sound/messages.js';
import { SoundAwareRequest, SoundServer, wantUpgrade } from './sound/server.js';

const MOST_CONNECTIONS = 128;
const REQUEST_MS = 10_000;

const HEADERS = {
  'Content-Security-Policy':
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src 'self'; " +
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  'X-Content-Type-Options': 'nosniff',
  'Referrer-Policy': 'same-origin',
  'Cross-Origin-Resource-Policy': 'same-origin',
  'Cache-Control': 'no-store',
};

/** The page's files hold nothing of the kit's, and a browser needs them to ask for the token. */
const FILES = new Map([
  ['/', ['index.html', 'text/html']],
  ['/main.js', ['main.js', 'text/javascript']],
  ['/capture.js', ['capture.js', 'text/javascript']],
  ['/socket.js', ['socket.js', 'text/javascript']],
  ['/style.css', ['style.css', 'text/css']],
  ['/icon.svg', ['icon.svg', 'image/svg+xml']],
]);

export interface ConsoleOptions {
  kit: string;
  listen: { host: string; port: number };
  access: Access;
  /** Null for plain HTTP. */
  credentials: (() => Credentials | undefined) | null;
  operator: Operator;
  positions: Positions;
  configSchema(): Promise<object>;
  clock: Clock;
  log: Log;
}

type Route = (request: IncomingMessage, response: ServerResponse, query: URLSearchParams, role: Role) => unknown;

export async function serveConsole(options: ConsoleOptions): Promise<{ port: number; stop(): void }> {
  const { kit, listen, access, credentials, operator, clock, log } = options;
  const settings = {
    requestTimeout: REQUEST_MS,
    connectionsCheckingInterval: REQUEST_MS,
    keepAlive: true,
    IncomingMessage: SoundAwareRequest,
  };
  const server: Server = credentials ? createHttpsServer(settings, REQUEST_MS, credentials) : createServer(settings);
  server.maxConnections = MOST_CONNECTIONS;
  await once(server.listen(listen.port, listen.host), 'listening');

  const api = new Api(kit, operator, access, clock);
  const history = new History(operator, clock);
  const metrics = new Metrics(operator);
  const handlers: Record<keyof typeof ROUTES, Route> = {
    '/api/status': (_, response) => sendJson(response, 200, JSON.stringify(operator.status())),
    '/api/events': (...args) => api.events(...args),
    '/api/history': (_, response, query) => history.answer(response, query),
    [SOUND_PATH]: (_, __, ___, role) => wantUpgrade(role),
    '/api/openapi.json': async (_, response) => {
      const { openApi } = await import('./openapi.js');
      sendJson(response, 200, JSON.stringify(openApi(operator.version, access.tokens.dispatcher !== null)));
    },
    '/api/config-schema.json': async (_, response) =>
      sendJson(response, 200, JSON.stringify(await options.configSchema())),
    '/metrics': (_, response) => send(response, 200, 'text/plain; version=0.0.4', metrics.text(clock.now())),
    '/healthz': (_, response) => health(response, operator),
  };
  const routes = new Map(Object.entries(handlers));
  const sound = new SoundServer(options.positions, access, log);
  server.on('upgrade', (request, stream, head) => sound.upgrade(request, stream, head));
  server.on('error', (error) => log('warning', `console: ${error.message}`));
  server.on('request', (request, response) => {
    setHeaders(response, HEADERS);
    answer(request, response, options, api, routes).catch((error: unknown) => {
      if (!(error instanceof Refused) && !request.errored) log('error', `console: ${messageOf(error)}`);
      if (response.headersSent) return void response.destroy();
      const { status, message, headers } = error instanceof Refused ? error : new Refused(500, 'internal error');
      setHeaders(response, headers);
      sendJson(response, status, JSON.stringify({ ok: false, error: message }));
    });
  });

  const address = server.address();
  const stop = (): void => {
    metrics.stop();
    sound.stop();
    server.close().closeAllConnections();
  };
  return { port: typeof address === 'object' && address ? address.port : listen.port, stop };
}

function setHeaders(response: ServerResponse, headers: Record<string, string>): void {
  for (const [name, value] of Object.entries(headers)) response.setHeader(name, value);
}

async function answer(
  request: IncomingMessage,
  response: ServerResponse,
  { access, credentials }: ConsoleOptions,
  api: Api,
  routes: Map<string, Route>,
): Promise<void> {
  const { method, url = '' } = request;
  const [path = '', query] = url.split(/\?(.*)/s);
  const isReading = method === 'GET' || (method === 'HEAD' && path !== '/api/events');
  const [file, type] = FILES.get(path) ?? [];
  if (file && type && isReading) {
    refuseForeign(request, access);
    const status = path === '/' ? await pageStatus(request, response, access) : 200;
    return send(response, status, type, await readFile(new URL(`page/${file}`, import.meta.url)));
  }
  if (path === '/authority.crt' && isReading) {
    // Every handshake shows it, and a tablet needs it before it can be trusted with a token.
    refuseForeign(request, access);
    const authority = credentials?.()?.authority;
    if (authority === undefined) throw new Refused(404, 'http.cert_file holds no authority');
    return send(response, 200, 'application/x-x509-ca-cert', authority);
  }
  const role = await admit(request, access);
  setHeaders(response, receipt(request, access));

  const route = routes.get(path);
  const allowed = (route ?? file) ? 'GET' : path.startsWith('/api/') && 'POST';
  if (route && isReading) await route(request, response, new URLSearchParams(query), role);
  else if (allowed === 'POST' && method === 'POST')
    await api.command(path.slice('/api/'.length), request, response, role);
  else if (allowed === 'GET' || (allowed && isCommand(path.slice('/api/'.length))))
    throw new Refused(405, `use ${allowed}`, { Allow: allowed });
  else throw new Refused(404, 'there is no such route');
}

/** The page is sent with a refusal too, since it is what asks for the token. */
async function pageStatus(request: IncomingMessage, response: ServerResponse, access: Access): Promise<number> {
  try {
    await admit(request, access);
    return 200;
  } catch (error) {
    if (!(error instanceof Refused)) throw error;
    setHeaders(response, error.headers);
    return error.status;
  }
}

function health(response: ServerResponse, operator: Operator): void {
  const faults = operator.faults();
  sendJson(response, faults.length === 0 ? 200 : 503, JSON.stringify({ ok: faults.length === 0, faults }));
}
