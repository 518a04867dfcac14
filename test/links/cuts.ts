// Run by cuts.test.ts, inside its namespace. Each story has two kits of its own, and all run side by side.
import { setTimeout as sleep } from 'node:timers/promises';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { cleanUp } from '../support/live.js';
import { cutBetween, raiseLoopback } from '../support/namespace.js';
import { accepted, ALERT, awaiting, callUp, EMERGENCY, kitPair, merge, shown, told, views } from './pair.js';

/** The 7 s of rule F4, and some for a busy machine. News that waits for TCP's back-off takes 12 s or more. */
const CONVERGED_MS = 10_000;

raiseLoopback();
const test = suite('in the namespace');
const stories = [];

/** `play` is given its kits, with every patch merged, and `cut`, which returns what mends the network. */
function story(title, plan, play) {
  const [one, other] = [1, 2].map((last) => `127.0.${stories.length + 1}.${last}`);
  const entry = {
    prepare: async () => {
      const pair = await kitPair({ ...plan, options: [{ host: one }, { host: other }] });
      for (const patch of pair.patches) await merge(patch);
      return () => play({ ...pair, cut: () => cutBetween(one, other) });
    },
  };
  stories.push(entry);
  test(title, () => entry.outcome);
}

test.before(async () => {
  const prepared = await Promise.allSettled(stories.map(({ prepare }) => prepare()));
  for (const [index, { value: play, reason }] of prepared.entries()) {
    stories[index].outcome = play ? play() : Promise.reject(reason);
    // It is judged when its test's turn comes.
    stories[index].outcome.catch(() => undefined);
  }
});
test.after(cleanUp);

function assertPrompt(what, mendedAt, toldAt) {
  console.log(`${what}: told after ${toldAt - mendedAt} ms`);
  assert.ok(toldAt - mendedAt <= CONVERGED_MS, `${what} took ${toldAt - mendedAt} ms`);
}

for (const isCut of [false, true]) {
  const title = `F4: with no call up${isCut ? ' and the network down' : ''}, a far emergency that finds nobody near reaches the host`;
  story(title, {}, async ({ host, patches: [patch], cut }) => {
    const { near, far } = patch;
    const [cid, dee] = far.phones;
    dee.answerWith = 480;
    const mend = isCut ? cut() : undefined;
    far.dial(EMERGENCY);
    await awaiting(patch, 'dee to be tried', () => dee.calls.length > 0);
    if (isCut) await sleep(5000);
    mend?.();
    assertPrompt(title, Date.now(), await told(patch, near.phones, EMERGENCY));
    await shown(patch, 'the emergency', ({ declarations }) => declarations[0]?.user === cid.uri);

    // A release before the link is up would leave the far caller's call running.
    await shown(patch, 'a link, or no call', ({ call }) => call === null || call.links.length === 1);
    // The far group is in the host's next call.
    await host.iwf('release', patch.name);
    await shown(patch, 'no call', ({ call }) => call === null);
    dee.answerWith = 200;
    await callUp(patch);
  });
}

story(
  "F4: the host's hang time runs out during a cut, and its BYE does not hang up on a far emergency",
  { hangTime: '10s' },
  async ({ patches: [patch], cut }) => {
    const { near, far } = patch;
    await callUp(patch);
    const mend = cut();
    await accepted(patch, far.phones[0].reinvite(EMERGENCY));
    await awaiting(patch, 'the hang time', () => near.phones.every(({ isInCall }) => !isInCall));
    mend();
    assertPrompt('the emergency after the hang time', Date.now(), await told(patch, near.phones, EMERGENCY));
    await shown(patch, 'one emergency call', ({ emergency, call }) => emergency && call?.links.length === 1);
    // The BYE may come late, since both TCP and SIP back off. It is given up after 32 s.
    await sleep(35_000);
    for (const phone of far.phones) assert.equal([phone.got('BYE').length, phone.isInCall], [0, true]);
    for (const phone of near.phones) assert.ok(phone.isInCall);
  },
);

story(
  'C2: when only a radio is behind the link, the last client to leave stops TNG3',
  { more: '[[radio]]\nname = "vhf"\ngroup = "ems-patch"\ndriver = "emulated"' },
  async ({ patches: [patch] }) => {
    const [ann, bob] = patch.near.phones;
    for (const phone of [bob, ...patch.far.phones]) phone.answerWith = 486;
    await accepted(patch, patch.near.dial({}, patch.uri));
    await shown(patch, 'the link', ({ call }) => call?.links.length === 1);
    const [hosted, constituent] = await views(patch);
    assert.equal([hosted.timers[0].timer, constituent.call.participants], ['TNG3', ['sip:vhf@kit-2.example']]);
    await accepted(patch, ann.hangUp());
    await shown(patch, 'no call and no timer', ({ call, timers }) => call === null && timers.length === 0);
  },
);

/** Each is the name of a temporary group of its own. */
const NEWS = ['emergency-near', 'emergency-far', 'alert-near', 'alert-far'];

for (const [seconds, transport] of [[15], [35], [60], [35, 'udp'], [35, 'tcp']]) {
  const outage = `a cut of ${seconds} s${transport ? ` on a link with only ${transport.toUpperCase()}` : ''}`;
  const plan = { names: NEWS, via: transport ? `;transport=${transport}` : '' };
  story(`F4: an emergency and an alert cross each way after ${outage}`, plan, async ({ patches, cut }) => {
    await Promise.all(patches.map(callUp));
    const cases = patches.map((patch) => {
      const [kind, side] = patch.name.split('-');
      return { patch, kind, from: patch[side], to: side === 'far' ? patch.near : patch.far };
    });
    const mend = cut();
    const lasted = sleep(seconds * 1000);
    for (const { patch, kind, from } of cases)
      await accepted(patch, kind === 'alert' ? from.message(ALERT) : from.phones[0].reinvite(EMERGENCY));
    await lasted;
    const mendedAt = Date.now();
    mend();

    for (const { patch, kind, to } of cases) {
      const toldAt = await told(patch, to.phones, kind === 'alert' ? ALERT : EMERGENCY);
      assert.ok(toldAt >= mendedAt, `${patch.name} crossed a link that was cut`);
      assertPrompt(`${patch.name}, ${outage}`, mendedAt, toldAt);
    }
    for (const { patch, kind, from } of cases) {
      const [declarer] = from.phones;
      await shown(patch, patch.name, ({ declarations }) =>
        declarations.some((each) => each.kind === kind && each.user === declarer.uri),
      );
      if (kind === 'emergency') assert.equal([declarer.got('BYE').length, declarer.isInCall], [0, true]);
    }
  });
}

test.run();
