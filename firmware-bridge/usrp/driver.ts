import { after, type Alarm, type Clock } from '../../hal/clock.js';
import { type Log, messageOf } from '../../hal/log.js';
import { type Driver, type Station, Transceiver } from '../policy/transceiver.js';
import type { Radio } from '../radio.js';
import { type Datagram, decode, encode } from './codec.js';
import { type Addresses, type OpenSocket, openUdp } from './socket.js';

/** A talker's ID that no voice follows within this time is forgotten. */
const TALKER_ID_MS = 2000;
/** A bridge wants its frames evenly paced. */
const CATCH_UP_MS = 60;
const MEND = 'set listen to a free port on an address of this machine, and peer to one that it can reach';

export interface UsrpSettings extends Addresses {
  leadMs: number;
  tailMs: number;
  timeoutMs: number;
  /** How long a talker may send nothing, since the end datagram can be lost. */
  hangMs: number;
  deafMs: number;
  stuckMs: number | null;
}

export function usrpRadio(settings: UsrpSettings, clock: Clock, log: Log, open: OpenSocket = openUdp): Radio {
  const timing = { ...settings, grantMs: 1000, earlyMs: 0, debounceMs: 0, hangMs: 0 };
  return new Transceiver(clock, log, timing, (station) => drive(station, settings, open));
}

function drive(station: Station, settings: UsrpSettings, open: OpenSocket): Driver {
  const { clock } = station;
  let sequence = 0;
  let sent = Promise.resolve();
  let talking: Alarm | undefined;
  let announced: { unit: string; at: number } | undefined;

  function end(): void {
    talking?.cancel();
    talking = undefined;
    station.carrier(false);
  }

  function receive(datagram: Datagram | null): void {
    if (datagram?.type === 'talker') {
      if (talking) station.carrier(true, datagram.unit);
      else announced = { unit: datagram.unit, at: clock.now() };
    } else if (datagram?.type === 'voice') {
      talking?.cancel();
      talking = after(clock, settings.hangMs, end);
      station.carrier(true, announced && clock.now() - announced.at <= TALKER_ID_MS ? announced.unit : undefined);
      announced = undefined;
      station.frame(datagram.samples);
    } else if (datagram && talking) {
      if (datagram.samples) station.frame(datagram.samples);
      end();
    }
  }

  const socket = station.devices.keep(MEND, async (opening) => {
    const opened = await open(settings, { lost: opening.lost, datagram: (bytes) => receive(decode(bytes)) });
    opening.atClose(end);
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
