import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { bridgedCall, framesHeard } from '../../support/bridged.js';
import { amplitudeAt, fromMuLaw, muLawTone, rtpPacket } from '../../support/handset.js';
import { fateOn, judge, LINKS, median, spokenPayloads } from '../../support/links.js';
import { needing } from '../../support/peers.js';
import { SILENCE, talk, TONE } from '../../support/speech.js';

const withEspeak = needing(test, 'espeak-ng');

/** No two frames are alike, and there is no pause. */
const TONES = Array.from({ length: 300 }, (_, n) => muLawTone(300 + 10 * n));
/** Words of 300 ms, with pauses of 400 ms. */
const WORDS = TONES.flatMap((frame, n) =>
  n >= 150 ? [] : n % 15 === 14 ? [frame, ...Array(20).fill(SILENCE)] : [frame],
);
const jittery = (mostMs, seed) =>
  fateOn({ leastMs: 0, lateMs: (random) => mostMs * random(), lost: 0, repeated: 0 }, seed);
const gapsOf = (frames) => frames.slice(1).map(({ at }, n) => Math.round(at - frames[n].at));
const numbered = (numbers) => (payload, n) =>
  rtpPacket({ payloadType: 0, ssrc: 7, payload, sequence: n, timestamp: 160 * n, ...numbers(n) });

/** Each way across the kit: sets the talker's link, says a burst, and gives what the listener heard of it. */
const WAYS = {
  'from a client to a radio': async (scene, fate, payloads, leastMs) => {
    scene.annsLink(fate);
    const said = await scene.annSays(payloads, undefined, leastMs);
    return { said, heard: scene.aired.splice(0) };
  },
  'from a radio to a client': async (scene, fate, payloads) => {
    scene.toKit = fate;
    return { said: await scene.radioSays(payloads), heard: framesHeard(scene.bob) };
  },
};

async function judged(way, scene, fate, payloads, leastMs) {
  const { said, heard } = await WAYS[way](scene, fate, payloads, leastMs);
  return { ...judge(said, heard), heard };
}

for (const [way, cleanMs] of [
  ['from a client to a radio', 70],
  ['from a radio to a client', 0],
]) {
  test(`${way}, a clean link loses nothing, and adds ${cleanMs} ms`, async () => {
    const { share, delaysMs } = await judged(way, await bridgedCall(), () => [0], TONES);
    assert.equal([share, Math.max(...delaysMs)], [1, cleanMs]);
  });

  test(`${way}, nine in ten frames are heard when each is up to 200 ms late, and nearly all the next time`, async () => {
    for (let seed = 1; seed <= 8; seed++) {
      const [scene, fate] = [await bridgedCall(), jittery(200, seed)];
      const first = await judged(way, scene, fate, TONES);
      const second = await judged(way, scene, fate, TONES);
      assert.ok(first.share >= 0.9 && second.share >= 0.99, `seed ${seed}: ${first.share} and ${second.share}`);
      assert.equal([...new Set(gapsOf(second.heard))], [20], `seed ${seed}`);
      assert.ok(Math.max(...second.delaysMs) <= cleanMs + 420, `seed ${seed}: ${Math.max(...second.delaysMs)} ms`);
    }
  });

  test(`${way}, the delay that jitter needed is given back in pauses once the link is clean`, async () => {
    const [rough, fate] = [await bridgedCall(), jittery(200, 1)];
    let count = 0;
    const { delaysMs } = await judged(way, rough, () => (count++ < 50 ? fate() : [0]), [
      ...WORDS,
      ...TONES.slice(150, 160),
      ...Array(50).fill(SILENCE),
      ...TONES.slice(160, 170),
    ]);
    assert.ok(delaysMs[60] > cleanMs + 150, `${delaysMs[60]} ms`);
    assert.ok(delaysMs.at(-1) <= cleanMs + 60, `${delaysMs.at(-1)} ms`);
  });

  test(`${way}, lost frames are concealed, and keep their time`, async () => {
    const scene = await bridgedCall();
    let count = 0;
    const { heard } = await WAYS[way](
      scene,
      () => ([20, 40, 41, 42, 43, 44].includes(count++) ? [] : [0]),
      Array(60).fill(TONE),
    );
    const levels = heard.map(({ samples }) => Math.round(amplitudeAt(samples) / 1000));
    const from = levels.indexOf(8);
    assert.equal(levels.slice(from + 19, from + 22), [8, 6, 8]);
    assert.equal(levels.slice(from + 39, from + 46), [8, 7, 4, 1, 0, 0, 8]);
    assert.equal([levels.lastIndexOf(8) - from, new Set(gapsOf(heard.slice(from + 21)))], [59, new Set([20])]);
  });

  test(`${way}, every packet twice is heard once, even when the copy is 100 ms behind`, async () => {
    const { share } = await judged(way, await bridgedCall(), () => [0, 100], TONES.slice(0, 50));
    assert.is(share, 1);
  });

  test(`${way}, min_buffer holds even a clean link's speech, and max_buffer bounds the wait`, async () => {
    const held = await judged(
      way,
      await bridgedCall({ more: '[media]\nmin_buffer = "200ms"' }),
      () => [0],
      TONES.slice(0, 50),
    );
    assert.ok(held.share === 1 && held.delaysMs.every((ms) => ms >= 200 && ms <= 280), `${held.delaysMs}`);
    let count = 0;
    const bounded = await bridgedCall({ more: '[media]\nmax_buffer = "60ms"' });
    const { share, delaysMs } = await judged(way, bounded, () => [++count % 10 === 5 ? 200 : 0], TONES.slice(0, 100));
    assert.ok(share === 0.9 && Math.max(...delaysMs) <= cleanMs + 80, `${share} within ${Math.max(...delaysMs)} ms`);
  });

  for (const [name, link] of Object.entries(LINKS)) {
    withEspeak(`${way}, spoken sentences cross a ${name} link`, async () => {
      const [scene, fate] = [await bridgedCall(), fateOn(link, 1)];
      const results = [];
      for (const sentence of spokenPayloads()) results.push(await judged(way, scene, fate, sentence, link.leastMs));
      const delaysMs = results.flatMap((result) => result.delaysMs);
      const share = delaysMs.length / results.reduce((sum, { count }) => sum + count, 0);
      assert.ok(share >= 1 - link.lost - (link.lost && 0.03), `${share} of the frames were heard`);
      assert.ok(median(delaysMs) - link.leastMs <= cleanMs + (link.lost && 300), `${median(delaysMs)} ms`);
    });
  }
}

