import * as assert from 'uvu/assert';
import { liveSuite, until } from '../support/live.js';
import { needing } from '../support/peers.js';
import { LAPTOP, openConsole, PHONE } from './browser.js';
import { consoleKit, EMS, TOKEN } from './stage.js';

const suite = liveSuite('the console in Chromium');
const test = needing(suite, 'chromium');

const secondsOn = async (timer) =>
  (await timer.innerText()).split(':').reduce((sum, part) => sum * 60 + Number(part), 0);
const firstGroup = (page) => page.locator('article.group').first().getAttribute('aria-label');

test("a countdown runs whatever the tablet's clock says, and an emergency comes first, in words", async () => {
  const { kit, url, cid, callBoth } = await consoleKit();
  await callBoth();
  const before = (page) => page.addInitScript('Date.now = () => 0');
  const { page, group, isClean } = await openConsole(url, { ...LAPTOP, before });
  const timer = group('fire').getByRole('timer', { name: 'TNG3' });
  const first = await secondsOn(timer);
  await until('the countdown to run', async () => (await secondsOn(timer)) <= first - 2);
  const left = async () => (await kit.status()).groups[0].timers[0].remainingMs / 1000;
  const shown = await secondsOn(timer);
  assert.ok(first <= 600 && shown >= (await left()), `it went from ${first} s to ${shown} s`);
  assert.equal(
    await group('fire')
      .getByRole('listitem')
      .filter({ hasText: /^(ann|bob|vhf)$/ })
      .count(),
    3,
  );

  assert.is(await firstGroup(page), 'fire');
  cid.reinvite({ 'emergency-ind': true });
  await page.getByRole('alert').getByText('EMERGENCY in ems').waitFor();
  await group('ems').getByRole('timer', { name: 'TNG2' }).waitFor();
  await page.getByLabel('Find a group').fill('fire');
  assert.equal([await firstGroup(page), await group('ems').getByRole('timer').count()], ['ems', 1]);
  await until('the title', async () => (await page.title()).startsWith('EMERGENCY'));
  isClean();
});

test('two live calls are merged and split by touch on a phone, each after a confirmation', async () => {
  const { kit, url, ann, bob, cid, dee, callBoth } = await consoleKit();
  await callBoth();
  const { page, group, button, confirm, isClean } = await openConsole(url, PHONE);
  for (const name of ['fire', 'ems']) await group(name).getByRole('checkbox').tap();
  await button(page, 'Merge…').tap();
  assert.is((await kit.status()).groups.length, 2);
  await confirm('Merge');
  await group('ems').getByText('Merged into patch-1', { exact: true }).waitFor();
  assert.is(await group('patch-1').getByRole('list', { name: 'Participants' }).getByRole('listitem').count(), 5);
  assert.ok(await page.evaluate('document.documentElement.scrollWidth <= 375'));

  await button(group('patch-1'), 'Split').tap();
  await confirm('Split');
  await group('patch-1').waitFor({ state: 'detached' });
  for (const name of ['fire', 'ems']) await group(name).getByRole('timer', { name: 'TNG3' }).waitFor();
  assert.ok([ann, bob, cid, dee].every((phone) => phone.isInCall));
  isClean();
});

test('the keyboard alone sets an emergency, Escape and Enter back out, and a refusal gives its reason', async () => {
  const { kit, url } = await consoleKit();
  const { page, group, button } = await openConsole(url);
  const dialog = page.getByRole('dialog');
  const open = async () => (await button(group('fire'), 'Emergency').press('Enter'), dialog.waitFor());
  for (const key of ['Escape', 'Enter']) {
    await open();
    await page.keyboard.press(key);
    await dialog.waitFor({ state: 'detached' });
  }
  assert.equal(await kit.events(), []);
  await open();
  for (const key of ['Tab', 'Enter']) await page.keyboard.press(key);
  await group('fire').getByRole('timer', { name: 'TNG2' }).waitFor();

  for (const name of ['fire', 'ems']) await group(name).getByRole('checkbox').press('Space');
  await button(page, 'Merge…').press('Enter');
  await button(dialog, 'Merge').press('Enter');
  await dialog.getByText('is in emergency, and cannot be merged').waitFor();
});

