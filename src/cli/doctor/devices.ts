/** Whether each device is there for the kit's user. None is opened: opening a serial port raises RTS. */
import { statSync } from 'node:fs';
import { codeOf, messageOf } from '../../../hal/log.js';
import { failure, type Finding, ok, unchecked, warning } from './finding.js';
import { aboutRadios, type Installation, type Wiring } from './installation.js';
import { READ, WRITE } from './user.js';

export function accessTo({ machine, user }: Installation, radio: string, path: string, ifAbsent: string): Finding {
  try {
    const stats = statSync(machine.at(path));
    if (stats.isFile() || stats.isDirectory()) return failure(`radio ${radio}: ${path} is not a device`, ifAbsent);
    const grant = user.lacks(machine.at(path), READ | WRITE);
    if (grant !== null) return failure(`radio ${radio}: ${user.name} may not open ${path}`, grant);
    return ok(`radio ${radio}: ${user.name} may open ${path}`);
  } catch (error) {
    if (codeOf(error) === 'EACCES') return unchecked(`radio ${radio}: ${messageOf(error)}`, 'run this as root');
    return failure(`radio ${radio}: ${path} is absent`, ifAbsent);
  }
}

/** USB's standard class for serial adapters has no way to report CTS, so Linux shows it as active for ever. */
function ofCts({ machine }: Installation, radio: string, port: string | null, lines: Wiring['lines']): Finding[] {
  const usesCts = lines.some((wire) => wire.on === 'serial' && wire.name === 'cts');
  if (port === null || !usesCts || !/\/ttyACM\d+$/.test(machine.target(port) ?? '')) return [];
  return [warning(`radio ${radio}: ${port} is a cdc-acm adapter, which cannot read CTS`, 'wire it to DSR or DCD')];
}

export function checkDevices(installation: Installation): Finding[] {
  const { machine, wirings } = installation;
  const findings = wirings.flatMap(({ radio, port, hidraw, lines }) => {
    const plugged = (path: string | null, present: string[]): Finding[] => {
      const others = present.length > 0 ? `, or name one that is here: ${present.join(', ')}` : ', or correct its path';
      return path === null ? [] : [accessTo(installation, radio, path, `plug it in${others}`)];
    };
    const chips = machine.list('/dev', /^gpiochip\d+$/).map((chip) => accessTo(installation, radio, chip, 'reboot'));
    // The kit passes over a chip that it may not open, and the check of the names shows which one it needs.
    const usable = chips.filter(({ status }) => status === 'ok');
    return [
      ...plugged(port, machine.list('/dev/serial/by-id')),
      ...ofCts(installation, radio, port, lines),
      ...plugged(hidraw, machine.list('/dev', /^hidraw\d+$/)),
      ...(lines.some(({ on }) => on === 'gpio') ? (usable.length > 0 ? usable : chips) : []),
      ...(lines.some(({ on }) => on === 'rpio')
        ? [accessTo(installation, radio, '/dev/gpiomem', 'use "gpio:" lines')]
        : []),
    ];
  });
  return aboutRadios(installation, findings, 'no serial port, CM108 or GPIO chip is in use');
}
