import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { BOTH, errorsOf, g, group, read, uriOf } from './documents.js';

const ids = (names) =>
  g('constituent-MCPTT-group-IDs', names.map((name) => g('constituent-MCPTT-group-ID', uriOf(name))).join(''));
const temporary = (name, names, more = '') => group(g('on-network-temporary', ids(names)) + more, uriOf(name));
const plain = (name, inside = '') => group(inside, uriOf(name));
const regrouped = (name, into, inside = '') =>
  plain(name, `<g:on-network-regrouped temporary-MCPTT-group-ID="${uriOf(into)}">${inside}</g:on-network-regrouped>`);
const remote = (name) => `[[group]]\nuri = "${uriOf(name)}"\nhosted_by = "sip:127.0.0.1:5062"\n`;

test("a temporary group's constituents are those known in each service, here or elsewhere", () => {
  const { settings, said } = read(
    [temporary('all', ['a', 'b', 'far', 'lost'], BOTH), plain('a', BOTH), plain('b')],
    remote('far'),
  );
  assert.equal(
    settings.groups.filter(({ name }) => name === 'all').map(({ constituents }) => constituents),
    [['a', 'b', 'far'].map(uriOf), ['a', 'far'].map(uriOf)],
  );
  assert.is(said.length, 2);
  assert.match(
    said[0],
    /^0.xml: line 3, list-service\/on-network-temporary: the constituent sip:lost@iwf.example is unknown/,
  );
  assert.match(said[1], 'sip:b@iwf.example has no mcvideo service');
});

test('a constituent cannot be temporary, or in two temporary groups', () => {
  const both = [plain('a'), plain('b'), temporary('x', ['a', 'b'])];
  assert.match(
    errorsOf([...both, temporary('y', ['x'])])[0],
    /^3.xml: .*sip:x@iwf.example is itself a temporary group/,
  );
  assert.match(
    errorsOf([...both, temporary('y', ['a'])])[0],
    /^3.xml: .*sip:a@iwf.example is already a constituent of sip:x@/,
  );
  assert.match(
    errorsOf([regrouped('a', 'y'), ...both.slice(1)])[0],
    /^0.xml: .*in sip:y@iwf.example, but sip:x@iwf.example claims it/,
  );
});

test('a group is marked as regrouped only if its temporary group is not known here', () => {
  const into = ({ settings }) => settings.groups.find(({ name }) => name === 'a').regroupedInto;
  assert.is(into(read([regrouped('a', 'x')])), uriOf('x'));
  const here = read([regrouped('a', 'x'), plain('b'), temporary('x', ['a', 'b'])]);
  assert.equal([into(here), here.said], [null, []]);
  const unlisted = read([regrouped('a', 'x')], remote('x'));
  assert.is(into(unlisted), null);
  assert.match(unlisted.said[0], 'on-network-regrouped: has no effect');
});

test("what on-network-regrouped nests is not the group's own", () => {
  const { protection } = read([regrouped('a', 'x', g('protect-media', 'false'))]);
  assert.match(protection[0], 'protect-media is absent');
});

test.run();
