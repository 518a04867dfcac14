import { readFileSync } from 'node:fs';
import { Validator } from '@seriousme/openapi-schema-validator';
import { Ajv } from 'ajv';
import { Ajv2020 } from 'ajv/dist/2020.js';
import { parse } from 'smol-toml';
import * as assert from 'uvu/assert';
import { configSchema } from '../../src/config/json-schema.js';
import { liveSuite } from '../support/live.js';
import { consoleKit } from './stage.js';

const test = liveSuite('schemas');

const read = (path) => readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8');
const KIT = { id: 'kit-1', domain: 'iwf.example' };
const validate = new Ajv({ strict: true, strictRequired: false }).compile(configSchema());
const faultsIn = (toml) => (validate({ kit: KIT, ...parse(toml) }) ? [] : validate.errors);

test("the starter, with its optional keys too, and the manual's examples meet the configuration's schema", () => {
  const starter = read('examples/iwf.toml');
  const pages = ['install', 'security', 'radios', 'users', 'first-call'].map((page) => read(`docs/${page}.md`));
  const examples = [...pages.join().matchAll(/^```toml\n(\[[^]*?)^```/gm)].map(([, toml]) => toml);
  assert.ok(examples.length >= 5);
  for (const toml of [starter, starter.replace(/^# (?=\[|\w+ = )/gm, ''), ...examples])
    assert.equal(faultsIn(toml), [], toml);
});

test("the configuration's schema refuses a wrong key, type, range or word, and names the place", () => {
  const radio = '[[radio]]\nname = "vhf"\ngroup = "fire"\n';
  const group = '[[group]]\nuri = "sip:fire@iwf.example"\n';
  for (const [toml, place] of [
    ['[htp]', ''],
    ['[kit]\nid = "kit-1"', '/kit'],
    ['[http]\ntoken = "x"', '/http'],
    ['[http]\nhosts = "kit"', '/http/hosts'],
    ['[sip.tls]\ncert_file = "a"', '/sip/tls'],
    ['[media]\ndscp = 64', '/media/dscp'],
    ['[media]\ndscp = 1.5', '/media/dscp'],
    ['[media]\nmax_buffer = 500', '/media/max_buffer'],
    ['[defaults]\ntng3 = "10"', '/defaults/tng3'],
    ['[floor]\nt1 = "off"', '/floor/t1'],
    ['[group]', '/group'],
    [`${group}type = "open"`, '/group/0/type'],
    [`${group}services = []`, '/group/0/services'],
    [`${group}members = ["ann"]`, '/group/0/members/0'],
    [`${group}members = [{ uri = "sip:ann@mc.example", required = "yes" }]`, '/group/0/members/0'],
    [`${radio}driver = "emulated"\nbaud = 9600`, '/radio/0'],
    [`${radio}driver = "lines"`, '/radio/0'],
    [`${radio}driver = "dmr"`, '/radio/0/driver'],
  ])
    assert.is(faultsIn(toml)[0]?.instancePath, place, toml);
  assert.not.ok(validate({}));
});

test('the OpenAPI document is valid, and the kit does what it says', async () => {
  const { kit, send } = await consoleKit();
  const document = await (await send('/api/openapi.json')).json();
  assert.equal(await new Validator().validate(structuredClone(document)), { valid: true });
  assert.equal(await (await send('/api/config-schema.json')).json(), JSON.parse((await kit.iwf('schema')).stdout));
  assert.equal(faultsIn(readFileSync(kit.file, 'utf8')), []);
  for (const [, path] of read('docs/http.md').matchAll(/^\| `GET ([^`?]+)/gm))
    assert.ok(document.paths[path].get, path);

  const ajv = new Ajv2020();
  const meets = ({ content }, value) => {
    const { schema } = content['application/json'];
    return ajv.validate(schema.$ref ? document.components.schemas[schema.$ref.split('/').at(-1)] : schema, value);
  };
  const bodies = [
    {},
    { group: 'fire' },
    { group: 'fire', on: true },
    { group: 'fire', user: null },
    { group: 7 },
    { group: 'fire', service: 'fax' },
    { radio: 'vhf', action: 'release' },
  ];
  for (const [path, { get, post }] of Object.entries(document.paths)) {
    if (get) {
      const { status, headers } = await send(path);
      assert.ok(headers['content-type'].split(';')[0] in get.responses[status].content, path);
    }
    for (const json of post ? bodies : []) {
      const reply = await send(path, { json });
      assert.is(reply.status !== 400, meets(post.requestBody, json), `${path} ${JSON.stringify(json)}`);
      assert.ok(meets(post.responses[reply.status], await reply.json()), path);
    }
  }
});

test.run();
