import type { Clock } from '../../hal/clock.js';
import type { Holder } from '../../hal/device.js';
import type { Hardware } from '../../hal/hardware.js';
import type { Log } from '../../hal/log.js';
import type { Serial, SerialPort, SerialSettings } from '../../hal/serial.js';
import type { Opening } from '../policy/devices.js';
import { type Driver, type Station, Transceiver } from '../policy/transceiver.js';
import type { Radio } from '../radio.js';
import { CAPTURE_LAG_MS, soundCard } from '../sound-card.js';
import { Calls, type Standing } from './calls.js';
import { Channel } from './channel.js';
import { command, Decoder, type TerminalReport } from './codec.js';
import { greet, isHungUp } from './greeting.js';
import type { TetraSettings } from './settings.js';

const PROBE_MS = 10_000;
const ALARM_RETRY_MS = 3000;
/** An emergency shown this soon after the terminal reported one is that same one, and is not sent back. */
const OWN_EMERGENCY_MS = 2000;
/** Speech can reach the sound card this long before the line that announces it. */
const EARLY_MS = 200;
const MEND = 'check that the terminal is on and its PEI enabled, and check port, baud, flow_control and talkgroup';

export function tetraRadio(settings: TetraSettings, clock: Clock, log: Log, hardware: Hardware): Radio {
  const hangMs = Math.max(settings.hangMs, CAPTURE_LAG_MS);
  // The terminal's sound may follow its line by most of the hang time. The rest shows what it sounds like with no talker.
  const lagMs = Math.max(hangMs - 40, CAPTURE_LAG_MS);
  const timing = { ...settings, hangMs, earlyMs: EARLY_MS, lagMs, debounceMs: 0, deafMs: null };
  return new Transceiver(clock, log, timing, (station) => drive(station, settings, hardware));
}

/** Hangs up, which ends a transmission without our knowing its call instance. Rejects unless the terminal confirms it. */
export async function releaseTetra(settings: TetraSettings, hardware: Hardware): Promise<void> {
  let cause: string | undefined;
  const { channel, port } = await connect(settings, hardware.serial, hardware.clock, {
    lost: (why) => (cause ??= why),
    report: () => undefined,
  });
  try {
    await greet(channel, hardware.clock);
    const outcome = await channel.ask(command.hangUp, { awaitsNetwork: true });
    if (outcome.type === 'dropped') throw new Error(cause);
    if (outcome.type === 'error' && !isHungUp(outcome))
      throw new Error(`the terminal answered ATH with ${outcome.error}`);
  } finally {
    channel.close();
    await port.close();
  }
}

async function connect(
  settings: TetraSettings,
  serial: Serial,
  clock: Clock,
  listener: Holder & { report(report: TerminalReport): void },
): Promise<{ channel: Channel; port: SerialPort }> {
  const decoder = new Decoder();
  const lost = (cause: string): void => {
    channel.close();
    listener.lost(cause);
  };
  const channel = new Channel(clock, settings.grantMs, (bytes) => port.write(bytes), lost);
  const port = await serial.open(portOf(settings), {
    lost,
    data: (bytes) => {
      for (const result of decoder.push(bytes)) {
        if (result.type === 'final') channel.answered(result);
        else listener.report(result);
      }
    },
  });
  return { channel, port };
}

function portOf({ port, baudRate, rtscts }: TetraSettings): SerialSettings {
  // On this port the modem lines key nothing, and say that we are ready.
  return { path: port, baudRate, rtscts, idle: { rts: true, dtr: true } };
}

