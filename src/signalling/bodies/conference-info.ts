/** The body that says who is in a call (RFC 4575, TS 24.379 6.3.3.4). */
import type { Part } from '../../sip/messages/body.js';
import { element, writeXml } from '../../xml/write.js';

export const CONFERENCE_INFO_TYPE = 'application/conference-info+xml';

/** Keeps the body well within one SIP message. The count is of everyone. */
const MOST_LISTED = 250;

export interface Conferee {
  uri: string;
  name: string | null;
}

export function conferenceInfoPart(group: string, version: number, conferees: Conferee[]): Part {
  const users = conferees
    .slice(0, MOST_LISTED)
    .map(({ uri, name }) =>
      element(
        'user',
        [
          ...(name === null ? [] : [element('display-text', name)]),
          element('endpoint', [element('status', 'connected')], { entity: uri }),
        ],
        { entity: uri },
      ),
    );
  const root = element(
    'conference-info',
    [element('conference-state', [element('user-count', String(conferees.length))]), element('users', users)],
    { xmlns: 'urn:ietf:params:xml:ns:conference-info', entity: group, state: 'full', version: String(version) },
  );
  return { type: CONFERENCE_INFO_TYPE, text: writeXml(root) };
}
