// Warnings about a configuration that is valid, but unlikely to do what its author wants.
import { BlockList, isIP } from 'node:net';
import { formatDuration } from '../core/duration.js';
import type { GroupSettings } from '../core/settings.js';
import type { SipConfig } from './config.js';
import type { Findings } from './findings.js';
import { isWildcard, sipTargetHost } from './values/address.js';

const MEMBERS_NAMED = 3;

export function adviseOnTimers(place: string, group: GroupSettings, findings: Findings): void {
  const { tng1Ms, tng2Ms, tng3Ms } = group;
  const prearranged = group.type === 'prearranged';
  if (prearranged && tng3Ms === null) {
    findings.warn(place, 'no TNG3, so its calls have no time limit; set tng3 in the group or in [defaults]');
  }
  if (tng2Ms === null) {
    findings.warn(
      place,
      'no TNG2, so an emergency lasts until it is cancelled; set tng2 in the group or in [defaults]',
    );
  }
  if (tng1Ms !== null && tng3Ms !== null && tng3Ms <= tng1Ms) {
    findings.warn(
      place,
      `TNG3 (${formatDuration(tng3Ms)}) is no longer than TNG1 (${formatDuration(tng1Ms)}), so a call can end while it is still being set up; raise tng3 or lower tng1`,
    );
  }
  if (prearranged && tng1Ms === null && group.members.some((member) => member.required)) {
    findings.warn(
      place,
      'required members but no TNG1, so a call waits for them up to the 32 s set-up limit; set tng1',
    );
  }
}

/** A radio is reached through its driver, so `radios` (URIs) need no contact. */
export function adviseOnInvitations(
  place: string,
  group: GroupSettings,
  radios: Set<string>,
  sip: SipConfig,
  findings: Findings,
): void {
  if (group.type !== 'prearranged' || sip.nextHop !== null) return;
  const lost = group.members.filter(({ uri, contact }) => contact === null && !radios.has(uri)).map(({ uri }) => uri);
  if (lost.length === 0) return;
  const more = lost.length > MEMBERS_NAMED ? ` and ${lost.length - MEMBERS_NAMED} more` : '';
  findings.warn(
    place,
    `${lost.slice(0, MEMBERS_NAMED).join(', ')}${more} cannot be invited; give each a contact, or set sip.next_hop`,
  );
}

/** `contacts` maps each contact URI to a place where it is written. */
export function adviseOnSip(sip: SipConfig, contacts: Map<string, string>, findings: Findings): void {
  if (isWildcard(sip.listen.host) && sip.advertise === null) {
    findings.warn(
      'sip.listen',
      "with a wildcard address, peers are told this machine's first non-loopback address; set sip.advertise to choose",
    );
  }
  if (sip.trusted.length === 0) findings.warn('sip.trusted', 'the list is empty, so no SIP is heard; add your peers');

  const trusted = new BlockList();
  for (const { address, prefix, family } of sip.trusted) trusted.addSubnet(address, prefix, family);
  const seen = new Set<string>();
  const check = (uri: string, place: string) => {
    const host = sipTargetHost(uri);
    if (host === null || !isIP(host) || seen.has(host)) return;
    seen.add(host);
    if (trusted.check(host, isIP(host) === 4 ? 'ipv4' : 'ipv6')) return;
    findings.warn(place, `${host} is outside sip.trusted, so its answers would not be heard; add it to that list`);
  };
  if (sip.nextHop !== null) check(sip.nextHop, 'sip.next_hop');
  for (const [uri, place] of contacts) check(uri, place);
}