function drive(station: Station, settings: TetraSettings, hardware: Hardware): Driver {
  const { clock } = station;
  const { dialect, talkgroup, mode } = settings;
  const standing: Standing = { emergency: false, distressed: undefined, owed: undefined };
  let alarm: 'none' | 'owed' | 'sending' = 'none';
  let reportedAt = -Infinity;
  /** The terminal refused to hang up at the opening, so it may be transmitting in a call that we know nothing of. */
  let isHangUpOwed = false;

  function emergency(unit?: string): void {
    reportedAt = clock.now();
    standing.distressed = unit;
    station.emergency(unit);
  }

  function sendAlarm(channel: Channel): void {
    if (alarm !== 'owed') return;
    alarm = 'sending';
    const step = (text: string, next: () => void): void =>
      channel.send({
        text,
        awaitsNetwork: text !== command.defineStatus,
        wanted: () => alarm === 'sending',
        done: (outcome) => {
          if (alarm !== 'sending') return;
          if (outcome.type === 'ok') return next();
          alarm = 'owed';
          if (outcome.type === 'error')
            station.trouble('alarm', `the terminal refuses the emergency alarm (${outcome.error}); check its coverage`);
        },
      });
    step(command.defineStatus, () =>
      step(command.status(talkgroup, dialect.emergencyStatus), () => {
        alarm = 'none';
        station.trouble('alarm', null);
      }),
    );
  }

  /** An error may mean that the call is long gone, or may not, so the debt stands until an OK or the call's release. */
  function payUnkey(channel: Channel): void {
    if (standing.owed === undefined) return;
    channel.send({
      text: command.cease(standing.owed),
      done: ({ type }) => {
        if (type === 'ok') standing.owed = undefined;
      },
    });
  }

  async function hangUp(channel: Channel): Promise<void> {
    const outcome = await channel.ask(command.hangUp, { awaitsNetwork: true });
    if (outcome.type === 'ok') standing.owed = undefined;
    isHangUpOwed = !isHungUp(outcome);
  }

  async function setUp(channel: Channel): Promise<void> {
    // An earlier opening, or an earlier process, may have left it transmitting. With no call up, these are refused.
    await greet(channel, clock, standing.owed === undefined ? command.probe : command.cease(standing.owed));
    await hangUp(channel);
    for (const text of [...(mode ? [command.mode(mode)] : []), ...dialect.routing, command.select(talkgroup)]) {
      let outcome;
      // It is dropped if the terminal is granted the floor meanwhile, since handing that back comes first.
      do outcome = await channel.ask(text, { awaitsNetwork: !dialect.routing.includes(text) });
      while (outcome.type === 'dropped' && !channel.closed);
      if (outcome.type === 'error') throw new Error(`the terminal answered ${text} with ${outcome.error}`);
    }
  }

  async function open(opening: Opening): Promise<{ channel: Channel; calls: Calls }> {
    const { channel, port } = await connect(settings, hardware.serial, clock, {
      lost: opening.lost,
      report: (report) => {
        if (report.type !== 'status') calls.notice(report);
        else if (report.value === dialect.emergencyStatus) emergency(report.from);
      },
    });
    const calls = new Calls(channel, { ...station, emergency }, settings, standing, opening.lost);
    opening.atClose(() => station.carrier(false));
    opening.atClose(() => port.close());
    opening.atClose(() => channel.close());
    opening.atClose(() => {
      calls.unkey();
      return channel.drained();
    });
    await setUp(channel);
    // A terminal that restarts between probes answers as before, but has forgotten the routing.
    opening.every(PROBE_MS, () => {
      if (calls.idle) payUnkey(channel);
      if (calls.clear && isHangUpOwed) void hangUp(channel);
      for (const text of [command.probe, ...(calls.idle ? dialect.routing : [])]) channel.send({ text });
    });
    opening.every(ALARM_RETRY_MS, () => sendAlarm(channel));
    sendAlarm(channel);
    return { channel, calls };
  }

  const terminal = station.devices.keep(MEND, open);
  return {
    output: soundCard(station, hardware.audio, settings.audio),
    key: () => terminal.device?.calls.key(),
    unkey: () => terminal.device?.calls.unkey(),
    showEmergency: (on) => {
      if (on === standing.emergency) return;
      standing.emergency = on;
      alarm = on && clock.now() - reportedAt > OWN_EMERGENCY_MS ? 'owed' : 'none';
      reportedAt = -Infinity;
      if (!on) standing.distressed = undefined;
      if (!on) station.trouble('alarm', null);
      if (!terminal.device) return;
      sendAlarm(terminal.device.channel);
      terminal.device.calls.review();
    },
  };
}
