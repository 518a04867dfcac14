import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { loadAmr } from '../../../src/media/codecs/amr-codec.js';
import { buildAmr, parseAmr } from '../../../src/media/codecs/amr-payload.js';
import { FIRE } from '../../support/fire.js';
import { amplitudeAt, muLawTone, rtpPacket } from '../../support/handset.js';
import { AMR_LIBRARIES, needing } from '../../support/peers.js';
import { tone } from '../../support/softphones.js';
import { burst, heard, inCall, PCMU, PLAIN, SILENCE, talk, TONE } from '../../support/speech.js';
import { station } from '../../support/station.js';

const withAmr = needing(test, ...AMR_LIBRARIES);
const RADIO = '[[radio]]\nname = "vhf"\ngroup = "fire"\ndriver = "emulated"';

const stepsOf = (packets, key, bits) =>
  packets.slice(1).map((packet, n) => (packet[key] - packets[n][key] + 2 ** bits) % 2 ** bits);
const distinct = (values) => [...new Set(values)];
const framesIn = ({ handset }) => handset.audio.map(({ payload }) => parseAmr(payload, false));
const bitsOf = (frames) => frames.map(({ bits }) => [...bits]);

/** A tone of 5 kHz, which only wideband carries, in frames of these modes. */
function wideTone(modes) {
  const encoder = loadAmr().encoder();
  return modes.map((mode) => encoder.encode(Int16Array.from(tone(5000, 16_000, 320)), mode));
}

/** Sends AMR-WB packets in one burst. Each is the index of its first frame, and its frames. */
async function sendAmr(sim, { handset }, packets, everyMs) {
  handset.press();
  await sim.run(10);
  for (const [sequence, [index, frames]] of packets.entries()) {
    handset.speak(
      rtpPacket({ payloadType: 97, ssrc: 7, sequence, timestamp: 320 * index, payload: buildAmr(frames, false) }),
    );
    await sim.run(everyMs);
  }
  handset.release();
  await sim.run(500);
}

/** Frames that need no codec to tell apart. */
const numberedFrames = (count, type = 0) =>
  Array.from({ length: count }, (_, n) => ({
    type,
    good: true,
    bits: new Uint8Array(type === 0 ? 17 : 60).fill(n + 1, 0, 16),
  }));

withAmr('a plain phone hears four talkers in turn as one stream, with one SSRC and one clock', async () => {
  const { sim, kit, ann, bob, cid } = await inCall({ media: { ann: PCMU, cid: PLAIN }, more: RADIO });
  await burst(sim, ann, 20);
  await sim.run(130);
  await burst(sim, bob, 20);
  await sim.run(7777);
  kit.radio('vhf').act('press');
  await sim.run(410);
  kit.radio('vhf').act('release');
  await sim.run(3000);
  await burst(sim, ann, 20);
  await sim.run(1000);

  const { audio } = cid.handset;
  assert.equal([distinct(audio.map(({ ssrc }) => ssrc)).length, distinct(stepsOf(audio, 'sequence', 16))], [1, [1]]);
  const driftsMs = audio.map(({ at, timestamp }) => at - audio[0].at - ((timestamp - audio[0].timestamp) >>> 0) / 8);
  assert.ok(
    driftsMs.every((ms) => Math.abs(ms) <= 30),
    `${driftsMs}`,
  );
  assert.equal(
    audio.slice(1).map(({ marker }, n) => marker || stepsOf(audio, 'timestamp', 32)[n] === 160),
    Array(audio.length - 1).fill(true),
  );
  assert.is(audio.filter(({ payload }) => payload.equals(TONE)).length, 40);
  // Half a second of silence pushes the last words out of the phone's buffer.
  assert.equal(
    audio
      .slice(audio.findLastIndex(({ payload }) => payload.equals(TONE)) + 1)
      .slice(0, 25)
      .map(({ payload }) => payload),
    Array(25).fill(SILENCE),
  );
});

test('a plain phone with AMR-WB gets the frames of an AMR-WB talker as they are', async () => {
  const { sim, ann, cid } = await inCall({ media: { cid: { control: null } } });
  const frames = numberedFrames(20);
  await sendAmr(
    sim,
    ann,
    frames.map((frame, n) => [n, [frame]]),
    20,
  );
  assert.equal(bitsOf(framesIn(cid).flat().slice(0, 20)), bitsOf(frames));
});

