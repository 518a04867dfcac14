// Speech between a client and each kind of radio, through the built kit, compared sample by sample.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import * as assert from 'uvu/assert';
import { LinuxClock } from '../../hal/linux/clock.js';
import { linuxHardware } from '../../hal/linux/hardware.js';
import { pty } from '../hal/rigs.js';
import { fromMuLaw, muLawTone } from '../support/handset.js';
import { prepareBenchKit } from '../support/hardware.js';
import { afterTest, freePort, liveSuite, prepareKit, until } from '../support/live.js';
import { needing } from '../support/peers.js';
import {
  answered,
  callUp,
  fireTables,
  leaveFloor,
  livePhone,
  PCMU,
  radioReady,
  takeFloor,
  talk,
} from '../support/talkers.js';
import { Terminal } from '../support/terminal.js';
import { UsrpPeer } from '../support/usrp.js';

const test = liveSuite('speech with radios');

const CARD = 'plughw:CARD=Device,DEV=0';
/** A rising tone of one second, in which no two frames are alike. */
const SWEEP = Array.from({ length: 50 }, (_, n) => muLawTone(400 + 50 * n));
const samplesOf = (payloads) => payloads.flatMap((payload) => [...payload].map(fromMuLaw));

/** Every frame must be there once, in order, sample for sample. A slow machine may add gaps, which are concealed. */
function isWhole(samples) {
  const text = `,${samples.filter((sample) => sample !== 0).join()},`;
  let from = 0;
  for (const [n, payload] of SWEEP.entries()) {
    const frame = `,${samplesOf([payload])
      .filter((sample) => sample !== 0)
      .join()},`;
    const at = text.indexOf(frame);
    assert.ok(at >= from, `frame ${n} is missing or out of order`);
    from = at + frame.length - 1;
    assert.not.ok(text.includes(frame, from), `frame ${n} is there twice`);
  }
}

async function kitWith(keys, fit = (bench) => bench) {
  const ann = await livePhone('ann', PCMU);
  const kit = await prepareBenchKit(`${await fireTables([ann])}\n[[radio]]\nname = "vhf"\ngroup = "fire"\n${keys}`);
  const card = kit.bench.card(CARD);
  fit(kit.bench);
  await kit.start();
  await radioReady(kit);
  return { kit, ann, card };
}

async function speakInto(card) {
  card.feed(samplesOf(SWEEP));
  await until('the card to capture it all', () => card.unheard === 0);
}

/** The radio's burst starts the call, and ann replies. Returns the ID that she was shown. */
async function converse(ann, { speak, isKeyed, transmitted }) {
  const { party } = await answered(ann, 'taken', speak);
  await until('the end of the burst', () => ann.handset.floor.at(-1).kind === 'idle');
  // The floor's port can be read ahead of the speech's.
  await takeFloor(ann);
  isWhole(samplesOf(ann.handset.audio.splice(0).map(({ payload }) => payload)));

  await Promise.all([talk(ann, SWEEP), until('the radio to key', isKeyed)]);
  await leaveFloor(ann);
  await until('the radio to unkey', () => !isKeyed());
  isWhole(transmitted());
  assert.is(ann.handset.audio.length, 0);
  return party;
}

/** What the card played wholly within the one transmission that these changes show. */
function playedWhileKeyed(card, changes) {
  assert.is(changes.length, 2);
  const [keyed, unkeyed] = changes.map(({ at }) => at);
  return card.played.filter(({ from, to }) => from >= keyed && to <= unkeyed).flatMap(({ samples }) => [...samples]);
}

async function startsTng2(kit, ann, raise) {
  const timers = async () => (await kit.status()).groups.flatMap((group) => group.timers.map(({ timer }) => timer));
  assert.equal(await timers(), ['TNG3']);
  raise();
  await until('ann to be told', () => ann.got('INVITE').some((invite) => invite.info('emergency-ind') === 'true'));
  assert.equal(await timers(), ['TNG2']);
}

async function terminalOnPty() {
  const far = await pty();
  const terminal = new Terminal(far.send);
  const reading = setInterval(() => terminal.receive(far.received.splice(0)), 5);
  afterTest(() => clearInterval(reading));
  return { terminal, path: far.path };
}

