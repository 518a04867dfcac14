/** All that differs between the services on the wire. */
import type { Service } from '../core/settings.js';
import { findPart, type Part } from '../sip/messages/body.js';
import { listOf, type Params, withParams } from '../sip/messages/fields.js';
import type { Header, Request } from '../sip/messages/message.js';

export interface ServiceRow {
  service: Service;
  /** As warnings and SDP spell it. */
  title: string;
  featureTag: string;
  icsi: string;
  infoType: string;
  infoNamespace: string;
  regroupType: string;
  locationType: string;
  presenceNamespace: string;
  audioTitle: string;
  /** Null in a service without video. */
  videoTitle: string | null;
}

export const SERVICE_ROWS: Record<Service, ServiceRow> = {
  mcptt: {
    service: 'mcptt',
    title: 'MCPTT',
    featureTag: '+g.3gpp.mcptt',
    icsi: 'urn:urn-7:3gpp-service.ims.icsi.mcptt',
    infoType: 'application/vnd.3gpp.mcptt-info+xml',
    infoNamespace: 'urn:3gpp:ns:mcpttInfo:1.0',
    regroupType: 'application/vnd.3gpp.mcptt-regroup+xml',
    locationType: 'application/vnd.3gpp.mcptt-location-info+xml',
    presenceNamespace: 'urn:3gpp:ns:mcpttPresInfo:1.0',
    audioTitle: 'speech',
    videoTitle: null,
  },
  mcvideo: {
    service: 'mcvideo',
    title: 'MCVideo',
    featureTag: '+g.3gpp.mcvideo',
    icsi: 'urn:urn-7:3gpp-service.ims.icsi.mcvideo',
    infoType: 'application/vnd.3gpp.mcvideo-info+xml',
    infoNamespace: 'urn:3gpp:ns:mcvideoInfo:1.0',
    regroupType: 'application/vnd.3gpp.mcvideo-regroup+xml',
    locationType: 'application/vnd.3gpp.mcvideo-location-info+xml',
    presenceNamespace: 'urn:3gpp:ns:mcvideoPresInfo:1.0',
    audioTitle: 'audio component of MCVideo',
    videoTitle: 'video component of MCVideo',
  },
};

export const ROWS = Object.values(SERVICE_ROWS);

const ICSI_TAG = '+g.3gpp.icsi-ref';

function icsiParam(row: ServiceRow): string {
  return `${ICSI_TAG}="${encodeURIComponent(row.icsi)}"`;
}

export function featureParams(row: ServiceRow): string {
  return `;${row.featureTag};${icsiParam(row)}`;
}

/** What marks a request of ours as belonging to the service. */
export function serviceHeaders(row: ServiceRow): Header[] {
  return [
    ['Accept-Contact', `*;${row.featureTag};require;explicit`],
    ['Accept-Contact', `*;${icsiParam(row)};require;explicit`],
    ['P-Asserted-Service', row.icsi],
  ];
}

/** The service whose two feature tags a request asks for, in one Accept-Contact or in two. */
export function taggedService(request: Request): ServiceRow | undefined {
  const preferences = listOf(request, 'Accept-Contact').map((value) => withParams(value).params);
  const icsis = preferences.flatMap(icsisIn);
  return ROWS.find((row) => preferences.some((params) => params.has(row.featureTag)) && icsis.includes(row.icsi));
}

/** The services that a registered Contact has either feature tag of. */
export function servicesTaggedIn(params: Params = new Map()): Service[] {
  return ROWS.filter((row) => params.has(row.featureTag) || icsisIn(params).includes(row.icsi)).map(
    (row) => row.service,
  );
}

/** The service that a PUBLISH, SUBSCRIBE or REGISTER names in any way. */
export function serviceNamedIn(request: Request, parts: Part[]): ServiceRow | undefined {
  const services = [...listOf(request, 'P-Asserted-Service'), ...listOf(request, 'P-Preferred-Service')];
  const isNamed = ({ icsi, presenceNamespace }: ServiceRow): boolean =>
    services.includes(icsi) || parts.some(({ text }) => text.includes(presenceNamespace));
  return (
    ROWS.find(({ infoType }) => findPart(parts, infoType) !== undefined) ?? ROWS.find(isNamed) ?? taggedService(request)
  );
}

function icsisIn(params: Params): string[] {
  const list = (params.get(ICSI_TAG) ?? '').toLowerCase().replaceAll('%3a', ':');
  return list.split(',').map((icsi) => icsi.trim());
}
