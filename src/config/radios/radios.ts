import { canonicalId } from '../../core/groups/identity.js';
import type { RadioSettings } from '../../core/settings.js';
import type { RadioConfig } from '../config.js';
import { type Findings, quote } from '../findings.js';
import type { GroupEntry } from '../groups/entry.js';
import { nearest } from '../reading/nearest.js';
import { keysOf, type RawTable, readList, readTable } from '../reading/table.js';
import { DRIVERS, RADIO, type Values } from '../schema.js';
import { Claims } from './claims.js';
import { type BufferBounds, type DriverConfig, READERS } from './drivers.js';

export interface RadioEntry {
  settings: RadioSettings;
  config: RadioConfig;
}

const GROUPS_NAMED = 5;

export function readRadios(
  raw: unknown,
  domain: string,
  groups: GroupEntry[],
  buffer: BufferBounds,
  findings: Findings,
): RadioEntry[] {
  const groupByName = new Map(groups.map((group) => [group.name, group]));
  const groupByUri = new Map(groups.flatMap((group) => (group.uri === null ? [] : [[group.uri, group]])));
  const names = new Set<string>();
  const placeByUri = new Map<string, string>();
  const claims = new Claims(findings);
  const radios: RadioEntry[] = [];

  function groupUriOf(reference: string, place: string): string | null {
    const group = groupByName.get(reference) ?? groupByUri.get(canonicalId(reference) ?? '');
    if (!group) {
      const known = groups.slice(0, GROUPS_NAMED).map(({ name }) => quote(name));
      const mend = known.length > 0 ? `give the name or URI of one, such as ${known.join(', ')}` : 'add a [[group]]';
      findings.error(place, `there is no group ${quote(reference)}; ${mend}`);
    } else if (group.hostedElsewhere) {
      findings.error(place, `${group.place} has hosted_by; choose a group that this kit hosts`);
    } else if (!group.services.includes('mcptt')) {
      findings.error(place, `radios take part in MCPTT calls only; add "mcptt" to the services of ${group.place}`);
    }
    return group?.uri ?? null;
  }

  for (const [index, table] of readList('radio', raw, findings).entries()) {
    const place = `radio ${typeof table.name === 'string' ? quote(table.name) : `number ${index + 1}`}`;
    const { radio, driver } = readRadio(table, `${place}, `, buffer, findings);
    const group = radio.group === undefined ? null : groupUriOf(radio.group, `${place}, group`);
    const { name } = radio;
    if (name === undefined) continue;
    if (names.has(name)) {
      findings.error(`${place}, name`, 'duplicate: another radio has this name; give each its own');
      continue;
    }
    names.add(name);
    if (driver) claims.add(place, driver);

    const uri = radio.uri ?? canonicalId(`sip:${encodeURIComponent(name)}@${domain}`);
    if (uri === null) {
      findings.error(`${place}, uri`, 'the name makes too long a URI; set uri');
      continue;
    }
    const owner = placeByUri.get(uri) ?? groupByUri.get(uri)?.place;
    if (owner) findings.error(`${place}, uri`, `duplicate: ${uri} is already the URI of ${owner}; set another uri`);
    placeByUri.set(uri, place);
    const sound = {
      receiveGainDb: radio.receive_gain,
      transmitGainDb: radio.transmit_gain,
      tailTrimMs: radio.tail_trim,
    };
    if (group !== null && driver)
      radios.push({ settings: { name, uri, group }, config: { name, ...sound, ...driver } });
  }
  return radios;
}

/** Reads the common keys, then those of the driver that they name. */
function readRadio(
  raw: RawTable,
  prefix: string,
  buffer: BufferBounds,
  findings: Findings,
): { radio: Values<typeof RADIO>; driver: DriverConfig | null } {
  const common = keysOf(RADIO);
  const only = (keep: (key: string) => boolean) => Object.fromEntries(Object.entries(raw).filter(([key]) => keep(key)));
  const named = typeof raw.driver === 'string' ? raw.driver.trim().toLowerCase() : undefined;
  const own = Object.entries(DRIVERS).find(([driver]) => driver === named)?.[1];
  const ownKeys = own ? keysOf(own) : [];

  /** An unknown key goes to the table that can best suggest another. */
  function forCommon(key: string): boolean {
    if (common.includes(key)) return true;
    // Keys that go with an unknown driver cannot be judged; the driver's name is the one thing to report.
    if (!own) return named === undefined;
    return (
      ownKeys.length === 0 || (!ownKeys.includes(key) && common.includes(nearest(key, [...common, ...ownKeys]) ?? ''))
    );
  }
  const radio = readTable(RADIO, only(forCommon), prefix, findings);
  if (radio.driver === undefined) return { radio, driver: null };
  return {
    radio,
    driver: READERS[radio.driver](
      only((key) => !forCommon(key)),
      prefix,
      findings,
      buffer,
    ),
  };
}
