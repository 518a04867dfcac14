import { codeOf, messageOf } from '../../../hal/log.js';
import { readKeyPair } from '../../config/network/certificates.js';
import { failure, type Finding, ok, unchecked, warning } from './finding.js';
import type { Installation } from './installation.js';
import { READ } from './user.js';

export function checkConfiguration({ file, loaded, user }: Installation): Finding[] {
  const mend = `edit ${file}, and run \`iwf check\``;
  const warnings = loaded.warnings.map((text) => warning(text, mend));
  if (!loaded.ok) return [...loaded.errors.map((text) => failure(text, mend)), ...warnings];

  const { mqtt, sip, http } = loaded.config;
  const certificates = [mqtt, sip.tls].flatMap((tls) => [tls?.caFile, tls?.certFile, tls?.keyFile]);
  const paths = [
    file,
    loaded.rosterFile,
    sip.registrar?.passwordsFile,
    mqtt?.passwordFile,
    http?.tokenFile,
    http?.viewerTokenFile,
    http?.tls?.certFile,
    http?.tls?.keyFile,
    ...certificates,
  ];
  const unreadable = paths.flatMap((path) => {
    try {
      const grant = path ? user.lacks(path, READ) : null;
      return grant === null ? [] : [failure(`${user.name} may not read ${path ?? ''}`, grant)];
    } catch (error) {
      // A missing file is among the warnings, or need not exist yet.
      return codeOf(error) === 'ENOENT' ? [] : [unchecked(messageOf(error), 'run this as root')];
    }
  });
  // `iwf check` only warns of these, since the kit starts without its console.
  const https: Finding[] = [];
  if (http?.tls && !readKeyPair(http.tls, () => undefined))
    https.push(
      failure('the console cannot serve HTTPS with these files', 'run `iwf certificate`, or mend them as above'),
    );
  return [ok(`${file} is valid`), ...warnings, ...unreadable, ...https];
}
