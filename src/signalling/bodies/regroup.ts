/** The mcptt-regroup and mcvideo-regroup bodies (TS 24.379 annex F.7). */
import { canonicalId } from '../../core/groups/identity.js';
import type { RegroupFacts } from '../../core/regroups/state.js';
import { Malformed, type Part } from '../../sip/messages/body.js';
import type { XmlElement } from '../../xml/read.js';
import { element, writeXml, type XmlNode } from '../../xml/write.js';
import type { ServiceRow } from '../services.js';
import { readBodyXml } from './info.js';

const NAMESPACE = 'urn:3gpp:ns:preconfiguredRegroup:1.0';

export type RegroupAction = 'create' | 'remove';

/** The text of each innermost element. Implementations differ in how many elements they wrap round a URI. */
function leaves(parent: XmlElement): string[] {
  return parent.children.length > 0 ? parent.children.flatMap(leaves) : parent.text === '' ? [] : [parent.text];
}

export function readRegroup({ service }: ServiceRow, text: string): { action: RegroupAction; regroup: RegroupFacts } {
  const root = readBodyXml(text, `${service}-regroup`);
  const params = root.children.find(({ name }) => name.endsWith('-Params')) ?? root;
  const values = (...names: string[]): string[] =>
    params.children.filter(({ name }) => names.includes(name)).flatMap(leaves);
  const ids = (...names: string[]): string[] => {
    const found = values(...names).map((value) => canonicalId(value));
    if (!found.every((id) => id !== null))
      throw new Malformed(`<${names[0] ?? ''}> holds something other than a SIP or tel URI`);
    return [...new Set(found)];
  };

  const action = values('regroup-action')[0];
  if (action !== 'create' && action !== 'remove') throw new Malformed('<regroup-action> is neither create nor remove');
  const [uri] = ids(`${service}-regroup-uri`);
  if (uri === undefined) throw new Malformed(`<${service}-regroup-uri> is missing`);
  const preconfigured = ids('preconfig-group-id', 'preconfigured-group')[0] ?? null;
  const constituents = ids('groups-for-regroup');
  const users = ids('users-for-regroup');
  if (action === 'create' && preconfigured === null) throw new Malformed('<preconfigured-group> is missing');
  if (action === 'create' && constituents.length > 0 === users.length > 0) {
    throw new Malformed('a regroup needs either <groups-for-regroup> or <users-for-regroup>');
  }
  return { action, regroup: { uri, preconfigured, constituents, users } };
}

export function regroupPart({ service, regroupType }: ServiceRow, action: RegroupAction, regroup: RegroupFacts): Part {
  const list = (name: string, item: string, values: string[]): XmlNode[] =>
    values.length === 0
      ? []
      : [
          element(
            name,
            values.map((value) => element(item, value)),
          ),
        ];
  const params = [
    ...list('preconfig-group-id', 'preconfigured-group', regroup.preconfigured === null ? [] : [regroup.preconfigured]),
    ...list(`${service}-regroup-uri`, `${service}-regroup-uri`, [regroup.uri]),
    ...list('groups-for-regroup', 'group', regroup.constituents),
    ...list('users-for-regroup', 'user', regroup.users),
    element('regroup-action', action),
  ];
  const root = element(`${service}regroup`, [element(`${service}regroup-Params`, params)], { xmlns: NAMESPACE });
  return { type: regroupType, text: writeXml(root) };
}
