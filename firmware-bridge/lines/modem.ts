import type { Hardware } from '../../hal/hardware.js';
import type { ModemOutputs } from '../../hal/serial.js';
import { openedSparingly } from './reopening.js';
import { type Bank, IDLE, type Levels, type Wiring } from './wiring.js';

/** No data passes, but a port cannot be opened without a speed. */
const BAUD_RATE = 9600;

/** The modem lines of a serial port. */
export function modemBank({ serial, clock }: Hardware, path: string, wiring: Wiring): Bank {
  const outputs = wiring.outputs.filter((wire) => wire.on === 'serial');
  const inputs = wiring.inputs.filter((wire) => wire.on === 'serial');

  function linesFor(levels: Levels): ModemOutputs {
    const lines = { rts: wiring.holdHigh === 'rts', dtr: wiring.holdHigh === 'dtr' };
    for (const { name, role, invert } of outputs) lines[name] = levels[role] !== invert;
    return lines;
  }

  const bank: Bank = {
    label: path,
    mend: "plug the adapter in, set port to its name under /dev/serial/by-id, and let the kit's user into the dialout group",
    outputs: outputs.map(({ role }) => role),
    inputs: inputs.map(({ role }) => role),
    async open(listener) {
      const port = await serial.open(
        { path, baudRate: BAUD_RATE, idle: linesFor(IDLE) },
        { lost: (cause) => listener.lost(cause), data: () => undefined },
      );
      return {
        write: (levels) => port.setLines(linesFor(levels)),
        async poll() {
          const lines = await port.getLines();
          for (const { name, role, invert } of inputs) listener.input(role, lines[name] !== invert);
        },
        close: () => port.close(),
      };
    },
  };
  // An inverted line is active while the port is closed, so there the sooner it is opened the better.
  const mostHarmful = outputs.find(({ role }) => role === 'ptt') ?? outputs[0];
  return mostHarmful && !mostHarmful.invert ? openedSparingly(bank, () => serial.identify(path), clock) : bank;
}
