import * as assert from 'uvu/assert';
import { liveSuite, until } from '../support/live.js';
import { needing } from '../support/peers.js';
import { LAPTOP, openConsole, PHONE } from './browser.js';
import { consoleKit, EMS, TOKEN } from './stage.js';

const suite = liveSuite('the console in Chromium');
const test = needing(suite, 'chromium');

const secondsOn = async (timer) =>
  (await timer.innerText()).split(':').reduce((sum, part) => sum * 60 + Number(part), 0);
const firstGroup = (page) => page.locator('article.tile').first().getAttribute('aria-label');

test("a countdown runs whatever the tablet's clock says, and an emergency comes first, in words", async () => {
  const { kit, url, cid, callBoth } = await consoleKit();
  await callBoth();
  const before = (page) => page.addInitScript('Date.now = () => 0');
  const { page, group, choose, isClean } = await openConsole(url, { ...LAPTOP, before });
  const timer = group('fire').getByRole('timer', { name: 'TNG3' });
  const first = await secondsOn(timer);
  await until('the countdown to run', async () => (await secondsOn(timer)) <= first - 2);
  const left = async () => (await kit.status()).groups[0].timers[0].remainingMs / 1000;
  const shown = await secondsOn(timer);
  assert.ok(first <= 600 && shown >= (await left()), `it went from ${first} s to ${shown} s`);
  const participants = (await choose('fire')).getByRole('list', { name: 'Participants' });
  assert.equal(await participants.locator('li span').allInnerTexts(), ['ann', 'bob', 'vhf']);

  assert.is(await firstGroup(page), 'fire');
  cid.reinvite({ 'emergency-ind': true });
  await page.getByRole('alert').getByText('EMERGENCY in ems').waitFor();
  await group('ems').getByRole('timer', { name: 'TNG2' }).waitFor();
  await page.getByLabel('Find a group').fill('fire');
  assert.equal([await firstGroup(page), await group('ems').getByRole('timer').count()], ['ems', 1]);
  await until('the title', async () => (await page.title()).startsWith('EMERGENCY'));
  isClean();
});

test('two live calls are patched and unpatched by touch on a phone, each after a confirmation', async () => {
  const { kit, url, ann, bob, cid, dee, callBoth } = await consoleKit();
  await callBoth();
  const { page, group, button, confirm, isClean } = await openConsole(url, PHONE);
  await button(page, 'Patch…').tap();
  for (const name of ['fire', 'ems']) await group(name).tap();
  await button(page, 'Patch 2 groups').tap();
  assert.is((await kit.status()).groups.length, 2);
  await confirm('Patch');
  await group('ems').getByText('Patched: patch-1', { exact: true }).waitFor();
  await group('patch-1').tap();
  const participants = page.getByRole('list', { name: 'Participants' }).getByRole('listitem');
  await participants.first().waitFor();
  assert.is(await participants.count(), 5);
  assert.ok(await page.evaluate('document.documentElement.scrollWidth <= 375'));

  await button(page, 'Unpatch').tap();
  await confirm('Unpatch');
  await group('patch-1').waitFor({ state: 'detached' });
  for (const name of ['fire', 'ems']) await group(name).getByRole('timer', { name: 'TNG3' }).waitFor();
  assert.ok([ann, bob, cid, dee].every((phone) => phone.isInCall));
  isClean();
});

test('Enter alone sets an emergency, Escape backs out, a refusal gives its reason, and patching an emergency warns', async () => {
  const { kit, url } = await consoleKit();
  const { page, group, button, confirm } = await openConsole(url);
  await button(page, 'fire').press('Enter');
  const dialog = page.getByRole('dialog');
  const open = async () => (await button(page, 'Emergency').first().press('Enter'), dialog.waitFor());
  for (const key of ['Escape', 'Enter']) {
    await open();
    await page.keyboard.press(key);
    await dialog.waitFor({ state: 'detached' });
    assert.is(await page.locator(':focus').innerText(), 'Emergency');
  }
  assert.equal(await kit.events(), []);
  await open();
  for (const key of ['Tab', 'Enter']) await page.keyboard.press(key);
  await group('fire').getByRole('timer', { name: 'TNG2' }).waitFor();

  await button(page, 'Patch…').press('Enter');
  for (const name of ['fire', 'ems']) await group(name).getByRole('heading').getByRole('button').press('Enter');
  await button(page, 'Patch 2 groups').press('Enter');
  await dialog.getByText('There is an emergency in fire.').waitFor();
  await dialog.getByLabel('Name of the patch').fill('!');
  await button(dialog, 'Patch in emergency').press('Enter');
  await dialog.getByText('"!" cannot name a group').waitFor();
  await dialog.getByLabel('Name of the patch').fill('both');
  await confirm('Patch in emergency');
  await group('both').getByText('EMERGENCY').waitFor();

  // An emergency that begins while the question is open still gets its warning.
  await kit.iwf('emergency', 'both', 'off');
  await group('both').getByText('Patch of fire, ems').waitFor();
  await button(page, 'both').press('Enter');
  await button(page, 'Unpatch').press('Enter');
  await dialog.waitFor();
  await kit.iwf('emergency', 'both', 'on');
  await button(dialog, 'Unpatch').press('Enter');
  await dialog.getByText('both is in emergency.').waitFor();
  assert.is((await kit.status()).groups.length, 3);
  await confirm('Unpatch in emergency');
  await group('both').waitFor({ state: 'detached' });
});

test('a kit that is killed or hangs is shown as unreachable, and the page recovers', async () => {
  const { kit, url, callBoth } = await consoleKit();
  await callBoth();
  const { page, group, button, choose } = await openConsole(url);
  const details = await choose('fire');
  const timer = group('fire').getByRole('timer');
  await timer.waitFor();
  for (const [lose, regain] of [
    [() => kit.stop('SIGKILL'), () => kit.start()],
    [() => kit.process.signal('SIGSTOP'), () => kit.process.signal('SIGCONT')],
  ]) {
    await lose();
    await page.getByText('The kit is unreachable.').waitFor();
    assert.equal([await timer.innerText(), await button(details, 'End call').isDisabled()], ['–:––', true]);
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
  const { choose } = await openConsole(url);
  const details = await choose('ems');
  await details.getByText(/ended at .* because it reached the call limit/).waitFor();
  for (const name of ['emergency limit (TNG2) expired (limit 1s)', 'call limit (TNG3) expired (limit 2s)'])
    await details.getByRole('img', { name }).waitFor();
});

test("an emulated radio's buttons take the floor and raise an emergency, and the log can be filtered", async () => {
  const { url, ann, callBoth } = await consoleKit();
  await callBoth();
  const { page, group, button, choose, confirm } = await openConsole(url);
  const details = await choose('fire');
  const [radio, buttons] = [group('Radio vhf'), details.getByRole('group', { name: 'Emulated radio vhf' })];
  await button(buttons, 'PTT').click();
  await radio.getByText('Receiving').waitFor();
  await group('fire').getByRole('img', { name: 'Talking' }).waitFor();
  await details.getByText('vhf is talking').waitFor();
  const level = async () => Number(await radio.getByRole('meter').getAttribute('aria-valuenow'));
  await until('the meter to rise', async () => (await level()) > -30);
  await until('speech', () => ann.handset.audio.length > 0);
  await button(buttons, 'PTT').click();
  await radio.getByText('Available').waitFor();
  await until('the meter to fall', async () => (await level()) === -60);
  await button(buttons, 'Emergency').click();
  await confirm('Start emergency');
  await button(details, 'End call').click();
  await confirm('End call');
  await button(details, 'Cancel emergency').click();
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
