/** Under-voltage, as a Pi's firmware reports it. */
import { closeSync, constants, openSync, readSync } from 'node:fs';
import { codeOf } from '../../../hal/log.js';
import { failure, type Finding, notApplicable, ok, unchecked, warning } from './finding.js';
import type { Installation } from './installation.js';
import { attempt, type Machine } from './machine.js';

/** Older kernels have the firmware's flags here, in hexadecimal. */
const FLAGS_FILE = '/sys/devices/platform/soc/soc:firmware/get_throttled';
const LOW_NOW = 1;
const LOW_BEFORE = 1 << 16;
const MEND = 'use a 5.1 V supply that holds up while the radio transmits, a short thick cable, and a powered USB hub';

export function checkPower({ machine }: Installation): Finding[] {
  const sensor = machine.list('/sys/class/hwmon').find((path) => machine.read(`${path}/name`) === 'rpi_volt');
  if (sensor === undefined && !machine.isPi) return [notApplicable('this is not a Raspberry Pi')];
  const alarm = sensor === undefined ? null : machine.read(`${sensor}/in0_lcrit_alarm`);
  const flags = parseInt(machine.read(FLAGS_FILE) ?? '', 16);
  const now =
    alarm === '1' || flags & LOW_NOW
      ? failure('the supply voltage is too low now', MEND)
      : alarm === '0' || !Number.isNaN(flags)
        ? ok('the supply voltage is good now')
        : unchecked('the kernel reports no supply voltage', 'run `modprobe raspberrypi-hwmon`');
  return [now, sinceBoot(machine, flags, sensor !== undefined)];
}

/** The sensor's driver clears the firmware's flag each time that it polls, so the record is the kernel's log. */
function sinceBoot(machine: Machine, flags: number, hasSensor: boolean): Finding {
  const log = attempt(() => kernelLog(machine));
  const dips = log?.match(/^\d+,[^;\n]*;.*Under-?voltage detected/gim)?.length ?? 0;
  if (dips > 0 || flags & LOW_BEFORE)
    return warning(`the supply voltage has been too low since boot (dips on record: ${Math.max(dips, 1)})`, MEND);
  // Each record starts with its priority and its number, which is 0 for the first of a boot.
  if (hasSensor ? /^\d+,0,/.test(log ?? '') : !Number.isNaN(flags))
    return ok('there has been no under-voltage since boot');
  if (hasSensor && log === null)
    return unchecked("the kernel's log of under-voltage cannot be read", 'run this as root');
  return unchecked('the record of under-voltage does not go back to boot', 'see `journalctl -k -b -g voltage`');
}

function kernelLog(machine: Machine): string {
  const fd = openSync(machine.at('/dev/kmsg'), constants.O_RDONLY | constants.O_NONBLOCK);
  const record = Buffer.alloc(8192);
  let text = '';
  try {
    for (let length; (length = readSync(fd, record)) > 0;) text += record.toString('latin1', 0, length);
  } catch (error) {
    if (codeOf(error) !== 'EAGAIN') throw error;
  } finally {
    closeSync(fd);
  }
  return text;
}
