import { type Finding, ok, warning } from './finding.js';
import type { Installation } from './installation.js';

export function checkClock({ clock }: Installation): Finding[] {
  if (clock.isSynchronised()) return [ok('the clock is synchronised')];
  return [
    warning(
      `the clock is not known to be synchronised, and says ${new Date(clock.wall()).toISOString()}. Timers run true, but event times and certificate checks may be wrong`,
      'run `timedatectl set-ntp true`; with no internet, give chrony a GPS receiver or a local time server',
    ),
  ];
}
