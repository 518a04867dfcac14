/** The mcptt-info and mcvideo-info bodies (TS 24.379 annex F.1): read leniently, written in the schema's order. */
import { isRaising } from '../../core/emergencies/state.js';
import { canonicalId } from '../../core/groups/identity.js';
import type { Indicators } from '../../core/inputs.js';
import { findPart, Malformed, type Part } from '../../sip/messages/body.js';
import { readBoolean, readXml, type XmlElement, XmlError } from '../../xml/read.js';
import { element, writeXml, type XmlNode } from '../../xml/write.js';
import type { ServiceRow } from '../services.js';
import { positionIn } from './location.js';

/** In an indicator, true starts, false cancels, and absent leaves as it is. */
export interface Info {
  sessionType?: string;
  requestUri?: string;
  callingUser?: string;
  callingGroup?: string;
  emergency?: boolean;
  alert?: boolean;
  peril?: boolean;
  organisation?: string;
  /** Whose alert is cancelled, if not the sender's. */
  alertOf?: string;
  clientId?: string;
  alertReceived?: boolean;
  emergencyReceived?: boolean;
}

export function readBodyXml(text: string, what: string): XmlElement {
  try {
    return readXml(text);
  } catch (error) {
    throw error instanceof XmlError ? new Malformed(`the ${what} body, ${error.message}`) : error;
  }
}

/** Empty if the message has no such body. */
export function readInfo(row: ServiceRow, parts: Part[]): Info {
  const { service } = row;
  const body = findPart(parts, row.infoType);
  if (body === undefined) return {};
  const root = readBodyXml(body, `${service}-info`);
  if (root.name !== `${service}info` || ![row.infoNamespace, ''].includes(root.namespace)) {
    throw new Malformed(`the ${service}-info body is not a <${service}info> in ${row.infoNamespace}`);
  }

  const child = (parent: XmlElement | undefined, name: string): XmlElement | undefined =>
    parent?.children.find((candidate) => candidate.name === name && candidate.namespace === root.namespace);
  const params = child(root, `${service}-Params`);
  const text = (name: string, parent = params): string | undefined => {
    const found = child(parent, name);
    if (found?.attributes.get('type') === 'Encrypted')
      throw new Malformed(`<${name}> is encrypted, and we have no keys`);
    // The value should be in a child such as <mcpttURI>, but some clients put it straight in the element.
    const value = found?.children[0]?.text ?? found?.text;
    return value === '' ? undefined : value;
  };
  const typed = <T>(name: string, kind: string, read: (value: string) => T | null | undefined): T | undefined => {
    const value = text(name);
    if (value === undefined) return undefined;
    const result = read(value);
    if (result === null || result === undefined) throw new Malformed(`<${name}> is not ${kind}`);
    return result;
  };
  const id = (name: string): string | undefined => typed(`${service}-${name}`, 'a SIP or tel URI', canonicalId);
  const flag = (name: string): boolean | undefined => typed(name, 'true or false', readBoolean);

  return {
    sessionType: text('session-type'),
    requestUri: id('request-uri'),
    callingUser: id('calling-user-id'),
    callingGroup: id('calling-group-id'),
    emergency: flag('emergency-ind'),
    alert: flag('alert-ind'),
    peril: flag('imminentperil-ind'),
    alertOf: typed('originated-by', 'a SIP or tel URI', canonicalId),
    clientId: text(`${service}-client-id`)?.slice(0, 256),
  };
}

export function infoPart(row: ServiceRow, info: Info): Part {
  const { service } = row;
  const wrapped = (name: string, wrapper: string, value: string | boolean | undefined): XmlNode[] =>
    value === undefined ? [] : [element(name, [element(service + wrapper, String(value))], { type: 'Normal' })];
  const extensions = service === 'mcptt' ? wrapped('emergency-ind-rcvd', 'Boolean', info.emergencyReceived) : [];
  const params = [
    ...(info.sessionType ? [element('session-type', info.sessionType)] : []),
    ...wrapped(`${service}-request-uri`, 'URI', info.requestUri),
    ...wrapped(`${service}-calling-user-id`, 'URI', info.callingUser),
    ...wrapped(`${service}-calling-group-id`, 'URI', info.callingGroup),
    ...wrapped('emergency-ind', 'Boolean', info.emergency),
    ...wrapped('alert-ind', 'Boolean', info.alert),
    ...wrapped('imminentperil-ind', 'Boolean', info.peril),
    ...(info.organisation ? [element('mc-org', info.organisation)] : []),
    ...wrapped('originated-by', 'URI', info.alertOf),
    ...wrapped(`${service}-client-id`, 'String', info.clientId),
    ...wrapped('alert-ind-rcvd', 'Boolean', info.alertReceived),
    ...(extensions.length > 0 ? [element('anyExt', extensions)] : []),
  ];
  const root = element(`${service}info`, [element(`${service}-Params`, params)], { xmlns: row.infoNamespace });
  return { type: row.infoType, text: writeXml(root) };
}

/** A location body is passed on to every member, so a larger one is left out. */
const LONGEST_LOCATION = 8192;

/** What a request asks of its group's state. */
export function indicatorsOf(row: ServiceRow, parts: Part[], { emergency, peril, alert, alertOf }: Info): Indicators {
  const location = isRaising({ emergency, peril, alert }) ? findPart(parts, row.locationType) : undefined;
  // A request that starts an emergency or a peril often sets the other indicators to false. Those are not cancels.
  const isUrgent = emergency === true || peril === true;
  const stated = (on: boolean | undefined): boolean | undefined => (isUrgent && !on ? undefined : on);
  return {
    emergency: stated(emergency),
    peril: stated(peril),
    alert: stated(alert),
    alertOf,
    location: location !== undefined && location.length <= LONGEST_LOCATION ? location : undefined,
    position: (location !== undefined && positionIn(location)) || undefined,
  };
}

/** Only indicators that contradict each other are refused: real clients send sets that 6.3.3.1.17 would not pass. */
export function isContradictory(info: Info): boolean {
  return info.peril === true && (info.emergency === true || info.alert === true);
}
