import { isDeepStrictEqual } from 'node:util';
import type { Config } from '../config/config.js';

/** What is opened once, at the start, by the key that sets it. */
const FIXED: Record<string, (config: Config) => unknown> = {
  'kit.id': ({ kit }) => kit.id,
  'kit.domain': ({ kit }) => kit.domain,
  'kit.state_dir': ({ kit }) => kit.stateDir,
  'kit.hardware': ({ kit }) => kit.hardware,
  'sip.listen': ({ sip }) => sip.listen,
  '[sip.tls], in its presence, listen or plain,': ({ sip }) => sip.tls && [sip.tls.port, sip.tls.plain],
  'sip.advertise': ({ sip }) => sip.advertise,
  'sip.dscp': ({ sip }) => sip.dscp,
  '[media]': ({ media }) => media,
  '[mqtt]': ({ mqtt }) => mqtt,
  '[http]': ({ http }) => http,
};

/** A warning for each change that a reload cannot make. */
export function awaitingRestart(running: Config, wanted: Config): string[] {
  return Object.entries(FIXED)
    .filter(([, read]) => !isDeepStrictEqual(read(running), read(wanted)))
    .map(([key]) => `${key} has changed, which takes effect at the next start`);
}
