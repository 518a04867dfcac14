// The group document of TS 24.481 7.2.
import { type Service, SERVICES } from '../../core/settings.js';
import type { GroupValues, Layer } from '../groups/layers.js';
import type { Cursor } from './cursor.js';
import { type ListedMember, readEntries } from './entries.js';
import { type GroupRights, readGroupRights } from './group-rights.js';
import { readGroupValues } from './group-values.js';
import { boolean, id, idAttribute } from './leaves.js';
import { EXTENSIONS, GROUP_INFO, LIST_SERVICE } from './names.js';

export interface GroupDocument {
  uri: string;
  /** Its `list-service`. */
  at: Cursor;
  services: Service[];
  values: Record<Service, Layer<GroupValues>>;
  members: Record<Service, ListedMember[]>;
  rights: Record<Service, GroupRights>;
  /** The elements that ask for protection, by being true or by being absent. */
  protection: Record<Service, string[]>;
  temporary: { at: Cursor; constituents: string[] } | null;
  regrouped: { at: Cursor; into: string } | null;
}

const MEDIA: Record<Service, string> = { mcptt: 'mcptt-speech', mcvideo: 'mcvideo-video-media' };

export function readGroupDocuments(root: Cursor): GroupDocument[] {
  const groups = root.child(LIST_SERVICE, 'list-service');
  if (!groups.present) root.error('has no list-service, so it describes no group; add one, or remove the file');
  return groups.each().flatMap((at) => {
    const uri = idAttribute(at, 'uri');
    const document = {
      at,
      services: readServices(at),
      values: readGroupValues(at),
      members: readEntries(at.child(LIST_SERVICE, 'list')),
      rights: readGroupRights(at),
      protection: readProtection(at),
      temporary: readTemporary(at.child(GROUP_INFO, 'on-network-temporary')),
      regrouped: readRegrouped(at.child(GROUP_INFO, 'on-network-regrouped')),
    };
    return uri === undefined ? [] : [{ uri, ...document }];
  });
}

/** Either the enabler or the media names a service, since some writers leave a placeholder in the enabler. */
function readServices(group: Cursor): Service[] {
  const listed = group.at(EXTENSIONS, 'supported-services/service');
  if (!listed.present) return ['mcptt'];
  const enablers = listed.each().map((service) => service.attribute('enabler')?.toLowerCase() ?? '');
  const media = listed.child(EXTENSIONS, 'group-media');
  return SERVICES.filter(
    (service) =>
      media.child(GROUP_INFO, MEDIA[service]).present || enablers.some((enabler) => enabler.endsWith(`.${service}`)),
  );
}

function readProtection(group: Cursor): Record<Service, string[]> {
  const asking = (...names: string[]) => {
    const said = names.map((name) => ({ name, found: boolean(group.child(GROUP_INFO, name)) }));
    const first = said.find(({ found }) => found);
    if (!first) return [`${names[0] ?? ''} is absent, which means true`];
    return first.found?.value ? [`${first.name} is true`] : [];
  };
  return {
    mcptt: [...asking('protect-media'), ...asking('protect-floor-control-signalling')],
    mcvideo: [
      ...asking('mcvideo-protect-media', 'protect-media'),
      ...asking('mcvideo-protect-transmission-control', 'protect-floor-control-signalling'),
    ],
  };
}

function readTemporary(at: Cursor): GroupDocument['temporary'] {
  const constituents = constituentsIn(at);
  return at.present ? { at, constituents } : null;
}

function readRegrouped(at: Cursor): GroupDocument['regrouped'] {
  // The fellow constituents are checked, but only the temporary group's host needs them.
  constituentsIn(at);
  const [into, ...others] = new Set(at.each().flatMap((one) => idAttribute(one, 'temporary-MCPTT-group-ID') ?? []));
  if (others.length > 0) at.error('names more than one temporary group; a group can be in only one');
  return into === undefined ? null : { at, into };
}

function constituentsIn(at: Cursor): string[] {
  const listed = at.at(GROUP_INFO, 'constituent-MCPTT-group-IDs/constituent-MCPTT-group-ID');
  return [...new Set(listed.each().flatMap((one) => id(one) ?? []))];
}
