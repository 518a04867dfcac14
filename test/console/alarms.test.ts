import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as assert from 'uvu/assert';
import { freePort, liveSuite, until } from '../support/live.js';
import { needing } from '../support/peers.js';
import { LAPTOP, openConsole, PHONE } from './browser.js';
import { AUDIBLE_DB, levelAt, tapSound } from './ears.js';
import { consoleKit, EMS, LOCATION, TOKEN } from './stage.js';

const suite = liveSuite("the console's alarms in Chromium");
const test = needing(suite, 'chromium');

const FIRE = 'sip:fire@iwf.example';
/** A pitch of each tone, and a time longer than the gap between its beeps. */
const ALARM = { hz: 1320, periodMs: 3100 };
const FAILURE = { hz: 2200, periodMs: 3100 };
const LOST = { hz: 660, periodMs: 5100 };

const groups = (count) =>
  Array.from({ length: count }, (_, n) => `[[group]]\nuri = "sip:g${n}@iwf.example"\n`).join('');
const bannerOf = (page) => page.getByRole('region', { name: 'Alarms' });
const rowsOf = (page) => bannerOf(page).getByRole('listitem');
const sounds = (page, { hz } = ALARM) => until('the tone', async () => (await levelAt(page, hz, 300)) > AUDIBLE_DB);
const fallsSilent = (page, { hz, periodMs } = ALARM) =>
  until('silence', async () => (await levelAt(page, hz, periodMs)) < -90);

/** Whether a finger on the middle of this would touch it, with no scrolling. */
const isInSight = (locator) =>
  locator.evaluate((element) => {
    const { x, y, width, height } = element.getBoundingClientRect();
    return element.contains(element.ownerDocument.elementFromPoint(x + width / 2, y + height / 2));
  });

test('an alert is seen and sounded far down the page, and acknowledging it silences a second browser', async () => {
  const more = `${groups(60)}[[user]]\nuri = "sip:ann@mc.example"\nname = "Engine 1"`;
  const { kit, url, ann } = await consoleKit({ more });
  const consoles = await Promise.all(
    [PHONE, LAPTOP].map((device) => openConsole(url, { ...device, before: tapSound })),
  );
  const pages = consoles.map(({ page }) => page);
  const [phone, laptop] = pages;
  const { button } = consoles[0];
  for (const page of pages) {
    await page.getByText('The browser is blocking sound.').waitFor();
    await button(page, 'Turn sound on').click();
    await page.getByText('The browser is blocking sound.').waitFor({ state: 'detached' });
  }
  await phone.evaluate('scrollTo(0, 1e6)');

  ann.message(FIRE, { 'alert-ind': true }, { kit: kit.port, parts: [LOCATION] });
  await Promise.all(pages.map((page) => sounds(page)));
  assert.match(
    await rowsOf(phone).innerText(),
    /ALERT in fire\s+Engine 1 raised an emergency alert\s+0:\d\d ago\s+48\.1000\d° N, 11\.(5000|4999)\d° E/,
  );
  assert.equal([(await phone.evaluate('scrollY')) > 1000, await isInSight(rowsOf(phone))], [true, true]);
  assert.match(await laptop.title(), /^ALERT in fire: Engine 1/);

  await button(bannerOf(phone), 'Acknowledge').tap();
  await rowsOf(laptop).getByText('Acknowledged').waitFor();
  await Promise.all(pages.map((page) => fallsSilent(page)));
  assert.equal((await kit.status()).groups[0].alerts, [ann.uri]);

  // Both the temporary group and the constituent list the alert.
  await kit.iwf('merge', 'patch', 'fire', 'ems');
  await rowsOf(laptop).getByText('ALERT in patch').waitFor();
  assert.is(await rowsOf(laptop).count(), 1);

  // An alarm comes, and is acknowledged, while a question is open.
  await button(await consoles[0].choose('patch'), 'Unpatch').click();
  ann.message(FIRE, { 'alert-ind': true }, { kit: kit.port });
  await sounds(laptop);
  assert.match(await rowsOf(laptop).innerText(), /ago\s+again 0:\d\d ago/);
  assert.ok(await isInSight(button(bannerOf(laptop), 'Acknowledge')));
  await button(bannerOf(laptop), 'Acknowledge').click();
  await fallsSilent(laptop);
  await consoles[0].confirm('Unpatch');
  for (const { isClean } of consoles) isClean();
});

