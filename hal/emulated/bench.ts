import * as v from 'valibot';
import { type Audio, SAMPLES_PER_MS } from '../audio.js';
import type { Clock } from '../clock.js';
import type { Gpio } from '../gpio.js';
import type { Hardware } from '../hardware.js';
import type { Hid } from '../hid.js';
import type { Serial } from '../serial.js';
import { BenchLink } from './bench-link.js';

const NUMBERS = v.array(v.number());
const MODEM_INPUTS = v.object({ cts: v.boolean(), dsr: v.boolean(), dcd: v.boolean() });
/** How many writes and discards the bench has had, and how much is left to play. */
const PROGRESS = v.object({ writes: v.number(), remainingMs: v.number() });

/** Emulated parts that another process holds, and so can drive and watch. They outlive this one, as real ones do. */
export function benchHardware(socketPath: string, clock: Clock): Hardware {
  const link = new BenchLink(socketPath);
  const gpio = benchGpio(link);
  return { clock, gpio, rpio: gpio, serial: benchSerial(link), audio: benchAudio(link), hid: benchHid(link) };
}

function benchGpio(link: BenchLink): Gpio {
  return {
    async output(line) {
      const { check, tell, close } = await link.open('output', line);
      return { set: (active) => (check(), tell('set', active)), close: () => void close() };
    },
    async input(line, watcher) {
      const { first, check, close } = await link.open('input', line, watcher, (value) =>
        watcher.changed((active = value === true)),
      );
      let active = first === true;
      return { read: () => (check(), active), close: () => void close() };
    },
  };
}

function benchSerial(link: BenchLink): Serial {
  return {
    async open(settings, listener) {
      const { call, close } = await link.open('serial', settings, listener, (value) =>
        listener.data(Buffer.from(v.parse(NUMBERS, value))),
      );
      return {
        write: (bytes) => call('write', [...bytes]).then(() => undefined),
        setLines: (lines) => call('setLines', lines).then(() => undefined),
        getLines: async () => v.parse(MODEM_INPUTS, await call('getLines')),
        close,
      };
    },
    identify: (path) =>
      link.ask('identify', path).then(
        (identity) => (typeof identity === 'string' ? identity : null),
        () => null,
      ),
  };
}

function benchHid(link: BenchLink): Hid {
  return {
    async open(path, listener) {
      const { call, close } = await link.open('hid', path, listener, (value) =>
        listener.report(Uint8Array.from(v.parse(NUMBERS, value))),
      );
      return {
        write: (report) => call('write', [...report]).then(() => undefined),
        askReport: async (length) => Uint8Array.from(v.parse(NUMBERS, await call('askReport', length))),
        close,
      };
    },
  };
}

function benchAudio(link: BenchLink): Audio {
  return {
    async capture(device, listener) {
      const { close } = await link.open('capture', device, listener, (value) =>
        listener.frame(Int16Array.from(v.parse(NUMBERS, value))),
      );
      return { close: () => void close() };
    },
    async playback(device, holder) {
      let [writes, remainingMs] = [0, 0];
      const { tell, close } = await link.open('playback', device, holder, (value) => {
        const progress = v.parse(PROGRESS, value);
        if (progress.writes === writes) remainingMs = progress.remainingMs;
      });
      return {
        write(samples) {
          writes++;
          remainingMs += samples.length / SAMPLES_PER_MS;
          tell('write', [...samples]);
        },
        remainingMs: () => remainingMs,
        discard() {
          writes++;
          remainingMs = 0;
          tell('discard');
        },
        close: () => void close(),
      };
    },
  };
}
