// Certificates made for one test, by openssl.
import { execFileSync } from 'node:child_process';
import { chmodSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratch } from './live.js';
import { peerPath } from './peers.js';

export function authority(keyKind = 'ec -pkeyopt ec_paramgen_curve:P-256') {
  const request = `req -x509 -newkey ${keyKind} -nodes -days 2`.split(' ');
  const folder = scratch();
  // Started by root, Mosquitto reads these as a user of its own.
  chmodSync(folder, 0o755);
  const make = (name, ...more) => {
    const [certFile, keyFile] = [join(folder, `${name}.pem`), join(folder, `${name}.key`)];
    const args = [...request, '-subj', `/CN=${name}`, '-keyout', keyFile, '-out', certFile, ...more];
    execFileSync(peerPath('openssl'), args, { stdio: 'pipe' });
    chmodSync(keyFile, 0o644);
    return { certFile, keyFile, cert: readFileSync(certFile), key: readFileSync(keyFile) };
  };
  const root = make(`authority-${folder.slice(-6)}`);
  return {
    file: root.certFile,
    issue(name, names = 'IP:127.0.0.1') {
      const extensions = ['-addext', 'basicConstraints=CA:FALSE', '-addext', `subjectAltName=${names}`];
      const made = make(name, '-CA', root.certFile, '-CAkey', root.keyFile, ...extensions);
      return { ...made, caFile: root.certFile, ca: root.cert };
    },
  };
}

/** The keys that `[sip.tls]` and `[mqtt]` share. */
export const fileKeys = ({ certFile, keyFile, caFile }) =>
  `cert_file = "${certFile}"\nkey_file = "${keyFile}"\nca_file = "${caFile}"\n`;

/** Options for a kit's `start`, by which it believes that it is ten years ago. */
export function inThePast() {
  const library = execFileSync(peerPath('faketime'), ['-m', '-f', '+0', 'printenv', 'LD_PRELOAD'], {
    encoding: 'utf8',
  });
  return { env: { ...process.env, FAKETIME: '-10y', FAKETIME_DONT_FAKE_MONOTONIC: '1', LD_PRELOAD: library.trim() } };
}
