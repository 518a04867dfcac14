import { chromium } from 'playwright-core';
import * as assert from 'uvu/assert';
import { afterTest } from '../support/live.js';
import { peerPath } from '../support/peers.js';

export const PHONE = { viewport: { width: 375, height: 740 }, hasTouch: true, isMobile: true };
export const LAPTOP = { viewport: { width: 1280, height: 800 } };

/** A page in headless Chromium. A script error, a breach of the policy or a request elsewhere fails `isClean`. */
export async function openConsole(url, { before, args = [], ...device } = LAPTOP) {
  const browser = await chromium.launch({
    executablePath: peerPath('chromium'),
    args: ['--disable-gpu', '--disable-quic', ...args],
  });
  afterTest(() => browser.close());
  const page = await (await browser.newContext(device)).newPage();
  const problems = [];
  page.setDefaultTimeout(60_000);
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('console', (message) => /Content Security Policy/.test(message.text()) && problems.push(message.text()));
  page.on('request', (request) => request.url().startsWith(url) || problems.push(request.url()));
  await before?.(page);
  await page.goto(url);
  const button = (scope, name) => scope.getByRole('button', { name, exact: true });
  const group = (name) => page.getByRole('article', { name, exact: true });
  return {
    browser,
    page,
    button,
    group,
    /** Presses a group's tile, and resolves to the details that this opens. */
    choose: async (name) => {
      await group(name).getByRole('heading').getByRole('button').click();
      return page.getByRole('group', { name: `Details of ${name}`, exact: true });
    },
    confirm: async (verb) => (
      await button(page.getByRole('dialog'), verb).click(),
      page.getByRole('dialog').waitFor({ state: 'detached' })
    ),
    isClean: () => assert.equal(problems, []),
  };
}
