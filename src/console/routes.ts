/** The routes that are read with GET. The server has a handler for each, and the OpenAPI document describes each. */
import { TIME_FORMS } from '../operator/history/times.js';
import { SOUND_PATH, SOUND_PROTOCOL } from './sound/messages.js';

export interface RouteInfo {
  /** The name for a generated client's method. */
  id: string;
  summary: string;
  /** By name: a parameter's type, or the words that it may be, and its meaning. */
  query?: Record<string, ['integer' | 'string' | string[], string]>;
  /** By status, besides those that every route may give: what it means, and the media types of its body. */
  replies: Record<number, [string, ...string[]]>;
}

const JSON_TYPE = 'application/json';

/** These need no token, since a browser must have them before it can give one. */
export const OPEN_ROUTES = {
  '/': {
    id: 'getConsole',
    summary: 'The console',
    replies: { 200: ['The page', 'text/html'], 401: ['The same page, which asks for the token', 'text/html'] },
  },
  '/authority.crt': {
    id: 'getAuthority',
    summary: "The authority that signed the console's certificate",
    replies: { 200: ['In PEM form', 'application/x-x509-ca-cert'], 404: ['http.cert_file holds no authority'] },
  },
} satisfies Record<string, RouteInfo>;

export const ROUTES = {
  '/api/status': {
    id: 'getStatus',
    summary: "The kit's faults, groups and radios",
    replies: { 200: ['The same as `iwf status --json`', JSON_TYPE] },
  },
  '/api/events': {
    id: 'followEvents',
    summary: 'New events, as they happen',
    query: {
      after: ['integer', 'Resume after this seq. The header Last-Event-ID does the same, and takes precedence'],
      last: ['integer', 'Start this many events back'],
    },
    replies: {
      200: ['Server-sent events, whose id is their seq', 'text/event-stream'],
      400: ['A parameter is bad'],
      503: ['Too many streams are open'],
    },
  },
  '/api/history': {
    id: 'getHistory',
    summary: 'Past events',
    query: {
      group: ['string', "A group's name or URI"],
      merged: [['true', 'false'], 'Whether `group` takes in the temporary groups that it was in'],
      service: ['string', 'mcptt or mcvideo'],
      user: ['string', 'The name or ID of a user, a radio or a position'],
      since: ['string', `From ${TIME_FORMS}`],
      until: ['string', `Up to ${TIME_FORMS}`],
      last: ['integer', 'Only the newest so many, up to 1,000'],
      format: [['json', 'csv'], 'JSON has the newest 1,000 that match. CSV has them all'],
    },
    replies: {
      200: ['A list of events, oldest first', JSON_TYPE, 'text/csv'],
      400: ['A parameter is bad'],
      404: ['There is no group of that name'],
      503: ['Too many exports are running'],
    },
  },
  [SOUND_PATH]: {
    id: 'openSound',
    summary: "A WebSocket on which the console's page listens and talks. Its messages are not a public interface",
    replies: {
      101: [`Offer the subprotocols "${SOUND_PROTOCOL}" and, from a browser, "bearer." with the token in base64url`],
      426: ['The request is not for a WebSocket'],
      503: ['Too many sound sockets are open'],
    },
  },
  '/api/openapi.json': {
    id: 'getOpenApi',
    summary: 'This description',
    replies: { 200: ['OpenAPI 3.1', JSON_TYPE] },
  },
  '/api/config-schema.json': {
    id: 'getConfigSchema',
    summary: 'The JSON Schema of iwf.toml',
    replies: { 200: ['The same as `iwf schema`', JSON_TYPE] },
  },
  '/metrics': { id: 'getMetrics', summary: 'Metrics', replies: { 200: ['Prometheus text', 'text/plain'] } },
  '/healthz': {
    id: 'getHealth',
    summary: 'Whether the kit has a fault',
    replies: { 200: ['It has none', JSON_TYPE], 503: ['It has those in `faults`. Calls go on', JSON_TYPE] },
  },
} satisfies Record<string, RouteInfo>;