for (const [what, numbers] of Object.entries({
  'sequence steps back by 80': (n) => ({ sequence: n < 100 ? n : n - 80 }),
  'sequence and timestamp step back by 80': (n) => (n < 100 ? {} : { sequence: n - 80, timestamp: 160 * (n - 80) }),
  'sequence and timestamp step back by 5': (n) => (n < 100 ? {} : { sequence: n - 5, timestamp: 160 * (n - 5) }),
  'timestamp steps back': (n) => ({ timestamp: 160 * (n < 100 ? n : n - 5000) }),
  'timestamp leaps ahead': (n) => ({ timestamp: 160 * (n < 100 ? n : n + 40) }),
  'sequence and timestamp leap ahead': (n) => (n < 100 ? {} : { sequence: n + 9000, timestamp: 160 * (n + 9000) }),
  'timestamp is wild in one packet': (n) => (n === 100 ? { timestamp: 2 ** 30 } : {}),
  'timestamp never moves': () => ({ timestamp: 0 }),
  'SSRC changes': (n) => (n < 100 ? {} : { ssrc: 8, sequence: n - 60, timestamp: 160 * (n - 60) + 77 }),
})) {
  test(`nothing is lost or delayed when a client's ${what}`, async () => {
    const scene = await bridgedCall();
    const { share, delaysMs } = judge(await scene.annSays(TONES.slice(0, 200), numbered(numbers)), scene.aired);
    assert.equal([share, Math.max(...delaysMs)], [1, 70]);
  });
}

test('a steady tone whose numbers step back is missed for two frames, and not for the length of the step', async () => {
  const scene = await bridgedCall();
  await scene.annSays(
    Array(200).fill(TONE),
    numbered((n) => (n < 100 ? {} : { sequence: n - 80, timestamp: 160 * (n - 80) })),
  );
  assert.is(scene.aired.filter(({ samples }) => amplitudeAt(samples) > 7900).length, 198);
});

test('after a stall of 2 s every word is heard, and the pauses win the time back', async () => {
  const scene = await bridgedCall();
  let count = -1;
  scene.annsLink(() => [++count >= 20 && count < 120 ? 20 * (120 - count) : 0]);
  const { share, delaysMs } = judge(await scene.annSays(WORDS), scene.aired);
  assert.ok(share === 1 && Math.max(...delaysMs) > 1500 && delaysMs.at(-1) <= 110, `${share}: ${delaysMs}`);
  assert.is(scene.bridge.transmissions.length, 1);
});

test('the floor is kept until the words that a stall held up have been heard', async () => {
  const scene = await bridgedCall({ media: { bob: { payloadType: 8, rtpmap: 'PCMA/8000' } } });
  let count = -1;
  scene.annsLink(() => [++count >= 10 && count < 60 ? 20 * (60 - count) : 0]);
  assert.is(judge(await scene.annSays(TONES.slice(0, 70)), scene.aired).share, 1);
  const { audio, floor } = scene.bob.handset;
  assert.ok(gapsOf(audio).filter((ms) => ms < 20).length <= 2, `${gapsOf(audio)}`);
  assert.ok(floor.find(({ kind }) => kind === 'idle').at >= audio.at(-1).at);
});

test('a Floor Release that overtakes the last words does not cut them off for a client either', async () => {
  const scene = await bridgedCall();
  await scene.kit.kit.radios.stop();
  scene.annsLink(jittery(200, 3));
  await scene.annSays(TONES.slice(0, 100));
  assert.is(scene.bob.handset.audio.length, 100);
});