test("a phone's second spurt reaches a client with the next sequence number, a marker, and its time", async () => {
  const { sim, ann, bob } = await inCall({ media: { ann: PLAIN, bob: PCMU } });
  for (let spurt = 0; spurt < 2; spurt++) {
    await talk(sim, ann, 20);
    await talk(sim, ann, 150, SILENCE);
  }
  const { audio } = bob.handset;
  const starts = audio.filter(({ marker }) => marker);
  assert.equal([distinct(stepsOf(audio, 'sequence', 16)), starts.length, starts[0]], [[1], 2, audio[0]]);
  assert.ok(Math.abs(stepsOf(starts, 'timestamp', 32)[0] / 8 - (starts[1].at - starts[0].at)) <= 20);
  assert.is(audio.filter(({ payload }) => payload.equals(TONE)).length, 40);
});

withAmr(
  'a listener is sent only its modes, in wideband still, and one who takes all gets the packets untouched',
  async () => {
    const { sim, ann, bob, cid } = await inCall({ media: { bob: { codecFmtp: 'mode-set=0,1,2' } } });
    const frames = wideTone([...Array(10).fill(2), ...Array(20).fill(8), ...Array(10).fill(2)]);
    await sendAmr(
      sim,
      ann,
      frames.map((frame, n) => [n, [frame]]),
      20,
    );
    assert.equal(bitsOf(framesIn(cid).flat()), bitsOf(frames));
    assert.equal(heard(bob).slice(0, 10), heard(cid).slice(0, 10));

    const { audio } = bob.handset;
    assert.equal(
      framesIn(bob)
        .flat()
        .map(({ type }) => type),
      Array(40).fill(2),
    );
    assert.equal(
      [
        distinct(stepsOf(audio, 'sequence', 16)),
        distinct(stepsOf(audio, 'timestamp', 32)),
        distinct(audio.map(({ ssrc }) => ssrc)),
      ],
      [[1], [320], [7]],
    );
    const decoder = loadAmr().decoder();
    const last = framesIn(bob).map(([frame]) => decoder.decode(frame))[28];
    // Read as 8 kHz, a tone of 5 kHz at 16 kHz is one of 2.5 kHz.
    assert.ok(amplitudeAt(last, 2500) > 3000, `${amplitudeAt(last, 2500)}`);
  },
);

withAmr('a mode that changes in mid-burst repeats no frame, though the buffer holds some for a radio', async () => {
  const more = `[media]\nmin_buffer = "100ms"\n${RADIO}`;
  const { sim, ann, bob } = await inCall({ media: { bob: { codecFmtp: 'mode-set=2' } }, more });
  await sendAmr(
    sim,
    ann,
    wideTone([...Array(20).fill(2), ...Array(20).fill(8)]).map((frame, n) => [n, [frame]]),
    20,
  );
  const sent = bob.handset.audio.map(({ sequence }) => sequence);
  assert.ok(sent.length >= 40 && sent.length <= 42, `${sent.length} packets`);
  assert.equal(distinct(stepsOf(bob.handset.audio, 'sequence', 16)), [1]);
});

test('packets of 80 ms are cut up for maxptime:20 and gathered for ptime:40, with no frame changed', async () => {
  const media = { bob: { attributes: ['maxptime:20'] }, cid: { attributes: ['ptime:40', 'maxptime:60'] } };
  const { sim, ann, bob, cid } = await inCall({ media });
  const frames = numberedFrames(40);
  await sendAmr(
    sim,
    ann,
    Array.from({ length: 10 }, (_, n) => [4 * n, frames.slice(4 * n, 4 * n + 4)]),
    80,
  );
  for (const [phone, count] of [
    [bob, 1],
    [cid, 2],
  ]) {
    const { audio } = phone.handset;
    assert.equal(
      [distinct(framesIn(phone).map(({ length }) => length)), bitsOf(framesIn(phone).flat())],
      [[count], bitsOf(frames)],
    );
    assert.equal(
      [distinct(stepsOf(audio, 'timestamp', 32)), distinct(stepsOf(audio, 'at', 32))],
      [[320 * count], [20 * count]],
    );
  }
});

