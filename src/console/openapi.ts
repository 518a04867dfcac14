/** The OpenAPI document, made from the table of routes and the commands' own schemas. It is loaded when asked for. */
import { toJsonSchema } from '@valibot/to-json-schema';
import { argumentSchemas, isQuery } from '../operator/commands.js';
import { OPEN_ROUTES, type RouteInfo, ROUTES } from './routes.js';

const FAILURE = {
  type: 'object',
  properties: { ok: { const: false }, error: { type: 'string' } },
  required: ['ok', 'error'],
};
const SUCCESS = {
  type: 'object',
  properties: { ok: { const: true }, warnings: { type: 'array', items: { type: 'string' } } },
  required: ['ok'],
};

const FOREIGN: RouteInfo['replies'] = { 403: ["The Host or Origin is not the kit's"] };
const UNADMITTED: RouteInfo['replies'] = {
  401: ['The token is missing or wrong'],
  403: ["The Host or Origin is not the kit's, or a viewer's token was given for a command or for sound"],
  429: ['Too many wrong tokens have come from this address; see Retry-After'],
};
const COMMAND_FAILURES: RouteInfo['replies'] = {
  400: ['The arguments are bad'],
  409: ['The kit refuses'],
  413: ['The body is too long'],
  415: ['The body is not application/json'],
};

const jsonOf = (schema: object): object => ({ 'application/json': { schema } });
const named = (name: string): object => ({ $ref: `#/components/schemas/${name}` });

function mapValues<T>(record: Record<string, T>, map: (value: T, key: string) => object): Record<string, object> {
  return Object.fromEntries(Object.entries(record).map(([key, value]) => [key, map(value, key)]));
}

/** An error with no media type of its own has the usual body. */
function responses(replies: RouteInfo['replies']): object {
  return mapValues(replies, ([description, ...types], status) => {
    if (types.length > 0) return { description, content: Object.fromEntries(types.map((type) => [type, {}])) };
    return Number(status) < 400 ? { description } : { description, content: jsonOf(named('Failure')) };
  });
}

function reading({ id, summary, query = {}, replies }: RouteInfo, refusals: RouteInfo['replies']): object {
  const parameters = Object.entries(query).map(([name, [type, description]]) => ({
    name,
    in: 'query',
    description,
    schema: Array.isArray(type) ? { type: 'string', enum: type } : { type, ...(type === 'integer' && { minimum: 0 }) },
  }));
  return { operationId: id, summary, parameters, responses: responses({ ...refusals, ...replies }) };
}

function commands(): [string, object][] {
  return argumentSchemas().map(([name, args]) => {
    const schema = toJsonSchema(args, { target: 'draft-2020-12', typeMode: 'input' });
    delete schema.$schema;
    const done = isQuery(name) ? `The answer, in \`${name}\`` : 'It is done, and saved';
    const post = {
      operationId: name.replace(/-(\w)/g, (_, letter: string) => letter.toUpperCase()),
      summary: `The same as \`iwf ${name}\``,
      requestBody: { required: Boolean(schema.required?.length), content: jsonOf(schema) },
      responses: {
        200: { description: done, content: jsonOf(named('Success')) },
        ...responses({ ...UNADMITTED, ...COMMAND_FAILURES }),
      },
    };
    return [`/api/${name}`, { post }];
  });
}

export function openApi(version: string, needsToken: boolean): object {
  return {
    openapi: '3.1.0',
    info: { title: 'MCPTT interworking function', version },
    security: needsToken ? [{ token: [] }] : [],
    paths: {
      ...mapValues<RouteInfo>(OPEN_ROUTES, (route) => ({ get: { ...reading(route, FOREIGN), security: [] } })),
      ...mapValues<RouteInfo>(ROUTES, (route) => ({ get: reading(route, UNADMITTED) })),
      ...Object.fromEntries(commands()),
    },
    components: {
      schemas: { Success: SUCCESS, Failure: FAILURE },
      securitySchemes: {
        token: { type: 'http', scheme: 'bearer', description: 'From http.token_file or http.viewer_token_file' },
      },
    },
  };
}
