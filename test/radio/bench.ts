// One radio on emulated hardware in simulated time, configured from TOML and seen from the air.
import { setImmediate } from 'node:timers/promises';
import { usrpRadio } from '../../firmware-bridge/usrp/driver.js';
import { EmulatedClock } from '../../hal/emulated/clock.js';
import { EmulatedHardware } from '../../hal/emulated/hardware.js';
import { createRadio } from '../../src/kit/radios/drivers.js';
import { accepted, FIRE, KIT } from '../config/files.js';
import { terminalAt } from '../support/terminal.js';
import { UsrpPeer } from '../support/usrp.js';

export const PORT = '/dev/ttyUSB0';
export const HIDRAW = '/dev/hidraw0';
const CARD = 'plughw:CARD=Device,DEV=0';

export const configOf = (keys) =>
  accepted(`${KIT}${FIRE}[[radio]]\nname = "r"\ngroup = "fire"\n${keys}`).config.radios[0];

/** Frames in which no sample is zero or like another, so that any loss shows. */
export const speech = (frames, first = 1) =>
  Array.from({ length: frames }, (_, frame) => Int16Array.from({ length: 160 }, (_, at) => first + frame * 160 + at));
export const joined = (frames) => frames.flatMap((frame) => [...frame]);
export const audible = (samples) => [...samples].filter((sample) => sample !== 0);

const lines = (keys) => `driver = "lines"\naudio = "${CARD}"\n${keys}`;

const gpio = (on, invert) => ({
  keys: lines(`ptt = "${on}:GPIO17"\ncor = "${on}:GPIO27"\nemergency_out = "${on}:GPIO22"\nemergency_in = "${on}:GPIO23"
    ptt_invert = ${invert}\ncor_invert = ${invert}\ncor_bias = "${invert ? 'pull-up' : 'pull-down'}"`),
  wire({ hardware }, changed) {
    const part = hardware.pin('GPIO17');
    part.drive(invert);
    part.onChange = changed;
    return {
      part,
      keyed: () => part.high !== invert,
      carrier: (active) => hardware.pin('GPIO27').drive(active !== invert),
      button: (active) => hardware.pin('GPIO23').drive(active),
      lamp: () => hardware.pin('GPIO22').high,
    };
  },
});

/** Each gives the keys of a radio, and wires up the far side of it. */
export const LINES = {
  gpio: gpio('gpio', false),
  'inverted rpio': gpio('rpio', true),
  serial: {
    keys: lines(`port = "${PORT}"\nptt = "serial:rts"\ncor = "serial:cts"
      emergency_out = "serial:dtr"\nemergency_in = "serial:dsr"`),
    wire({ hardware }, changed) {
      const part = hardware.port(PORT);
      part.onChange = changed;
      return {
        part,
        keyed: () => part.outputs.rts,
        carrier: (active) => (part.inputs.cts = active),
        button: (active) => (part.inputs.dsr = active),
        lamp: () => part.outputs.dtr,
      };
    },
  },
  cm108: {
    keys: lines(`hidraw = "${HIDRAW}"\nptt = "cm108:3"\ncor = "cm108:volume-down"
      emergency_out = "cm108:4"\nemergency_in = "cm108:volume-up"`),
    wire({ hardware }, changed) {
      const part = hardware.cm108(HIDRAW);
      part.onReport = changed;
      return {
        part,
        keyed: () => part.high(3),
        carrier: (active) => part.setInputs(active ? 2 : 0),
        button: (active) => part.setInputs(active ? 1 : 0),
        lamp: () => part.high(4),
      };
    },
  },
};

export const TETRA = {
  keys: `driver = "tetra-pei"\naudio = "${CARD}"\nport = "${PORT}"\ntalkgroup = 4200`,
  wire({ hardware }, changed) {
    const part = hardware.port(PORT);
    const terminal = terminalAt(part);
    terminal.onTransmitting = changed;
    return {
      part,
      terminal,
      keyed: () => terminal.transmitting,
      carrier: (active) => (active ? terminal.talk(7001) : terminal.stopTalking()),
    };
  },
};

