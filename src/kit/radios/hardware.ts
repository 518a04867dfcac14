import { join } from 'node:path';
import type { Clock } from '../../../hal/clock.js';
import { benchHardware } from '../../../hal/emulated/bench.js';
import type { Hardware } from '../../../hal/hardware.js';
import { linuxHardware } from '../../../hal/linux/hardware.js';
import type { Config } from '../../config/config.js';

export function benchPath(stateDir: string): string {
  return join(stateDir, 'hardware.sock');
}

/** The hardware that `kit.hardware` names. This opens nothing. */
export function hardwareFor({ kit }: { kit: Pick<Config['kit'], 'hardware' | 'stateDir'> }, clock: Clock): Hardware {
  return kit.hardware === 'emulated' ? benchHardware(benchPath(kit.stateDir), clock) : linuxHardware(clock);
}
