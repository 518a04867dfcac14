import type { Clock } from '../../hal/clock.js';
import { type Log, messageOf } from '../../hal/log.js';
import type { BufferBounds } from '../../hal/sound/jitter.js';
import { type Driver, type Station, Transceiver } from '../policy/transceiver.js';
import type { Radio } from '../radio.js';
import { decode, encode } from './codec.js';
import { Reception } from './reception.js';
import { type Addresses, type OpenSocket, openUdp } from './socket.js';

/** A bridge wants its frames evenly paced. */
const CATCH_UP_MS = 60;
const MEND = 'set listen to a free port on an address of this machine, and peer to one that it can reach';

export interface UsrpSettings extends Addresses {
  leadMs: number;
  tailMs: number;
  timeoutMs: number;
  /** How long a talker may send nothing, since the end datagram can be lost. */
  hangMs: number;
  buffer: BufferBounds;
  deafMs: number;
  stuckMs: number | null;
}

export function usrpRadio(settings: UsrpSettings, clock: Clock, log: Log, open: OpenSocket = openUdp): Radio {
  const timing = { ...settings, grantMs: 1000, earlyMs: 0, debounceMs: 0, hangMs: 0 };
  return new Transceiver(clock, log, timing, (station) => drive(station, settings, open));
}

function drive(station: Station, settings: UsrpSettings, open: OpenSocket): Driver {
  let sequence = 0;
  let sent = Promise.resolve();
  const reception = new Reception(station, settings);

  function receive(bytes: Buffer): void {
    const datagram = decode(bytes);
    if (datagram) reception.take(datagram);
  }

  const socket = station.devices.keep(MEND, async (opening) => {
    const opened = await open(settings, { lost: opening.lost, datagram: receive }, station.clock);
    opening.atClose(() => reception.close());
    opening.atClose(() => opened.close());
    opening.atClose(() => sent);
    // An earlier opening, or an earlier process, may owe the peer an end.
    await opened.send(encode(sequence++, null));
    return opened;
  });

  function send(samples: Int16Array | null): void {
    const { device } = socket;
    if (!device) return;
    sent = device.send(encode(sequence++, samples)).catch((error: unknown) => {
      if (socket.device === device) socket.fail(messageOf(error));
    });
  }

  return {
    output: {
      catchUpMs: CATCH_UP_MS,
      write: send,
      remainingMs: () => 0,
      discard: () => undefined,
      stalled: () => undefined,
    },
    key: () => station.granted(),
    unkey: () => send(null),
    showEmergency: () => undefined,
  };
}
