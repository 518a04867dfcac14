import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as assert from 'uvu/assert';
import { pidfBody } from '../support/bodies.js';
import { liveSuite, until } from '../support/live.js';
import { needing } from '../support/peers.js';
import { infoBody } from '../support/phone.js';
import { callUp, FIRE, leaveFloor, takeFloor } from '../support/talkers.js';
import { openConsole } from './browser.js';
import { consoleKit, TOKEN } from './stage.js';

const suite = liveSuite('the console in an incident');
const test = needing(suite, 'chromium');

const { version } = JSON.parse(readFileSync(join(import.meta.dirname, '../../package.json'), 'utf8'));
const many = (count, table) => Array.from({ length: count }, (_, n) => table(n)).join('\n');
const user = (id, name, more = '') => `[[user]]\nuri = "sip:${id}@mc.example"\nname = "${name}"\n${more}`;
const crowd = (count) => many(count, (n) => user(`u${n}`, `Unit ${n}`));

function deaffiliate(kit, phone, group) {
  const about = infoBody('mcptt', { 'request-uri': group, 'calling-user-id': phone.uri });
  const options = { kit: kit.port, headers: { Event: 'presence', Expires: 0 } };
  phone.ask('PUBLISH', [about, pidfBody('mcptt', group, phone.uri, [])], options);
}

const isWhollyInSight = (locator) =>
  locator.evaluateAll((elements) =>
    elements.every((element) => {
      const { x, top, bottom, width } = element.getBoundingClientRect();
      return [top + 2, bottom - 2].every((y) =>
        element.contains(element.ownerDocument.elementFromPoint(x + width / 2, y)),
      );
    }),
  );

test('40 tiles fit and keep their places, people have names, the roster is live, and a viewer has no commands', async () => {
  const names = { ann: 'Engine 1', bob: 'Ladder 2', cid: 'Médic 3', dee: 'Rescue 4' };
  const more = [
    many(38, (n) => `[[group]]\nuri = "sip:g${n}@iwf.example"`),
    ...Object.entries(names).map(([id, name]) => user(id, name)),
    crowd(296),
  ].join('\n');
  const { kit, url, ann, bob, cid, dee } = await consoleKit({
    more,
    token: true,
    http: 'viewer_token_file = "viewer"',
  });
  writeFileSync(join(kit.folder, 'viewer'), TOKEN.toUpperCase());
  const { page, group, button, choose, confirm, isClean } = await openConsole(url);
  const unlock = async (token) => (await page.getByLabel('Token').fill(token), button(page, 'Unlock').click());
  await unlock(TOKEN);
  await page.getByText(`v${version}`).waitFor();

  const tiles = page.getByRole('region', { name: 'Groups' }).getByRole('article');
  const places = () => tiles.evaluateAll((all) => all.map((tile) => [tile.ariaLabel, tile.offsetLeft, tile.offsetTop]));
  await button(await choose('g20'), 'Pin').click();
  await page.reload();
  await group('g20').getByRole('img', { name: 'Pinned' }).waitFor();
  await page.getByRole('heading', { level: 1 }).click();
  await button(page, 'Turn sound on').waitFor({ state: 'detached' });
  const before = await places();
  assert.equal([before.length, before[0][0], await isWhollyInSight(tiles)], [40, 'g20', true]);

  dee.answerWith = 480;
  await callUp(kit, [ann, bob]);
  await takeFloor(bob);
  await leaveFloor(bob);
  await takeFloor(ann);
  await group('fire').getByText('Engine 1').waitFor();
  assert.equal(await places(), before);

  await button(page, 'Last heard').click();
  const heard = page.getByRole('list', { name: 'Last heard' }).getByRole('listitem');
  await heard.filter({ hasText: /^Engine 1.*firetalking$/ }).waitFor();
  assert.match(await heard.nth(1).textContent(), /^Ladder 2.*firefor 0:\d\d$/);

  const details = await choose('fire');
  await button(details, 'Drop Ladder 2').click();
  await confirm('Drop');
  await until('the BYE', () => !bob.isInCall);
  await button(details, 'Drop Ladder 2').waitFor({ state: 'detached' });
  assert.equal([ann.isInCall, await button(details, 'Drop vhf').count()], [true, 0]);

  await button(page, 'Roster').click();
  const people = page.getByRole('list', { name: 'People' }).getByRole('listitem');
  const lists = (...rows) =>
    until(`the roster to list ${rows}`, async () => String(await people.allTextContents()) === String(rows));
  await button(page, '300 All').waitFor();
  await page.getByLabel('Find a person').fill('medic');
  await lists('Médic 3Fixed addressems');
  cid.register({ kit: kit.port });
  await lists('Médic 3Registeredems');
  await page.getByLabel('Find a person').fill('fire');
  await lists('Engine 1Fixed addressfire', 'Ladder 2Fixed addressfire');
  deaffiliate(kit, bob, FIRE);
  await lists('Engine 1Fixed addressfire');
  await page.getByLabel('Find a person').fill('');
  await kit.iwf('merge', 'both', 'fire', 'ems');
  await button(page, '1 Unreachable').click();
  await lists('Rescue 4Unreachableems');

  await button(page, 'Forget the token').click();
  await unlock(TOKEN.toUpperCase());
  const watched = await choose('both');
  await watched.getByText('Not reached: Rescue 4').waitFor();
  const commands = page.getByRole('button', { name: /^(Drop .*|Emergency|End call|Unpatch|Patch…|PTT)$/ });
  assert.is(await commands.count(), 0);
  await page.evaluate('scrollTo(0, 1e6)');
  assert.equal([(await page.evaluate('scrollY')) > 0, await isWhollyInSight(group('Radio vhf'))], [true, true]);
  isClean();
});

suite('a roster of thousands is sent once, in slices, and then only those who change', async () => {
  const { kit, send, ann, callBoth } = await consoleKit({ more: crowd(2000) });
  const stream = await send('/api/events?views');
  const frames = () => [...stream.text.matchAll(/^event: views\ndata: (.*)\n\n/gm)].map(([, json]) => JSON.parse(json));
  const people = () => frames().flatMap((frame) => frame.people);
  await until('the roster', () => people().length >= 2004);
  assert.ok(frames().every((frame) => frame.people.length <= 250));

  await callBoth();
  await takeFloor(ann);
  ann.register({ kit: kit.port });
  await until('the registration', () => people().at(-1).presence === 'registered');
  assert.equal(
    [
      ...new Set(
        people()
          .slice(2004)
          .map(({ uri }) => uri),
      ),
    ],
    [ann.uri],
  );

  writeFileSync(kit.file, readFileSync(kit.file, 'utf8').replace('sip:u7@', 'sip:new@'));
  await kit.iwf('reload');
  await until('the newcomer', () => people().some(({ uri }) => uri === 'sip:new@mc.example'));
  assert.equal(
    frames().flatMap((frame) => frame.peopleGone),
    ['sip:u7@mc.example'],
  );
});

suite.run();
