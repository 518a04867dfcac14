// Stages an incident with 40 groups and 300 people on the built kit, and photographs the console. The suite does not
// run this. `laptop-light.png` is docs/console.png.
//
//   npm run build && npx tsx test/console/screenshots.ts FOLDER
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { mediaRange } from '../sipp/sockets.js';
import { cleanUp, freePort, prepareKit, until } from '../support/live.js';
import { infoBody, sdp } from '../support/phone.js';
import { callUp, leaveFloor, livePhone, PCMU, takeFloor, talk } from '../support/talkers.js';
import { LAPTOP, openConsole, PHONE } from './browser.js';
import { LOCATION } from './stage.js';

const numbered = (word, count) => Array.from({ length: count }, (_, n) => `${word} ${n + 1}`);
const GROUPS = [
  ...['Command', 'Operations', 'Safety', 'Staging', 'Rehab', ...numbered('Fireground', 6), ...numbered('Division', 4)],
  ...['Triage', 'Treatment', 'Transport', 'Hospital net', ...numbered('Police', 4), 'Traffic', 'Perimeter'],
  ...[...numbered('Search', 4), 'Air to ground', 'Hazmat', 'Water supply', 'Logistics', 'Shelter', 'Public works'],
  ...['Utilities', 'Evacuation north sector', 'Mutual aid', 'Liaison', 'Press'],
];
const UNITS = ['Engine', 'Ladder', 'Medic', 'Rescue', 'Battalion', 'Patrol', 'Tanker', 'Squad', 'Brush', 'Utility'];
const PEOPLE = Array.from({ length: 300 }, (_, n) => `${UNITS[n % 10]} ${Math.floor(n / 10) + 1}`);
const RADIOS = { 'vhf-1': 'Fireground 1', 'vhf-2': 'Division 2', 'uhf-med': 'Triage', county: 'Mutual aid' };
const CALLS = ['Command', 'Staging', 'Fireground 1', 'Fireground 3', 'Division 2', 'Triage', 'Police 1', 'Search 2'];

const slug = (name) => name.toLowerCase().replaceAll(' ', '-');
const uriOf = (group) => `sip:${slug(group)}@iwf.example`;
/** Everyone has one group of their own, starting with Engine 1 in Fireground 1. Every 37th is in Command too. */
const groupsOf = (n) => [...new Set([GROUPS[(Math.floor(n / 7.5) + 5) % 40], ...(n % 37 === 36 ? ['Command'] : [])])];

/** As many of the tests' ranges of media ports as that, in a row. */
async function mediaRanges(count) {
  for (const firsts = []; ;) {
    const first = parseInt(await mediaRange());
    firsts.push(first);
    if (firsts.at(-count) === first - 100 * (count - 1)) return `${firsts.at(-count)}-${first + 99}`;
  }
}

async function stage() {
  const [port, media] = [await freePort(), await mediaRanges(4)];
  const kit = await prepareKit(
    `[media]
    ports = "${media}"
    [floor]
    t1 = "6s"
    t2 = "off"
    [defaults]
    tng2 = "10m"
    tng3 = "30m"
    hang_time = "off"
    [http]
    listen = "127.0.0.1:${port}"
    ${GROUPS.map((name) => `[[group]]\nuri = "${uriOf(name)}"\nname = "${name}"`).join('\n')}
    ${PEOPLE.map((name, n) => `[[user]]\nuri = "sip:${slug(name)}@mc.example"\nname = "${name}"\ngroups = ${JSON.stringify(groupsOf(n))}`).join('\n')}
    ${Object.entries(RADIOS)
      .map(([name, group]) => `[[radio]]\nname = "${name}"\ngroup = "${group}"\ndriver = "emulated"`)
      .join('\n')}`,
    { id: 'ridge-fire' },
  );
  await kit.start();

  const crews = new Map(GROUPS.map((group) => [group, []]));
  for (const [n, name] of PEOPLE.entries()) {
    if (n % 9 === 8) continue;
    const phone = await livePhone(slug(name), PCMU);
    const registration = phone.register({ kit: kit.port });
    await until(`${name} to register`, () => registration.final);
    // A few are out of coverage.
    if (n % 23 === 6) phone.answerWith = 480;
    else crews.get(groupsOf(n)[0]).push(phone);
  }
  for (const group of CALLS) {
    await callUp(kit, crews.get(group), { group: uriOf(group) });
    for (const phone of crews.get(group).slice(1, 3)) {
      await takeFloor(phone);
      await talk(phone, speech(15));
      await leaveFloor(phone);
    }
  }
  await kit.iwf('merge', 'Search all', 'Search 1', 'Search 2');
  await kit.iwf('radio', 'uhf-med', 'press');
  return { kit, url: `http://127.0.0.1:${port}/`, crews };
}

/** Frames of a buzz in G.711, at about the level of speech. */
const speech = (count) =>
  Array(count).fill(Buffer.from(Array.from({ length: 160 }, (_, n) => (n % 20 < 10 ? 0xbc : 0x3c))));

async function photograph(folder) {
  const { url, crews } = await stage();
  let isOver = false;
  const keepTalking = async (phone) => {
    await takeFloor(phone);
    while (!isOver) await talk(phone, speech(10));
  };
  const talking = ['Division 2', 'Command'].map((group) => keepTalking(crews.get(group)[3]));
  const [engine] = crews.get('Fireground 1');
  const offer = ['application/sdp', sdp('mcptt', engine.media)];
  engine.request(engine.call, 'INVITE', [offer, infoBody('mcptt', { 'emergency-ind': true }), LOCATION]);

  for (const [device, size] of Object.entries({ laptop: LAPTOP, phone: { ...PHONE, deviceScaleFactor: 2 } })) {
    const { page, group, button, isClean } = await openConsole(url, size);
    const shoot = async (view) => {
      for (const colorScheme of ['light', 'dark']) {
        await page.emulateMedia({ colorScheme, reducedMotion: 'reduce' });
        await sleep(400);
        await page.screenshot({ path: join(folder, `${[device, colorScheme, view].filter(Boolean).join('-')}.png`) });
      }
    };
    await page.getByRole('heading', { level: 1 }).click();
    for (const name of ['Command', 'Triage', 'Fireground 1']) {
      await group(name).getByRole('heading').click();
      if (name !== 'Fireground 1') await button(page, 'Pin').click();
      if (device === 'phone') await button(page, 'Hide').click();
    }
    for (const name of ['Command', 'Division 2'])
      await group(name)
        .getByRole('button', { name: /listen/i })
        .click();
    await page.evaluate('scrollTo(0, 0)');
    await shoot();
    for (const tab of ['Group', 'Last heard', 'Roster']) {
      await button(page, tab).click();
      if (tab === 'Group') await page.getByRole('group', { name: 'Timeline' }).scrollIntoViewIfNeeded();
      await shoot(slug(tab));
    }
    if (device === 'phone') await button(page, 'Hide').click();
    await page.getByRole('link', { name: 'History' }).click();
    await shoot('events');
    await button(page, 'Patch…').click();
    for (const name of ['Fireground 1', 'Fireground 3']) await group(name).getByRole('heading').click();
    await shoot('picking');
    await button(page, 'Patch 2 groups').click();
    await shoot('warning');
    isClean();
    await page.close();
  }
  isOver = true;
  await Promise.all(talking);
}

const [folder] = process.argv.slice(2);
if (!folder) throw new Error('usage: npx tsx test/console/screenshots.ts FOLDER');
mkdirSync(folder, { recursive: true });
await photograph(folder).finally(cleanUp);
