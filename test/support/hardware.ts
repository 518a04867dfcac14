// A bench: emulated hardware that lives in the test's process, in real time, and that the built binary uses.
import { once } from 'node:events';
import { mkdirSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { EmulatedHardware } from '../../hal/emulated/hardware.js';
import { LinuxClock } from '../../hal/linux/clock.js';
import { benchPath } from '../../src/kit/radios/hardware.js';
import { afterTest, prepareKit } from './live.js';

/** How to open each kind of part. `emit` sends the kit an event. */
function openers(hardware, emit, lost) {
  const many = (values) => emit([...values]);
  return {
    output: (line) => hardware.gpio.output(line),
    input: (line) => hardware.gpio.input(line, { changed: emit, lost }),
    serial: (settings) => hardware.serial.open(settings, { data: many, lost }),
    hid: (path) => hardware.hid.open(path, { report: many, lost }),
    capture: (device) => hardware.audio.capture(device, { frame: many, lost }),
    async playback(device) {
      const playback = await hardware.audio.playback(device, { lost });
      let [writes, told] = [0, true];
      const tell = () => {
        const remainingMs = playback.remainingMs();
        if (!told) emit({ writes, remainingMs });
        told = remainingMs === 0;
      };
      const timer = setInterval(tell, 5);
      const counted = () => ([writes, told] = [writes + 1, false]);
      return {
        write: (samples) => void (playback.write(Int16Array.from(samples)), counted()),
        discard: () => void (playback.discard(), counted()),
        close: () => (clearInterval(timer), playback.close()),
      };
    },
  };
}

/** Serves one process. Resolves when it has gone, and all that it held is closed. */
function serve(hardware, socket) {
  const parts = new Map();
  const send = (message) => socket.writable && socket.write(`${JSON.stringify(message)}\n`);

  async function carryOut({ handle, method, argument }) {
    if (method === 'identify') return hardware.serial.identify(argument);
    const part = parts.get(handle);
    if (method === 'askReport') return [...(await part.askReport(argument))];
    if (part) return part[method](method === 'write' && !part.discard ? Buffer.from(argument) : argument);
    const event = (event) => (value) => send({ handle, event, value });
    parts.set(handle, await openers(hardware, event('heard'), event('lost'))[method](argument));
    return parts.get(handle).read?.();
  }

  let turn = Promise.resolve();
  socket.on('error', () => undefined);
  createInterface({ input: socket })
    .on('error', () => undefined)
    .on('line', (line) => {
      turn = turn.then(async () => {
        // A killed process may leave half a line.
        if (!line.endsWith('}')) return;
        const { id, ...call } = JSON.parse(line);
        await carryOut(call).then(
          (value) => send({ id, value: value ?? null }),
          ({ code = 'EIO', message }) => send({ id, code, message }),
        );
      });
    });
  return new Promise((resolve) => socket.on('close', resolve))
    .then(() => turn)
    .then(() => Promise.all([...parts.values()].map((part) => part.close())));
}

/**
 * An `EmulatedHardware` for kits on this state directory. Name each port, card and CM108 to fit it. `vacated()` resolves
 * when every process that has used it has gone and its last call has been carried out.
 */
export async function startBench(stateDir) {
  mkdirSync(stateDir, { recursive: true });
  const hardware = new EmulatedHardware(new LinuxClock());
  const served = new Map();
  const server = createServer((socket) => served.set(socket, serve(hardware, socket)));
  await once(server.listen(benchPath(stateDir)), 'listening');
  const vacated = () => Promise.all(served.values());
  afterTest(() => {
    server.close();
    for (const socket of served.keys()) socket.destroy();
    return vacated();
  });
  return Object.assign(hardware, { vacated });
}

/** As `prepareKit`, on emulated hardware, which is `kit.bench`. */
export async function prepareBenchKit(tables, options = {}) {
  const kit = await prepareKit(tables, { ...options, kitKeys: `hardware = "emulated"\n${options.kitKeys ?? ''}` });
  return Object.assign(kit, { bench: await startBench(join(kit.folder, 'state')) });
}
