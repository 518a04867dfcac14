// Matches temporary groups with their constituents, across documents.
import type { Service } from '../../core/settings.js';
import type { GroupEntry, ResolvedGroup } from './entry.js';

/** Fills in `constituents` and `regroupedInto`. */
export function linkRegroups(groups: ResolvedGroup[]): void {
  const entries = new Map(groups.map(({ settings, entry }) => [settings.uri, entry]));
  const claims = claimConstituents(entries);
  const has = (uri: string, service: Service) => entries.get(uri)?.services.includes(service) ?? false;

  for (const { settings, origins, entry } of groups) {
    const { uri, service } = settings;
    const { temporary, regrouped } = entry.document ?? {};
    if (temporary) {
      const claimed = temporary.constituents.filter((constituent) => claims.get(constituent) === uri);
      for (const constituent of claimed.filter((one) => !has(one, service))) {
        temporary.at.warn(`${constituent} has no ${service} service, so it is left out of ${uri} there`);
      }
      settings.constituents = claimed.filter((one) => has(one, service));
      origins.constituents = temporary.at.source;
      if (settings.constituents.length < 2) temporary.at.warn(`${uri} joins fewer than two ${service} groups`);
    }

    const holder = claims.get(uri);
    if (!regrouped || holder === regrouped.into) continue;
    if (holder !== undefined) {
      regrouped.at.error(`puts ${uri} in ${regrouped.into}, but ${holder} claims it; a group can be in only one`);
    } else if (entries.has(regrouped.into)) {
      regrouped.at.warn(`has no effect: ${regrouped.into} is known here, and no document of it lists ${uri}`);
    } else {
      settings.regroupedInto = regrouped.into;
      origins.regroupedInto = regrouped.at.source;
    }
  }
}

/** The temporary group of each sound constituent. */
function claimConstituents(entries: Map<string, GroupEntry>): Map<string, string> {
  const claims = new Map<string, string>();
  for (const [uri, { document }] of entries) {
    if (!document?.temporary) continue;
    const { at, constituents } = document.temporary;
    for (const constituent of constituents) {
      const entry = entries.get(constituent);
      const rival = claims.get(constituent);
      if (!entry) {
        at.warn(`the constituent ${constituent} is unknown, so it is left out; add its document, or a [[group]]`);
      } else if (entry.document?.temporary) {
        at.error(`the constituent ${constituent} is itself a temporary group; list its constituents instead`);
      } else if (rival !== undefined) {
        at.error(`${constituent} is already a constituent of ${rival}; a group can be in only one temporary group`);
      } else {
        claims.set(constituent, uri);
      }
    }
  }
  return claims;
}
