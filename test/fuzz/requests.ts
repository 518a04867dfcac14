// Sound requests of every kind that a kit takes, as ann would send them now.
import { FIRE } from '../support/fire.js';
import { infoBody, sdp, tags } from '../support/phone.js';
import { CONTACTS, HEADERS, PIDF, POC_SETTINGS, REGROUP } from './samples.js';

const PRESENCE = { ...HEADERS, Event: 'presence', Expires: '4294967295' };
const about = (fields) => infoBody('mcptt', { 'request-uri': FIRE, ...fields });
const offer = (ann) => ['application/sdp', sdp('mcptt', { ...ann.media, codecFmtp: 'mode-set=0,2' })];
const inDialog = (method, parts, headers) => (ann) =>
  ann.request(ann.call, method, parts(ann), { ...HEADERS, ...headers });
const outside = (method, parts, headers) => (ann) =>
  ann.ask(method, parts(ann), { headers: { ...HEADERS, ...headers } });

export const REQUESTS = [
  outside('INVITE', (ann) => [offer(ann), about({ 'client-id': 'other' })], tags('mcptt')),
  outside(
    'INVITE',
    (ann) => [['application/sdp', sdp('mcvideo', ann.media)], infoBody('mcvideo', { 'request-uri': FIRE })],
    {
      ...tags('mcvideo'),
      'P-Asserted-Service': undefined,
    },
  ),
  inDialog('INVITE', (ann) => [offer(ann), about({ 'emergency-ind': true })], { 'Resource-Priority': 'mcpttp.15' }),
  inDialog('INVITE', (ann) => [offer(ann), about({ 'emergency-ind': false })]),
  inDialog('UPDATE', (ann) => [offer(ann)]),
  inDialog('INFO', () => [about({ 'alert-ind': true })], { 'Info-Package': 'g.3gpp.mcptt-info' }),
  inDialog('BYE', () => [], { Reason: 'SIP;cause=200;text="done"' }),
  outside('OPTIONS', () => []),
  outside(
    'MESSAGE',
    () => [about({ 'alert-ind': true }), ['application/vnd.3gpp.mcptt-location-info+xml', '<a/>']],
    tags('mcptt'),
  ),
  ...REGROUP.map((text) =>
    outside('MESSAGE', () => [about(), ['application/vnd.3gpp.mcptt-regroup+xml', text]], tags('mcptt')),
  ),
  ...PIDF.map((text) => outside('PUBLISH', () => [['application/pidf+xml', text]], PRESENCE)),
  outside('SUBSCRIBE', () => [about()], PRESENCE),
  outside('SUBSCRIBE', () => [about()], { Event: 'conference', Expires: '60' }),
  outside('INVITE', () => [about()], tags('mcptt')),
  outside('REGISTER', (ann) => [about({ 'request-uri': ann.uri })], {
    To: '<sip:ann@mc.example>',
    Contact: CONTACTS[0],
    Path: '<sip:127.0.0.1:5071;lr>',
  }),
  outside('PUBLISH', (ann) => [about({ 'request-uri': ann.uri }), ['application/poc-settings+xml', POC_SETTINGS[0]]], {
    Event: 'poc-settings',
  }),
];

/** A datagram needs no length, and with none a change in the body reaches the body's parser. */
export const withoutLength = (text) => text.replace(/\r\nContent-Length: \d+/, '');

/** The text of a request, which is not sent. */
export function draft(ann, request) {
  const { send } = ann;
  ann.send = () => undefined;
  const { text } = request(ann);
  ann.send = send;
  return withoutLength(text);
}
