import { EmulatedRadio } from '../../../firmware-bridge/emulated.js';
import { releaseLines } from '../../../firmware-bridge/lines/banks.js';
import { linesRadio } from '../../../firmware-bridge/lines/driver.js';
import type { Radio } from '../../../firmware-bridge/radio.js';
import { releaseTetra, tetraRadio } from '../../../firmware-bridge/tetra/driver.js';
import { usrpRadio } from '../../../firmware-bridge/usrp/driver.js';
import { openUdp } from '../../../firmware-bridge/usrp/socket.js';
import type { Clock } from '../../../hal/clock.js';
import type { Mark } from '../../../hal/dscp.js';
import type { Hardware } from '../../../hal/hardware.js';
import type { Log } from '../../../hal/log.js';
import type { RadioConfig, RadioDevices } from '../../config/config.js';

/** Opens nothing: `start` does. */
export function createRadio(
  config: RadioConfig,
  around: { clock: Clock; log: Log; hardware: Hardware; mark?: Mark },
): Radio {
  const { clock, hardware } = around;
  const log: Log = (level, message) => around.log(level, `radio ${config.name}: ${message}`);
  switch (config.driver) {
    case 'emulated':
      return new EmulatedRadio(clock, config);
    case 'lines':
      return linesRadio(config, clock, log, hardware);
    case 'tetra-pei':
      return tetraRadio(config, clock, log, hardware);
    case 'usrp':
      return usrpRadio(config, clock, log, (ends, listener) => openUdp(ends, listener, clock, around.mark));
  }
}

/**
 * Lowers a radio's PTT and emergency output, opening nothing else, and rejects if a device cannot be reached. A USRP
 * peer needs nothing: it unkeys when the voice stops.
 */
export async function releasePtt(config: RadioDevices, hardware: Hardware): Promise<void> {
  if (config.driver === 'lines') await releaseLines(config, hardware);
  if (config.driver === 'tetra-pei') await releaseTetra(config, hardware);
}
