// Warnings about addresses that cannot work together.
import { BlockList, isIP } from 'node:net';
import type { SipConfig } from '../config.js';
import { type Findings, quote } from '../findings.js';
import { isLoopback, isWildcard, sipTargetHost, type Subnet } from '../values/address.js';

function within(subnets: Subnet[], host: string): boolean {
  const list = new BlockList();
  for (const { address, prefix, family } of subnets) list.addSubnet(address, prefix, family);
  return list.check(host, isIP(host) === 4 ? 'ipv4' : 'ipv6');
}

/** `contacts` maps each contact URI to a place where it is written. */
export function adviseOnSip(sip: SipConfig, contacts: Map<string, string>, findings: Findings): void {
  adviseOnSources(sip, findings);
  const { listen, trusted, registrar, nextHop } = sip;
  const seen = new Set<string>();
  for (const [uri, place] of [...(nextHop === null ? [] : [[nextHop, 'sip.next_hop'] as const]), ...contacts]) {
    const host = sipTargetHost(uri);
    if (host === null || !isIP(host) || seen.has(host)) continue;
    seen.add(host);
    // A server or another kit must be trusted, but a member may be among the phones.
    const heard = place.endsWith('contact') ? [...trusted, ...(registrar?.networks ?? [])] : trusted;
    if (!within(heard, host)) {
      findings.warn(place, `${host} is outside sip.trusted, so its answers would not be heard; add it to that list`);
    } else if (isLoopback(listen.host) && !isLoopback(host)) {
      findings.warn(place, `${host} cannot be reached from sip.listen, which is on loopback; ${LISTEN_ON_NETWORK}`);
    }
  }
}

const LISTEN_ON_NETWORK = "set sip.listen to this machine's address on that network";

function adviseOnSources({ listen: { host }, trusted, registrar }: SipConfig, findings: Findings): void {
  const networks = registrar?.networks ?? [];
  const heard = [...trusted, ...networks];
  if (heard.length === 0) {
    findings.warn('sip.trusted', 'the list is empty, so no SIP is heard; add your peers');
  } else if (!isLoopback(host) && heard.every(({ address }) => isLoopback(address))) {
    const lan = isIP(host) === 4 && !isWildcard(host) ? host.replace(/\d+$/, '0/24') : '192.168.1.0/24';
    findings.warn(
      'sip.trusted',
      `only this machine is heard, though sip.listen faces a network; add your peers, such as ${quote(lan)}, or let phones log in with [sip.registrar]`,
    );
  }
  if (registrar && networks.length === 0)
    findings.warn('sip.registrar.networks', "the list is empty, so no phone is heard; add the phones' network");

  for (const { address, prefix } of networks) {
    const network = `${address}/${prefix}`;
    if (isLoopback(host) && !isLoopback(address) && prefix > 0) {
      findings.warn('sip.listen', `it is on loopback, where no phone in ${network} can reach it; ${LISTEN_ON_NETWORK}`);
    }
    if (
      within(
        trusted.filter((wide) => wide.prefix <= prefix),
        address,
      )
    ) {
      findings.warn(
        'sip.registrar.networks',
        `${network} is inside sip.trusted, so nobody there is asked for a password; take it out of sip.trusted`,
      );
    }
  }
}
