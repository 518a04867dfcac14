import type { Hid } from '../../hal/hid.js';
import { type Bank, IDLE, type Levels, type Wiring } from './wiring.js';

/** In the first byte of the input report. A bit is set while its pin is pulled low, as by a pressed button. */
const INPUT_BIT = { 'volume-up': 0x01, 'volume-down': 0x02 };
const REPORT_BYTES = 4;

/** The spare pins of a CM108 or CM119 sound chip. */
export function cm108Bank(hid: Hid, path: string, wiring: Wiring): Bank {
  const outputs = wiring.outputs.filter((wire) => wire.on === 'cm108');
  const inputs = wiring.inputs.filter((wire) => wire.on === 'cm108');

  function reportFor(levels: Levels): Uint8Array {
    const mask = (wires: typeof outputs): number => wires.reduce((bits, { pin }) => bits | (1 << (pin - 1)), 0);
    return Uint8Array.of(0, 0, mask(outputs.filter(({ role, invert }) => levels[role] !== invert)), mask(outputs), 0);
  }

  return {
    label: path,
    mend: "plug the CM108 in, set hidraw to a name that a udev rule gives it, and let the kit's user write to it",
    outputs: outputs.map(({ role }) => role),
    inputs: inputs.map(({ role }) => role),
    async open(listener) {
      let [isKnown, isAsked, isOpen] = [false, false, true];
      const report = ([bits]: Uint8Array): void => {
        if (bits === undefined) return;
        isKnown = true;
        for (const { name, role, invert } of inputs) listener.input(role, ((bits & INPUT_BIT[name]) !== 0) !== invert);
      };
      const device = await hid.open(path, { lost: (cause) => listener.lost(cause), report });
      try {
        await device.write(reportFor(IDLE));
      } catch (error) {
        await device.close();
        throw error;
      }
      return {
        write: (levels) => device.write(reportFor(levels)),
        // The chip reports only changes, so it is asked once how its inputs stand. A report that came first is newer.
        async poll() {
          if (isAsked || inputs.length === 0) return;
          isAsked = true;
          // One that cannot be asked still serves, from its first change on.
          const standing = await device.askReport(REPORT_BYTES).catch(() => null);
          if (standing && isOpen && !isKnown) report(standing);
        },
        close: () => ((isOpen = false), device.close()),
      };
    },
  };
}