test('USRP on real sockets carries speech both ways, and names the talker', async () => {
  const port = await freePort();
  const peer = await UsrpPeer.listening(port);
  afterTest(peer.close);
  const { ann } = await kitWith(
    `driver = "usrp"\nlisten = "127.0.0.1:${port}"\npeer = "127.0.0.1:${peer.port}"\nhang = "5s"`,
  );
  const party = await converse(ann, {
    async speak() {
      peer.talker(7001);
      for (const payload of SWEEP) await sleep(20, peer.voice(samplesOf([payload])));
      peer.end();
    },
    isKeyed: () => peer.keyed,
    transmitted: () => peer.transmissions[0].samples,
  });
  assert.equal([party, peer.transmissions.length], ['sip:vhf@iwf.example;unit=7001', 1]);
});

test('lines carry speech both ways, and the emergency line starts TNG2', async () => {
  const { kit, ann, card } = await kitWith(
    `driver = "lines"\naudio = "${CARD}"\nptt = "gpio:GPIO17"\ncor = "gpio:GPIO27"\nemergency_in = "gpio:GPIO22"`,
  );
  const [ptt, cor, alarm] = ['GPIO17', 'GPIO27', 'GPIO22'].map((name) => kit.bench.pin(name));
  const party = await converse(ann, {
    async speak() {
      cor.drive(true);
      await speakInto(card);
      cor.drive(false);
    },
    isKeyed: () => ptt.high,
    transmitted: () => playedWhileKeyed(card, ptt.history),
  });
  assert.is(party, 'sip:vhf@iwf.example');
  await startsTng2(kit, ann, () => alarm.drive(true));
});

needing(test, 'socat')('PEI on a real pty carries speech both ways, and an alarm starts TNG2', async () => {
  const clock = new LinuxClock();
  const { terminal, path } = await terminalOnPty();
  const changes = [];
  terminal.onTransmitting = () => changes.push({ at: clock.now() });
  // The sound card stays emulated, while the bench opens the port with the Linux backend.
  const { kit, ann, card } = await kitWith(
    `driver = "tetra-pei"\naudio = "${CARD}"\nport = "${path}"\ntalkgroup = 4200`,
    (bench) => Object.assign(bench, { serial: linuxHardware(clock).serial }),
  );
  const party = await converse(ann, {
    async speak() {
      terminal.talk(7001);
      await until('the call', () => ann.isInCall);
      await speakInto(card);
      terminal.stopTalking();
    },
    isKeyed: () => terminal.transmitting,
    transmitted: () => playedWhileKeyed(card, changes),
  });
  assert.is(party, 'sip:vhf@iwf.example;unit=7001');
  await startsTng2(kit, ann, () => terminal.status(7001));
});

needing(
  test,
  'socat',
  'aplay',
)('with no bench, the kit keys a terminal on a pty and plays through ALSA', async () => {
  const { terminal, path } = await terminalOnPty();
  const ann = await livePhone('ann', PCMU);
  const radio = `name = "vhf"\ngroup = "fire"\ndriver = "tetra-pei"\naudio = "usb"\nport = "${path}"\ntalkgroup = 4200`;
  const kit = await prepareKit(`${await fireTables([ann])}\n[[radio]]\n${radio}`);
  const [config, output] = ['asound.conf', 'out.raw'].map((name) => join(kit.folder, name));
  writeFileSync(
    config,
    `pcm.usb { type asym; capture.pcm { type null }; playback.pcm { type file; slave.pcm { type null }; file "${output}" } }`,
  );
  await kit.start({ env: { ...process.env, ALSA_CONFIG_PATH: config } });
  await radioReady(kit);
  await callUp(kit, [ann]);
  await takeFloor(ann);
  await Promise.all([talk(ann, SWEEP), until('the terminal to transmit', () => terminal.transmitting)]);
  await leaveFloor(ann);
  await until('the terminal to stop', () => !terminal.transmitting);
  await kit.stop();
  isWhole([...new Int16Array(Uint8Array.from(readFileSync(output)).buffer)]);
});

test.run();
