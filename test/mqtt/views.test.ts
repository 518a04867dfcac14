import { setImmediate as turn } from 'node:timers/promises';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { Topics } from '../../src/mqtt/topics.js';
import { RetainedViews } from '../../src/mqtt/views.js';

/** Groups named by `names` (URI to name), and the URIs that a broker retains by name. */
function board(names) {
  const retained = new Map();
  const operator = { group: ({ group, service }) => names[group] && { name: names[group], uri: group, service } };
  const views = new RetainedViews(operator, new Topics('kit-1'), () => undefined);
  async function refresh(groups, { lost = false } = {}) {
    const link = new AbortController();
    const publish = async (topic, payload) => {
      const name = topic.split('/')[3];
      if (lost) link.abort();
      else if (payload) retained.set(name, JSON.parse(payload).uri);
      else retained.delete(name);
      return { is: lost ? 'lost' : 'taken' };
    };
    const changes = { groups: groups.map((group) => ({ group, service: 'mcptt' })), radios: [] };
    views.refresh(changes, { signal: link.signal, publish });
    await turn();
  }
  return { retained, refresh };
}

test('a removed view is cleared on the next connection if this one is lost first', async () => {
  const names = { a: 'fire', b: 'ems' };
  const { retained, refresh } = board(names);
  await refresh(['a', 'b']);
  delete names.a;
  await refresh(['a'], { lost: true });
  await refresh(['b']);
  assert.equal([...retained], [['ems', 'b']]);
});

test('groups that swap names keep their views, however many others lie between them', async () => {
  const names = Object.fromEntries(Array.from({ length: 200 }, (_, i) => [`uri${i}`, `name${i}`]));
  const { retained, refresh } = board(names);
  await refresh(Object.keys(names));
  Object.assign(names, { uri0: 'name199', uri199: 'name0' });
  await refresh(Object.keys(names));
  assert.equal([retained.size, retained.get('name0'), retained.get('name199')], [200, 'uri199', 'uri0']);
});

test.run();
