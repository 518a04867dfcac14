/** The poc-settings body of a service authorisation (RFC 4354). */
import { findPart, Malformed, type Part } from '../../sip/messages/body.js';
import type { XmlElement } from '../../xml/read.js';
import { readBodyXml } from './info.js';

export const POC_SETTINGS_TYPE = 'application/poc-settings+xml';

/** Undefined if the message does not say. */
export function answerModeIn(parts: Part[]): 'Auto' | 'Manual' | undefined {
  const text = findPart(parts, POC_SETTINGS_TYPE);
  if (text === undefined) return undefined;
  const root = readBodyXml(text, 'poc-settings');
  if (root.name !== 'poc-settings') throw new Malformed('the poc-settings body is not a <poc-settings>');
  const mode = ['entity', 'am-settings', 'answer-mode']
    .reduce<XmlElement[]>(
      (parents, name) => parents.flatMap(({ children }) => children.filter((child) => child.name === name)),
      [root],
    )[0]
    ?.text.toLowerCase();
  if (mode === undefined) return undefined;
  if (mode !== 'automatic' && mode !== 'manual') throw new Malformed('<answer-mode> is neither automatic nor manual');
  return mode === 'manual' ? 'Manual' : 'Auto';
}
