import type { Hardware } from '../../hal/hardware.js';
import { cm108Bank } from './cm108.js';
import { gpioInput, gpioOutput } from './gpio.js';
import { modemBank } from './modem.js';
import type { Bank, Wiring } from './wiring.js';

/** Sorts a radio's wires by device. Nothing is opened. */
export function banksOf(wiring: Wiring, hardware: Hardware): Bank[] {
  const banks: Bank[] = [];
  for (const wire of wiring.outputs) {
    if (wire.on === 'gpio' || wire.on === 'rpio') banks.push(gpioOutput(hardware[wire.on], wire));
  }
  if (wiring.port !== null) banks.push(modemBank(hardware, wiring.port, wiring));
  if (wiring.hidraw !== null) banks.push(cm108Bank(hardware.hid, wiring.hidraw, wiring));
  for (const wire of wiring.inputs) {
    if (wire.on === 'gpio' || wire.on === 'rpio') banks.push(gpioInput(hardware[wire.on], wire));
  }
  return banks;
}

/** Makes every output inactive. One that fails does not hold up the others. */
export async function releaseLines(wiring: Wiring, hardware: Hardware): Promise<void> {
  const releases = banksOf(wiring, hardware)
    .filter(({ outputs }) => outputs.length > 0)
    .map(async (bank) => (await bank.open({ lost: () => undefined, input: () => undefined })).close());
  await Promise.allSettled(releases);
  await Promise.all(releases);
}