test('an emergency does not wait for the words of a talker whom it pre-empts', async () => {
  for (const hasLetGo of [false, true]) {
    const { sim, ann, bob, aired, outcome } = await bridgedCall({
      more: '[media]\nmin_buffer = "2s"\nmax_buffer = "2s"',
    });
    await outcome(bob.reinvite({ 'emergency-ind': true }));
    ann.handset.press();
    await sim.run(10);
    await talk(sim, ann, 50);
    if (hasLetGo) ann.handset.release();
    await sim.run(10, bob.handset.press());
    await sim.run(10, ann.handset.release());
    assert.is(bob.handset.news().at(-1), 'granted');
    await sim.run(3000);
    assert.not.ok(aired.some(({ samples }) => amplitudeAt(samples) > 0));
  }
});

test('a talker who presses again while their last words are playing gets the floor again', async () => {
  const { sim, ann, annsLink } = await bridgedCall({ more: '[media]\nmin_buffer = "300ms"' });
  annsLink(() => [0]);
  ann.handset.press();
  await sim.run(10);
  ann.handset.speak(ann.handset.next(0, TONE));
  for (const act of ['release', 'release', 'press']) await sim.run(20, ann.handset[act]());
  await sim.run(1000);
  assert.equal(ann.handset.news(), ['granted', 'idle', 'granted']);
});

test('USRP frames that are swapped, doubled, lost or behind the end make one burst, in order and with its gap', async () => {
  const scene = await bridgedCall();
  const fates = { 5: [25], 10: [0, 5], 15: [], 29: [25] };
  let count = 0;
  scene.toKit = () => fates[count++] ?? [0];
  const said = await scene.radioSays(TONES.slice(0, 30));
  const heard = framesHeard(scene.bob);
  assert.equal([judge(said, heard).delaysMs.length, heard.length], [29, 30]);
  assert.equal(scene.bob.handset.news().slice(0, 3), ['taken', 'idle', 'idle']);
  assert.is(scene.kit.events('floor/taken').length, 1);
});

for (const [lateMs, heard] of [
  [100, 30],
  [700, 29],
])
  test(`a last USRP frame that is ${lateMs} ms late does not take the floor again`, async () => {
    const scene = await bridgedCall();
    let count = 0;
    scene.toKit = () => [count++ === 29 ? lateMs : 0];
    assert.is(judge(await scene.radioSays(TONES.slice(0, 30)), framesHeard(scene.bob)).delaysMs.length, heard);
    assert.is(scene.bob.handset.news().filter((kind) => kind === 'taken').length, 1);
  });

for (const [what, number] of Object.entries({
  'starts again at 0 in each transmission': (n) => n,
  'is always 0': () => 0,
  'is little-endian': (n) => (n % 256) * 2 ** 24,
})) {
  test(`a bridge whose sequence number ${what} is heard whole, in transmissions close together`, async () => {
    const scene = await bridgedCall();
    const said = [];
    for (const from of [0, 20]) {
      for (const [n, payload] of TONES.slice(from, from + 20).entries()) {
        said.push({ at: scene.sim.now, samples: [...payload].map(fromMuLaw) });
        scene.bridge.sequence = number(n);
        await scene.sim.run(20, scene.bridge.voice(said.at(-1).samples));
      }
      await scene.sim.run(100, scene.bridge.end());
    }
    await scene.sim.run(1000);
    assert.is(judge(said, framesHeard(scene.bob)).share, 1);
  });
}

test("a bridge's pings and talker IDs in mid-speech leave no hole", async () => {
  const scene = await bridgedCall();
  const interrupt = (n) => (n % 10 === 3 ? scene.bridge.talker(7001) : n % 10 === 7 && scene.bridge.send({ type: 3 }));
  const said = await scene.radioSays(TONES.slice(0, 50), interrupt);
  const heard = framesHeard(scene.bob);
  assert.equal([heard.length, judge(said, heard).delaysMs], [50, Array(50).fill(0)]);
});

test('radio users who talk in turn while the call rings are each heard whole, under their own ID', async () => {
  const scene = await bridgedCall({ isIdle: true });
  const { sim, ann, bob, cid, bridge } = scene;
  for (const phone of [ann, bob, cid]) phone.answerWith = 180;
  const turns = [7001, 7002, 7001, 7003].map((unit, n) => ({ unit, tone: muLawTone(500 + 250 * n) }));
  for (const { unit, tone } of turns) {
    bridge.talker(unit);
    for (let n = 0; n < 20; n++) await sim.run(20, bridge.voice([...tone].map(fromMuLaw)));
    await sim.run(200, bridge.end());
  }
  await sim.run(4000, ann.pickUp());
  const { audio, floor } = ann.handset;
  const nameAt = (at) => floor.findLast((message) => message.kind === 'taken' && message.at <= at).party;
  assert.equal(
    turns.map(({ tone }) => audio.filter(({ payload }) => payload.equals(tone)).map(({ at }) => nameAt(at))),
    turns.map(({ unit }) => Array(20).fill(`sip:p25@iwf.example;unit=${unit}`)),
  );
  assert.is(floor.at(-1).kind, 'idle');
});

test.run();
