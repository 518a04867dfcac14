// The headers and bodies that a client sends, for each service.

const SERVICES = {
  mcptt: { title: 'MCPTT', audio: 'speech' },
  mcvideo: { title: 'MCVideo', audio: 'audio component of MCVideo', video: 'video component of MCVideo' },
};

const icsi = (service) => `urn:urn-7:3gpp-service.ims.icsi.${service}`;
const featureTags = (service) => [`+g.3gpp.${service}`, `+g.3gpp.icsi-ref="${encodeURIComponent(icsi(service))}"`];

export function serviceHeaders({ service }) {
  return [
    ...featureTags(service).map((tag) => `Accept-Contact: *;${tag};require;explicit`),
    `P-Asserted-Service: ${icsi(service)}`,
  ];
}

export function contactHeader({ user, service }) {
  const uri = `sip:${user.name}@127.0.0.1:${user.port};transport=${user.transport}`;
  return `Contact: <${uri}>;${featureTags(service).join(';')}`;
}

/** PCMU has a fixed payload type, so the one description serves as offer and as answer. */
export function sdpPart({ user, service }) {
  const { title, audio, video } = SERVICES[service];
  const { media } = user;
  const lines = [
    ['v=0', `o=${user.name} 1 1 IN IP4 127.0.0.1`, 's=-', 'c=IN IP4 127.0.0.1', 't=0 0'],
    [`m=audio ${media.audio.port} RTP/AVP 0`, `i=${audio}`, 'a=rtpmap:0 PCMU/8000', `a=rtcp:${media.control.port}`],
    video ? [`m=video ${media.video.port} RTP/AVP 98`, `i=${video}`, 'a=rtpmap:98 H264/90000'] : [],
    [`m=application ${media.control.port} udp ${title}`, `a=fmtp:${title} mc_queueing`],
  ];
  return { type: 'application/sdp', lines: lines.flat() };
}

/** An `emergency` that is undefined leaves the indicator out, which is not the same as false. */
export function infoPart({ user, group, service }, { sessionType, emergency }) {
  const wrapped = (name, wrapper, value) =>
    `<${name} type="Normal"><${service}${wrapper}>${value}</${service}${wrapper}></${name}>`;
  const lines = [
    `<${service}info xmlns="urn:3gpp:ns:${service}Info:1.0"><${service}-Params>`,
    sessionType && `<session-type>${sessionType}</session-type>`,
    wrapped(`${service}-request-uri`, 'URI', group),
    wrapped(`${service}-calling-user-id`, 'URI', user.uri),
    emergency !== undefined && wrapped('emergency-ind', 'Boolean', emergency),
    emergency && wrapped('alert-ind', 'Boolean', false),
    `</${service}-Params></${service}info>`,
  ];
  return { type: `application/vnd.3gpp.${service}-info+xml`, lines: lines.filter(Boolean) };
}

/** Creates or removes the regroup `uri` of `groups`. */
export function regroupPart(service, action, { uri, preconfigured, groups }) {
  const lines = [
    `<${service}regroup xmlns="urn:3gpp:ns:preconfiguredRegroup:1.0"><${service}regroup-Params>`,
    `<preconfig-group-id><preconfigured-group>${preconfigured}</preconfigured-group></preconfig-group-id>`,
    `<${service}-regroup-uri><${service}-regroup-uri>${uri}</${service}-regroup-uri></${service}-regroup-uri>`,
    `<groups-for-regroup>${groups.map((group) => `<group>${group}</group>`).join('')}</groups-for-regroup>`,
    `<regroup-action>${action}</regroup-action>`,
    `</${service}regroup-Params></${service}regroup>`,
  ];
  return { type: `application/vnd.3gpp.${service}-regroup+xml`, lines };
}

/** The last headers of a message, and its body. */
export function bodyLines(parts) {
  if (parts.length === 0) return ['Content-Length: 0', ''];
  const framed = (type, lines) => [`Content-Type: ${type}`, 'Content-Length: [len]', '', ...lines];
  if (parts.length === 1) return framed(parts[0].type, parts[0].lines);
  const each = parts.flatMap(({ type, lines }) => ['--part', `Content-Type: ${type}`, '', ...lines, '']);
  return framed('multipart/mixed;boundary=part', [...each, '--part--']);
}
