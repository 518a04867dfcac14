// Listening and talking in real Chromium, judged by RTP, by USRP and by the page's audio output.
import { setTimeout as sleep } from 'node:timers/promises';
import * as assert from 'uvu/assert';
import { amplitudeAt } from '../support/handset.js';
import { samplesOf } from '../support/links.js';
import { liveSuite, until } from '../support/live.js';
import { rmsDb, tone } from '../support/sounds.js';
import { TONE } from '../support/speech.js';
import { leaveFloor, takeFloor, talk } from '../support/talkers.js';
import { AUDIBLE_DB, levelAt, tapSound } from './ears.js';
import { positionStage } from './position-stage.js';

const test = liveSuite('voice');
const [DISPATCHER_HZ, CLIENT_HZ] = [700, 1000];

/** Whether the last 100 ms are loud, and are the dispatcher's tone and little else. */
function endsInTone(samples = []) {
  const last = samples.slice(-800);
  const toneDb = 20 * Math.log10(amplitudeAt(last, DISPATCHER_HZ) / Math.SQRT2 / 32_768);
  return last.length === 800 && toneDb > AUDIBLE_DB && toneDb > rmsDb(last) - 1;
}

test('a dispatcher talks, listens and replays, and a browser that lets go, loses focus or is killed unkeys the radio', async () => {
  const { ann, bridge, bar, page, browser, button, isClean } = await positionStage(
    tone(2000, -15, DISPATCHER_HZ),
    tapSound,
  );
  const isOnAir = () =>
    bridge.keyed &&
    endsInTone(bridge.transmissions.at(-1).samples) &&
    endsInTone(ann.handset.audio.slice(-5).flatMap(({ payload }) => samplesOf(payload)));
  /** On a machine that is busy enough to stall the browser, this presses again, as the page asks. */
  const getOnAir = async (down, up) => {
    ann.handset.audio.length = 0;
    await down();
    await until('the tone to reach the client and the radio', async () => {
      if (/stalled|no sound connection/.test(await bar.innerText())) await up().then(down);
      return isOnAir() && /On the air: fire/.test(await bar.innerText());
    });
  };
  const isFree = () => until('the radio to unkey', () => !bridge.keyed && ann.handset.floor.at(-1).kind === 'idle');
  const space = [() => page.keyboard.down('Space'), () => page.keyboard.up('Space')];

  await button(bar, 'Hold to talk on fire').hover();
  await getOnAir(
    () => page.mouse.down(),
    () => page.mouse.up(),
  );
  assert.match(ann.got('INVITE')[0].text, 'sip:console.Dispatch@');
  await page.mouse.down({ button: 'right' });
  await page.mouse.up();
  await isFree();
  await page.mouse.up({ button: 'right' });

  // The space bar talks from a list, after a search, and while a question is open.
  for (const use of [
    () => page.getByLabel('Period').focus(),
    () => page.getByLabel('Find a group').press('Enter'),
    () => button(page, 'End call').click(),
  ]) {
    await use();
    await getOnAir(...space);
    await page.keyboard.up('Space');
    await isFree();
  }
  await button(page.getByRole('dialog'), 'Back').click();

  await takeFloor(ann);
  let isTalking = true;
  const talking = (async () => {
    while (isTalking) await talk(ann, Array(25).fill(TONE));
  })();
  const volume = page.getByRole('slider', { name: 'Volume of fire' });
  const isNear = (db) => async () => Math.abs((await levelAt(page, CLIENT_HZ, 200)) - db) < 2.5;
  try {
    await until("the client's tone, as loud as it was sent", isNear(-12));
    await volume.fill('10');
    await until('the tone at a tenth', isNear(-32));
    await page.keyboard.down('Space');
    await bar.getByText(/Not on the air: ann is talking|stalled/).waitFor();
    await page.keyboard.up('Space');
  } finally {
    isTalking = false;
  }
  await talking;
  await leaveFloor(ann);
  await until('silence', async () => (await levelAt(page, CLIENT_HZ, 200)) < -70);
  await button(bar, 'Replay').click();
  await until('the replay', isNear(-12));

  await getOnAir(...space);
  await page.evaluate("dispatchEvent(new Event('blur'))");
  await isFree();
  await page.keyboard.up('Space');
  const sent = bridge.transmissions.length;
  await page.getByRole('textbox', { name: 'Your name' }).pressSequentially('Air Ops ');
  await sleep(300);
  assert.is(bridge.transmissions.length, sent, 'a space in a text field keys nothing');
  await page.getByRole('textbox', { name: 'Your name' }).fill('Air Ops');
  await page.keyboard.press('Enter');

  await getOnAir(...space);
  assert.match(JSON.stringify(ann.handset.floor.at(-1)), 'sip:console.Air%20Ops@');
  isClean();
  const { processInfo } = await (await browser.newBrowserCDPSession()).send('SystemInfo.getProcessInfo');
  process.kill(-processInfo.find(({ type }) => type === 'browser').id, 'SIGKILL');
  await isFree();
  assert.ok(ann.isInCall);
});

test.run();
