import { after, type Alarm, type Clock } from '../../hal/clock.js';
import type { Hardware } from '../../hal/hardware.js';
import { type Log, messageOf } from '../../hal/log.js';
import type { Opening } from '../policy/devices.js';
import { type Driver, type Station, Transceiver } from '../policy/transceiver.js';
import type { Radio } from '../radio.js';
import { CAPTURE_LAG_MS, soundCard } from '../sound-card.js';
import { banksOf } from './banks.js';
import { type Bank, IDLE, type InputRole, type OutputRole, type Wiring } from './wiring.js';

/** Modem lines have no edges, and a GPIO edge can be missed. */
const POLL_MS = 20;
/** Outputs are written again this often, which finds a dead device and makes good a write that it dropped. */
const REFRESH_MS = 1000;
const ANSWER_MS = 2000;

export interface LinesSettings extends Wiring {
  audio: string;
  leadMs: number;
  tailMs: number;
  timeoutMs: number;
  debounceMs: number;
  hangMs: number;
  deafMs: number;
  stuckMs: number | null;
  emergencyDebounceMs: number;
}

export function linesRadio(settings: LinesSettings, clock: Clock, log: Log, hardware: Hardware): Radio {
  const hangMs = Math.max(settings.hangMs, CAPTURE_LAG_MS);
  const timing = { ...settings, hangMs, earlyMs: 3 * POLL_MS, lagMs: CAPTURE_LAG_MS, grantMs: 2 * ANSWER_MS };
  return new Transceiver(clock, log, timing, (station) => drive(station, settings, hardware));
}

function drive(station: Station, settings: LinesSettings, hardware: Hardware): Driver {
  const { clock } = station;
  const levels = { ...IDLE };
  let alarm: Alarm | undefined;

  function input(role: InputRole, active: boolean): void {
    if (role === 'cor') {
      station.carrier(active);
    } else if (active) {
      alarm ??= after(clock, settings.emergencyDebounceMs, () => station.emergency());
    } else {
      alarm?.cancel();
      alarm = undefined;
    }
  }

  async function open(bank: Bank, opening: Opening): Promise<{ write(): Promise<void> }> {
    const lines = await bank.open({ lost: opening.lost, input });
    opening.atClose(() => bank.inputs.forEach((role) => input(role, false)));
    opening.atClose(() => lines.close());
    opening.atClose(() => lines.write(IDLE));

    async function watched(act: () => Promise<void>): Promise<void> {
      if (!opening.live()) return;
      const late = after(clock, ANSWER_MS, () => opening.lost(`${bank.label} does not answer`));
      await act().catch((error: unknown) => opening.lost(messageOf(error)));
      late.cancel();
    }
    const write = (): Promise<void> => watched(() => lines.write({ ...levels }));
    const poll = (): Promise<void> => watched(() => lines.poll());

    await poll();
    await write();
    let polling = false;
    if (bank.inputs.length > 0) {
      opening.every(POLL_MS, () => {
        if (polling) return;
        polling = true;
        void poll().then(() => (polling = false));
      });
    }
    opening.every(REFRESH_MS, () => void write());
    return { write };
  }

  const banks = banksOf(settings, hardware).map((bank) => ({
    outputs: bank.outputs,
    kept: station.devices.keep(bank.mend, (opening) => open(bank, opening)),
  }));

  async function set(role: OutputRole, active: boolean): Promise<void> {
    levels[role] = active;
    await banks.find(({ outputs }) => outputs.includes(role))?.kept.device?.write();
  }

  return {
    output: soundCard(station, hardware.audio, settings.audio),
    key: () => void set('ptt', true).then(() => station.granted()),
    unkey: () => void set('ptt', false),
    showEmergency: (on) => void set('emergencyOut', on),
  };
}
