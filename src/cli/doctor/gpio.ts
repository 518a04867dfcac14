/** GPIO names, and what a crash leaves on the outputs. Chips are asked for their lines' names; no line is requested. */
import { DeviceError } from '../../../hal/device.js';
import { type ChipLine, findLine } from '../../../hal/linux/gpio-lines.js';
import { loadLibc } from '../../../hal/linux/libc.js';
import { HEADER, rpioRefusal } from '../../../hal/linux/rpio.js';
import { messageOf } from '../../../hal/log.js';
import { failure, type Finding, ok, unchecked, warning } from './finding.js';
import { aboutRadios, type Installation, type Wiring } from './installation.js';
import { attempt } from './machine.js';
import { READ, WRITE } from './user.js';

const TIME_OUT = "set the radio's own transmit time-out, and run the kit as the service, which unkeys after a crash";

export async function checkGpioNames(installation: Installation, libc = loadLibc): Promise<Finding[]> {
  const { machine, user, wirings } = installation;
  const onChip = async (radio: string, name: string): Promise<Finding> => {
    if (machine.list('/dev', /^gpiochip\d+$/).length === 0)
      return failure(`radio ${radio}: no GPIO chip is here for ${name}`, 'use a "serial:" or "cm108:" line');
    const calls = await libc();
    try {
      const { chip, label, offset } = findLine(calls, name, machine.at('/dev'));
      const grant = user.lacks(chip, READ | WRITE);
      if (grant !== null)
        return failure(`radio ${radio}: ${name} is on ${chip}, which ${user.name} may not open`, grant);
      return ok(`radio ${radio}: ${name} is ${label}:${offset}`);
    } catch (error) {
      const detail = `radio ${radio}: ${messageOf(error)}`;
      if (error instanceof DeviceError && error.code === 'ENOENT') return failure(detail, 'use a name from `gpioinfo`');
      return unchecked(detail, 'run this as root, on Linux 5.10 or later');
    }
  };
  const inRegisters = (radio: string, name: string): Finding => {
    const refusal = rpioRefusal(machine.model);
    if (refusal !== null) return failure(`radio ${radio}: cannot use rpio: ${refusal}`, `write "gpio:${name}"`);
    if (!HEADER.includes(name)) return failure(`radio ${radio}: rpio has no ${name}`, 'use GPIO0 to GPIO27');
    return ok(`radio ${radio}: ${name} is on the header`);
  };
  const findings: Finding[] = [];
  for (const { radio, lines } of wirings) {
    for (const line of lines) {
      if (line.on === 'gpio') findings.push(await onChip(radio, line.name));
      if (line.on === 'rpio') findings.push(inRegisters(radio, line.name));
    }
  }
  return aboutRadios(installation, findings, 'no radio has a GPIO line');
}

export async function checkPersistence(installation: Installation, libc = loadLibc): Promise<Finding[]> {
  const { machine, wirings } = installation;
  const afterCrash = async (radio: string, line: Wiring['lines'][number]): Promise<Finding> => {
    const what = `radio ${radio}: ${line.role === 'ptt' ? 'PTT' : 'the emergency output'}`;
    if (line.on === 'serial') {
      if (!line.invert) return ok(`${what} drops when the kit dies`);
      return warning(`${what} becomes active when the kit dies`, 'invert it in the cable instead');
    }
    if (line.on !== 'gpio') return warning(`${what} keeps its level after a crash, as ${line.on} does`, TIME_OUT);
    const calls = await libc();
    const found = attempt(() => findLine(calls, line.name, machine.at('/dev')));
    const driver = found && driverOf(found);
    const persists = driver && machine.read(`/sys/module/${driver}/parameters/persist_gpio_outputs`);
    if (persists === 'N') return ok(`${what} becomes an input after a crash; a pull resistor must hold it inactive`);
    if (persists !== 'Y')
      return unchecked(`${what}: the kernel does not say what a crash leaves on ${line.name}`, TIME_OUT);
    return warning(
      `${what} keeps its level after a crash`,
      `add dtparam=strict_gpiod to /boot/firmware/config.txt, fit a pull-${line.invert ? 'up' : 'down'} resistor, and reboot`,
    );
  };
  const findings = wirings.flatMap(({ radio, lines }) =>
    lines.filter(({ role }) => role === 'ptt' || role === 'emergencyOut').map((line) => afterCrash(radio, line)),
  );
  return aboutRadios(installation, await Promise.all(findings), 'no radio has an output line');
}

/** A Pi 5 has both modules, so the chip decides. */
function driverOf({ label }: ChipLine): string | null {
  if (label === 'pinctrl-rp1') return 'pinctrl_rp1';
  return ['pinctrl-bcm2835', 'pinctrl-bcm2711'].includes(label) ? 'pinctrl_bcm2835' : null;
}
