// Turns each driver's keys into its settings. A reader gives null when a key that it needs is missing or faulty.
import { isIP, isIPv6 } from 'node:net';
import type { Findings } from '../findings.js';
import { type RawTable, readTable } from '../reading/table.js';
import { DRIVERS } from '../schema.js';
import { isWildcard } from '../values/address.js';

/** The least and the most that speech is held to ride out a link's jitter. */
export interface BufferBounds {
  leastMs: number;
  mostMs: number;
}

type Reader = (raw: RawTable, prefix: string, findings: Findings, buffer: BufferBounds) => object | null;

export const READERS = {
  emulated: (raw, prefix, findings) => ({
    driver: 'emulated' as const,
    parrot: readTable(DRIVERS.emulated, raw, prefix, findings).parrot,
  }),

  lines(raw, prefix, findings) {
    const keys = readTable(DRIVERS.lines, raw, prefix, findings);
    const { ptt, cor, emergency_out: out, emergency_in: alarm, audio } = keys;
    for (const [on, key, example] of [
      ['serial', 'port', '/dev/serial/by-id/usb-FTDI-port0'],
      ['cm108', 'hidraw', '/dev/hidraw0'],
    ] as const) {
      const used = [ptt, cor, out, alarm].some((wire) => wire?.on === on);
      if (used && !(key in raw)) findings.error(prefix + key, `missing; a "${on}:" line needs ${key} = "${example}"`);
      if (!used && key in raw && ptt && cor) findings.error(prefix + key, `no line is on "${on}:"; remove it`);
    }
    for (const key of ['cor', 'emergency_in'] as const) {
      const on = keys[key]?.on;
      if (keys[`${key}_bias`] && (on === 'serial' || on === 'cm108'))
        findings.error(`${prefix}${key}_bias`, 'only a GPIO line has a bias; remove it');
    }
    if (keys.hold_high && !('port' in raw)) findings.error(`${prefix}hold_high`, 'there is no port; remove it');
    for (const key of ['ptt', 'emergency_out'] as const) {
      if (keys[key]?.on === 'serial' && keys[`${key}_invert`])
        findings.warn(
          `${prefix}${key}_invert`,
          'the line is active whenever the kit is not running; invert it in the cable',
        );
    }
    if (!ptt || !cor || audio === undefined) return null;
    return {
      driver: 'lines' as const,
      outputs: [
        { ...ptt, role: 'ptt' as const, invert: keys.ptt_invert },
        ...(out ? [{ ...out, role: 'emergencyOut' as const, invert: keys.emergency_out_invert }] : []),
      ],
      inputs: [
        { ...cor, role: 'cor' as const, invert: keys.cor_invert, bias: keys.cor_bias },
        ...(alarm
          ? [{ ...alarm, role: 'emergencyIn' as const, invert: keys.emergency_in_invert, bias: keys.emergency_in_bias }]
          : []),
      ],
      port: keys.port ?? null,
      hidraw: keys.hidraw ?? null,
      holdHigh: keys.hold_high ?? null,
      audio,
      ...timesOf(keys),
      debounceMs: keys.debounce,
      deafMs: keys.deaf,
      emergencyDebounceMs: keys.emergency_debounce,
    };
  },

  'tetra-pei'(raw, prefix, findings) {
    const keys = readTable(DRIVERS['tetra-pei'], raw, prefix, findings);
    const { port, audio, talkgroup } = keys;
    if (keys.call_priority === keys.emergency_priority)
      findings.error(
        `${prefix}call_priority`,
        'every call would be an emergency; make it differ from emergency_priority',
      );
    if (port === undefined || audio === undefined || talkgroup === undefined) return null;
    return {
      driver: 'tetra-pei' as const,
      port,
      baudRate: keys.baud,
      rtscts: keys.flow_control,
      audio,
      talkgroup: String(talkgroup),
      mode: keys.mode ?? null,
      grantMs: keys.grant_timeout,
      ...timesOf(keys),
      dialect: {
        routing: keys.routing,
        callFields: keys.call_fields,
        callPriority: keys.call_priority,
        emergencyPriority: keys.emergency_priority,
        demandPriority: keys.demand_priority,
        emergencyDemandPriority: keys.emergency_demand_priority,
        emergencyStatus: keys.emergency_status,
        demandFields: keys.demand_fields,
      },
    };
  },

  usrp(raw, prefix, findings, buffer) {
    const keys = readTable(DRIVERS.usrp, raw, prefix, findings);
    const { listen, peer } = keys;
    if (listen.port === 0) findings.error(`${prefix}listen`, 'the bridge must know the port; give one other than 0');
    if (peer.port === 0 || isWildcard(peer.host)) {
      findings.error(
        `${prefix}peer`,
        'nothing can be sent there; give the address and port that the bridge listens on',
      );
    } else if (isIP(peer.host) && isIPv6(listen.host) !== isIPv6(peer.host)) {
      findings.error(`${prefix}peer`, 'one of listen and peer is IPv4 and the other IPv6; use one kind for both');
    } else if (listen.host === peer.host && listen.port === peer.port) {
      findings.error(`${prefix}peer`, 'the radio would hear itself; give the port that the bridge listens on');
    }
    return {
      driver: 'usrp' as const,
      listen,
      peer,
      anyPeerPort: keys.any_peer_port,
      buffer,
      ...timesOf(keys),
      deafMs: keys.deaf,
    };
  },
} satisfies Record<keyof typeof DRIVERS, Reader>;

export type DriverConfig = NonNullable<ReturnType<(typeof READERS)[keyof typeof READERS]>>;

function timesOf(
  keys: Record<'lead' | 'tail' | 'hang' | 'transmit_timeout', number> & { stuck_timeout: number | null },
) {
  const { lead, tail, hang, transmit_timeout, stuck_timeout } = keys;
  return { leadMs: lead, tailMs: tail, hangMs: hang, timeoutMs: transmit_timeout, stuckMs: stuck_timeout };
}