test("long G.711 packets are cut up too, and a radio's speech comes in the packet time that was asked for", async () => {
  const media = {
    ann: PCMU,
    bob: { ...PCMU, attributes: ['maxptime:20'] },
    cid: { ...PCMU, attributes: ['ptime:60'] },
  };
  const { sim, kit, ann, bob, cid } = await inCall({ media, more: RADIO });
  const tones = [500, 1000, 1500].map((hz) => muLawTone(hz));
  ann.handset.press();
  await sim.run(10);
  const [sent] = await talk(sim, ann, 1, Buffer.concat(tones));
  ann.handset.release();
  await sim.run(500);
  assert.equal([bob.handset.audio.map(({ payload }) => payload), heard(cid)], [tones, [sent]]);

  cid.handset.audio.length = 0;
  kit.radio('vhf').act('press');
  await sim.run(210);
  kit.radio('vhf').act('release');
  await sim.run();
  assert.equal(
    cid.handset.audio.map(({ payload }) => payload.length),
    [480, 480, 480, 160],
  );
});

withAmr('redundant frames are played once, and make good a lost packet', async () => {
  const { sim, kit, ann, bob } = await inCall({ media: { bob: { attributes: ['maxptime:20'] } }, more: RADIO });
  const vhf = kit.radio('vhf');
  const frames = wideTone(Array(30).fill(2));
  const packets = frames.map((_, n) => [Math.max(n - 1, 0), frames.slice(Math.max(n - 1, 0), n + 1)]);
  let count = 0;
  sim.mediaFate = (from) => (from === ann.media.audio && count++ === 12 ? [] : [1]);
  await sendAmr(sim, ann, packets, 20);
  assert.equal([bitsOf(framesIn(bob).flat()), vhf.sent.length], [bitsOf(frames), 30]);
});

test('in an idle call a plain phone is sent silence and sender reports, and a client only reports', async () => {
  const { sim, bob, cid } = await inCall({ media: { cid: PLAIN } });
  await sim.run(50_000);
  const longestGap = (packets) => Math.max(packets[0].at, ...stepsOf(packets, 'at', 32));
  assert.equal([bob.handset.audio, bob.handset.news().filter((kind) => kind !== 'idle')], [[], []]);
  assert.ok(longestGap(cid.handset.audio) < 2000 && cid.handset.audio.length < 40);
  assert.ok(cid.handset.audio.every(({ payload }) => payload.equals(SILENCE)));
  for (const [{ handset }, type] of [
    [bob, 201],
    [cid, 200],
  ]) {
    assert.ok(longestGap(handset.reports) <= 5000 && handset.reports.length < 13);
    assert.equal(distinct(handset.reports.map(({ stream, datagram }) => `${stream} ${datagram[1]}`)), [
      `reports ${type}`,
    ]);
  }
  const { at, datagram } = cid.handset.reports.at(-1);
  const before = cid.handset.audio.filter((packet) => packet.at <= at);
  assert.equal(
    [4, 20].map((offset) => datagram.readUInt32BE(offset)),
    [before[0].ssrc, before.length],
  );
});

test('reports go to the port that a=rtcp names, go on during a hold, and end with the call', async () => {
  const { sim, kit, ann, cid, outcome } = await inCall({ media: { cid: { ...PLAIN, attributes: ['rtcp:39000'] } } });
  const came = [];
  sim.listeners.set(39_000, (datagram) => came.push(datagram));
  cid.media.attributes.push('sendonly');
  await outcome(cid.reinvite({}));
  await sim.run(10_000);
  assert.equal([came.length, cid.handset.audio, cid.handset.reports], [2, [], []]);
  await kit.command('release', { group: 'fire' });
  ann.handset.reports.length = 0;
  await sim.run(20_000);
  assert.equal([came.length, ann.handset.reports], [2, []]);
});

test('a client behind NAT is sent something on each of its mappings, and nothing at its inner address', async () => {
  const { sim, ann, bob, outcome } = await station();
  const outer = bob.media;
  bob.media = { host: '10.0.0.2', audio: 7000, control: 7002 };
  bob.handset.send = (stream, to, datagram) => sim.send(outer[stream], to, datagram);
  const inner = [];
  for (const port of [7000, 7001, 7002]) sim.listeners.set(port, (datagram) => inner.push(datagram));
  await outcome(bob.register({ params: ';+g.3gpp.mcptt' }));
  await outcome(ann.dial(FIRE));
  await burst(sim, bob, 3);
  inner.length = 0;
  await sim.run(10_000);
  assert.equal(
    [bob.handset.reports.map(({ stream }) => stream), inner],
    [['audio', 'control', 'audio', 'control'], []],
  );
});

test.run();