test('a kit that is killed or hangs is shown as unreachable, and the page recovers', async () => {
  const { kit, url, callBoth } = await consoleKit();
  await callBoth();
  const { page, group, button } = await openConsole(url);
  const timer = group('fire').getByRole('timer');
  await timer.waitFor();
  for (const [lose, regain] of [
    [() => kit.stop('SIGKILL'), () => kit.start()],
    [() => kit.process.signal('SIGSTOP'), () => kit.process.signal('SIGCONT')],
  ]) {
    await lose();
    await page.getByText('The kit is unreachable.').waitFor();
    assert.equal([await timer.innerText(), await button(group('fire'), 'Release').isDisabled()], ['–:––', true]);
    await regain();
    await page.getByRole('status').getByText('Live').waitFor();
    assert.ok((await secondsOn(timer)) < 600);
  }
  await kit.iwf('emergency', 'fire', 'on');
  await page.getByText('EMERGENCY in fire').waitFor();
});

test('the timeline says why a call dropped, also when it is opened afterwards', async () => {
  const { kit, url, cid, dee } = await consoleKit({ ems: 'tng2 = "1s"\ntng3 = "2s"' });
  cid.dial(EMS, { kit: kit.port, info: { 'emergency-ind': true } });
  await until('the release', () => dee.got('BYE').length > 0);
  const { group, button } = await openConsole(url);
  await button(group('ems'), 'Timeline').click();
  await group('ems')
    .getByText(/ended at .* because it reached the call limit/)
    .waitFor();
  for (const name of ['emergency limit (TNG2) expired (limit 1s)', 'call limit (TNG3) expired (limit 2s)'])
    await group('ems').getByRole('img', { name }).waitFor();
});

test("an emulated radio's buttons take the floor and raise an emergency, and the log can be filtered", async () => {
  const { url, ann, callBoth } = await consoleKit();
  await callBoth();
  const { page, group, button, confirm } = await openConsole(url);
  const radio = group('Radio vhf');
  await button(radio, 'PTT').click();
  await radio.getByText('Receiving').waitFor();
  await group('fire').getByText('vhf · talking').waitFor();
  await until('speech', () => ann.handset.audio.length > 0);
  await button(radio, 'PTT').click();
  await radio.getByText('Available').waitFor();
  await button(radio, 'Emergency').click();
  await confirm('Start emergency');
  await button(group('fire'), 'Release').click();
  await confirm('Release call');
  await button(group('fire'), 'Cancel emergency').click();
  await confirm('Cancel emergency');

  await page.getByLabel('Filter events').fill('emergency/');
  const lines = page.getByRole('list', { name: 'Events, newest first' }).locator('li span');
  await until('two lines', async () => (await lines.count()) === 2);
  assert.equal(await lines.allInnerTexts(), [
    'fire: the operator cancelled the emergency',
    'fire: vhf declared an emergency',
  ]);
});

test('with 1,000 groups the last one is found, and a hostile name stays text', async () => {
  const hostile = '<img src=x onerror=alert(1)>';
  const more = Array.from({ length: 1000 }, (_, n) => `[[group]]\nuri = "sip:g${n}@iwf.example"\n`).join('');
  const { kit, url } = await consoleKit({ more: `${more}name = "${hostile}"`, token: true });
  const { page, group, button, isClean } = await openConsole(url);
  await page.getByLabel('Token').fill('wrong');
  await button(page, 'Unlock').click();
  await page.getByText('did not accept').waitFor();
  await page.getByLabel('Token').fill(TOKEN);
  await button(page, 'Unlock').click();
  await page.getByText('0 of 1002 in a call').waitFor();
  await page.getByLabel('Find a group').fill('g998@');
  await group('g998').waitFor();
  await kit.iwf('emergency', 'sip:g999@iwf.example', 'on');
  await page.getByText(`EMERGENCY in ${hostile}`).waitFor();
  assert.equal([await firstGroup(page), await page.locator('img').count()], [hostile, 0]);
  isClean();
});

suite.run();
