/** The presence documents that carry affiliation (TS 24.379 9.3.1). */
import { canonicalId } from '../../core/groups/identity.js';
import { Malformed, type Part } from '../../sip/messages/body.js';
import type { XmlElement } from '../../xml/read.js';
import { element, writeXml } from '../../xml/write.js';
import type { ServiceRow } from '../services.js';
import { readBodyXml } from './info.js';

export const PIDF_TYPE = 'application/pidf+xml';

const NAMESPACE = 'urn:ietf:params:xml:ns:pidf';
const MOST_AFFILIATIONS = 1000;

/**
 * A participating function's document is about a group: each tuple is a user, and each affiliation names a client.
 * A client's own is the mirror image: it is about the user, the tuple is the client, and each affiliation names a group.
 */
export interface Pidf {
  entity: string | undefined;
  tuples: { id: string; affiliations: { client?: string; group?: string }[] }[];
  pId: string | undefined;
}

export function readPidf(text: string): Pidf {
  const root = readBodyXml(text, 'pidf');
  if (root.name !== 'presence') throw new Malformed('the pidf body is not a <presence>');
  const named = (parents: XmlElement[], name: string): XmlElement[] =>
    parents.flatMap(({ children }) => children.filter((child) => child.name === name));
  const idOf = ({ name, attributes }: XmlElement, attribute: string): string | undefined => {
    const value = attributes.get(attribute);
    const id = value === undefined ? undefined : canonicalId(value.replace(/^pres:/, 'sip:'));
    if (id === null) throw new Malformed(`the ${attribute} of <${name}> is not a SIP or tel URI`);
    return id;
  };
  const tuples = named([root], 'tuple').map((tuple) => ({
    id: tuple.attributes.get('id')?.slice(0, 512) ?? '',
    affiliations: named(named([tuple], 'status'), 'affiliation').map((affiliation) => ({
      client: affiliation.attributes.get('client')?.slice(0, 256),
      group: idOf(affiliation, 'group'),
    })),
  }));
  if (tuples.flatMap(({ affiliations }) => affiliations).length > MOST_AFFILIATIONS) {
    throw new Malformed(`the pidf body has more than ${MOST_AFFILIATIONS} affiliations`);
  }
  return { entity: idOf(root, 'entity'), tuples, pId: named([root], 'p-id')[0]?.text.slice(0, 256) };
}

export function pidfPart(row: ServiceRow, { entity = '', tuples, pId }: Pidf, expires: string): Part {
  const content = tuples.map(({ id, affiliations }) => {
    const each = affiliations.map(({ client, group }) =>
      element('pi:affiliation', '', {
        ...(client && { client }),
        ...(group && { group, status: 'affiliated' }),
        expires,
      }),
    );
    return element('tuple', [element('status', each)], { id });
  });
  if (pId) content.push(element('pi:p-id', pId));
  const attributes = { xmlns: NAMESPACE, 'xmlns:pi': row.presenceNamespace, entity };
  return { type: PIDF_TYPE, text: writeXml(element('presence', content, attributes)) };
}