test('many alarms leave room on a phone, and missed and refused ones outlast a lost kit and a reload', async () => {
  const { kit, url, send, ann, cid } = await consoleKit({ more: groups(160) });
  const { page, button, isClean } = await openConsole(url, { ...PHONE, before: tapSound });
  const refused = page.getByText('Emergency from ann in ems was refused: not a member');
  await button(page, 'Turn sound on').tap();
  ann.message(EMS, { 'emergency-ind': true }, { kit: kit.port });
  await refused.waitFor();
  await sounds(page, FAILURE);
  cid.message(EMS, { 'emergency-ind': true, 'alert-ind': true }, { kit: kit.port });
  await rowsOf(page).getByText('cid declared an emergency').waitFor();
  await kit.iwf('emergency', 'ems', 'off');
  await kit.iwf('cancel-alert', 'ems', 'cid');
  // These are also more events than the page is sent when it connects.
  for (let n = 0; n < 160; n++) await (await send('/api/peril', { json: { group: `g${n}`, on: true } })).whole;
  for (let n = 9; n < 160; n++) await (await send('/api/peril', { json: { group: `g${n}`, on: false } })).whole;
  await page.getByText('10 alarms: 9 new, 1 missed').waitFor();
  const { y, height } = await bannerOf(page).boundingBox();
  assert.ok(y + height < PHONE.viewport.height / 2, `the banner ends at ${y + height} px`);
  assert.ok(await page.evaluate('document.documentElement.scrollWidth <= 375'));

  // Pressing an alarm turns the talk button to its group, whose details fit a phone that is held sideways too.
  await page.setViewportSize({ width: 740, height: 360 });
  await button(rowsOf(page), 'IMMINENT PERIL in g8').tap();
  await button(page, 'Hold to talk on g8').waitFor();
  await until('the panel to be in sight', () => isInSight(button(page, 'Hide')));
  await page.setViewportSize(PHONE.viewport);

  await kit.stop('SIGKILL');
  await page.getByText('Last known · 10 alarms').waitFor();
  await sounds(page);
  await button(page, 'Silence here').tap();
  await fallsSilent(page);

  await kit.start();
  const listed = await (await send('/api/history?type=call/refused,alert/raised')).json();
  assert.equal(
    listed.map(({ type }) => type),
    ['call/refused', 'alert/raised'],
  );
  await page.reload();
  await refused.waitFor();
  await button(page, 'Dismiss').tap();
  await refused.waitFor({ state: 'detached' });
  assert.match(await rowsOf(page).last().innerText(), /MISSED in ems\s+cid declared an emergency\s+cancelled at /);
  await button(page, 'Acknowledge all').tap();
  await page.getByText('9 alarms: all acknowledged').waitFor();
  await fallsSilent(page, FAILURE);
  isClean();
});

test('a viewer sees a fault, cannot acknowledge, and silences only their own page, until the next alarm', async () => {
  const token = 'a-viewer-0123456789abcdef01234567';
  const more = `[mqtt]\nurl = "mqtt://127.0.0.1:${await freePort()}"`;
  const { kit, url, ann, bob } = await consoleKit({ more, token: true, http: 'viewer_token_file = "viewer"' });
  writeFileSync(join(kit.folder, 'viewer'), token);
  const before = async (page) => {
    await tapSound(page);
    await page.addInitScript(`localStorage.setItem('iwf-token', '${token}')`);
  };
  const { page, button } = await openConsole(url, { ...LAPTOP, before });
  await button(page, 'Turn sound on').click();
  ann.message(FIRE, { 'alert-ind': true }, { kit: kit.port });
  await sounds(page);
  assert.equal(await bannerOf(page).getByRole('button').allInnerTexts(), ['Silence here', ' ALERT in fire']);
  await button(page, 'Silence here').click();
  await fallsSilent(page);
  assert.is((await kit.status()).groups[0].declarations[0].acknowledged, false);
  bob.message(FIRE, { 'alert-ind': true }, { kit: kit.port });
  await sounds(page);

  await page.getByLabel('Faults').getByText('Fault:').click();
  await page.getByLabel('Faults').getByText('Check that the broker is running').waitFor();
});

test('a page that loses its token or its kit says so aloud, keeps its alarms, and comes back by itself', async () => {
  const { kit, url, ann } = await consoleKit({ token: true });
  const { page, button } = await openConsole(url, { ...LAPTOP, before: tapSound });
  await page.getByLabel('Token').fill(TOKEN);
  await button(page, 'Unlock').click();
  ann.message(FIRE, { 'alert-ind': true }, { kit: kit.port });
  await sounds(page);

  writeFileSync(join(kit.folder, 'token'), '');
  await page.getByText('The kit no longer takes this token.').waitFor();
  await sounds(page);
  assert.match(await page.title(), /^Locked · ALERT in fire/);
  writeFileSync(join(kit.folder, 'token'), TOKEN);
  await button(bannerOf(page), 'Acknowledge').click();
  await fallsSilent(page);

  await kit.stop('SIGKILL');
  await sounds(page, LOST);
  await button(page, 'Silence here').click();
  await fallsSilent(page, LOST);
});

suite.run();