export const USRP = {
  keys: 'driver = "usrp"',
  wire(bench, changed) {
    const { clock } = bench;
    const waiting = [];
    let present = true;
    let listener, beat;
    const peer = new UsrpPeer((bytes) => listener?.datagram(bytes));
    peer.onDatagram = (bytes) => {
      changed();
      const samples = bytes.length > 32 ? peer.transmissions.at(-1).samples.slice(-160) : [];
      bench.sent.push({ from: clock.now(), to: clock.now(), samples });
    };
    const talk = () => {
      beat = clock.at(clock.now() + 20, talk);
      peer.voice(waiting.shift() ?? []);
    };
    return {
      peer,
      part: { unplug: () => ((present = false), listener?.lost('the network is down')), plug: () => (present = true) },
      keyed: () => peer.keyed,
      feed: (frames) => waiting.push(...frames),
      carrier: (active) => (beat?.cancel(), active ? talk() : peer.end()),
      async socket(_, given) {
        if (!present) throw new Error('bind EADDRNOTAVAIL');
        listener = given;
        return { send: async (bytes) => peer.receive(bytes), close: async () => (listener = undefined) };
      },
    };
  },
};

export const CARDED = { ...LINES, 'tetra-pei': TETRA };
export const ALL = { ...CARDED, usrp: USRP };

export function benchOf(kind, keys = '', clock = new EmulatedClock()) {
  const hardware = new EmulatedHardware(clock);
  const card = hardware.card(CARD);
  const bench = {
    clock,
    hardware,
    card,
    config: configOf(`${kind.keys}\n${keys}`),
    events: [],
    heard: [],
    logged: [],
    /** Each change of PTT, and all the sound that went to the radio. */
    keying: [],
    sent: card.played,
    onEvent: () => undefined,
    feed: (frames) => card.feed(joined(frames)),
    types: () => bench.events.map(({ type }) => type),
    /** What was sent while the radio was keyed. */
    aired: () =>
      bench.sent
        .filter(
          ({ from, to }) =>
            bench.keying.findLast(({ at }) => at <= from)?.on && !bench.keying.some(({ at }) => at > from && at < to),
        )
        .flatMap(({ samples }) => audible(samples)),
    async pass(ms) {
      await setImmediate();
      for (let left = ms; left > 0; left -= 10) {
        clock.advance(Math.min(left, 10));
        await setImmediate();
      }
    },
    /** Starts the radio. If all that it then says is that it is available, that is forgotten. */
    async start() {
      const log = (_, message) => bench.logged.push(message);
      bench.radio = bench.socket
        ? usrpRadio(bench.config, clock, log, bench.socket)
        : createRadio(bench.config, { clock, log, hardware });
      bench.radio.start(
        (event) => (bench.events.push(event), bench.onEvent(event)),
        (frame) =>
          bench.heard.push(
            ...(bench.types().findLast((type) => /pressed|released/.test(type)) === 'pressed' ? audible(frame) : [NaN]),
          ),
      );
      await bench.pass(200);
      if (bench.types().join() === 'available') bench.events.length = 0;
      bench.keyingAtStart = bench.keying.splice(0);
      return bench;
    },
    /** Lets time pass until `work` has settled. */
    async awaiting(work) {
      let settled = false;
      void Promise.allSettled([work]).then(() => (settled = true));
      for (let waited = 0; !settled; waited += 10) {
        if (waited > 10_000) throw new Error('it never ends');
        await bench.pass(10);
      }
      return work;
    },
    stop: () => bench.awaiting(bench.radio.stop()),
    /** A whole transmission, given at once. */
    send(frames) {
      bench.radio.key();
      for (const frame of frames) bench.radio.play(frame);
      bench.radio.finish();
    },
    async talk(frames) {
      bench.feed(frames);
      bench.carrier(true);
      await bench.pass(frames.length * 20);
      bench.carrier(false);
      await bench.pass(600);
    },
  };
  const changed = () => {
    const on = bench.keyed();
    if (on !== (bench.keying.at(-1)?.on ?? false)) bench.keying.push({ at: clock.now(), on });
  };
  return Object.assign(bench, kind.wire(bench, changed));
}

export const started = (kind, keys = '') => benchOf(kind, keys).start();
