import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { loadConfig } from '../../../src/config/load.js';
import { fileWith, KIT } from '../files.js';

export const ANN = 'sip:ann@mc.example';
export const BOB = 'sip:bob@mc.example';
export const TNG1 = 'on-network-timeout-for-acknowledgement-of-required-members';
export const TNG1_ACTION = 'on-network-action-upon-expiration-of-timeout-for-acknowledgement-of-required-members';
export const GROUP_TNG2 = 'on-network-in-progress-emergency-state-cancellation-timeout';
export const TNG3 = 'on-network-maximum-duration';

const POLICY = 'xmlns:cp="urn:ietf:params:xml:ns:common-policy"';

export const uriOf = (name) => `sip:${name}@iwf.example`;
/** Elements, one inside the other, as in `nest('a/b', 'text')`. */
export const nest = (path, inside = '') => path.split('/').reduceRight((xml, tag) => `<${tag}>${xml}</${tag}>`, inside);
export const g = (name, inside = '') => nest(`g:${name}`, inside);
export const entry = (uri, inside = '') => `<entry uri="${uri}">${inside}</entry>`;
export const list = (...entries) => nest('list', entries.join(''));
export const rule = (actions, conditions = '') =>
  nest('cp:rule', nest('cp:conditions', conditions) + nest('cp:actions', actions));
export const rules = (...all) => nest('cp:ruleset', all.join(''));
export const services = (...names) =>
  nest(
    'x:supported-services',
    names.map((name) => `<x:service enabler="urn:urn-7:3gpp-service.ims.icsi.${name}"/>`).join(''),
  );
export const BOTH = services('mcptt', 'mcvideo');
export const PREARRANGED = g('on-network-invite-members', 'true');

export const group = (inside = '', uri = uriOf('fire')) =>
  `<group xmlns="urn:oma:xml:poc:list-service" xmlns:g="urn:3gpp:ns:mcpttGroupInfo:1.0" ${POLICY} xmlns:x="urn:oma:xml:xdm:extensions">
  <list-service uri="${uri}">
    ${inside}
  </list-service>
</group>`;

export const serviceConfig = (onNetwork, { service = 'mcptt', domain = 'mc.example', beside = '' } = {}) =>
  `<service-configuration-info xmlns="urn:3gpp:ns:${service}ServiceConfig:1.0">
  <service-configuration-params domain="${domain}">${beside}<on-network>${onNetwork}</on-network></service-configuration-params>
</service-configuration-info>`;
export const timeLimit = (duration) => nest('emergency-call/group-time-limit', duration);

export const profile = (uri, inside) =>
  `<mcptt-user-profile xmlns="urn:3gpp:mcptt:user-profile:1.0" ${POLICY} XUI-URI="${uri}">${inside}</mcptt-user-profile>`;

/** A configuration file, with `files` in its documents folder. A list is named 0.xml, 1.xml and so on. */
export function configWith(files, toml = '') {
  const file = fileWith(`${KIT}documents = "documents"\n${toml}`);
  const folder = join(dirname(file), 'documents');
  mkdirSync(folder);
  for (const [name, content] of Object.entries<string | Buffer>(files)) {
    const path = join(folder, Array.isArray(files) ? `${name}.xml` : name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, content);
  }
  return { file, folder };
}

/** `said` are the warnings about documents, from the file's name on. */
export function read(files, toml = '') {
  const { file, folder } = configWith(files, toml);
  const loaded = loadConfig(file);
  if (!loaded.ok) throw new Error(loaded.errors.join('\n'));
  const said = loaded.warnings.filter((line) => line.startsWith(folder)).map((line) => line.slice(folder.length + 1));
  const { settings } = loaded.config;
  return {
    ...loaded,
    settings,
    first: settings.groups[0],
    said: said.filter((line) => !line.includes('asks for protection')),
    protection: said.filter((line) => line.includes('asks for protection')),
  };
}

export function errorsOf(files, toml = '') {
  const { file, folder } = configWith(files, toml);
  const loaded = loadConfig(file);
  if (loaded.ok) throw new Error('Accepted');
  return loaded.errors.map((error) => error.replace(`${folder}/`, ''));
}
