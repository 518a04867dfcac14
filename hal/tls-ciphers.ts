import { constants } from 'node:crypto';

/**
 * Node's cipher list at OpenSSL's security level 1, which is Node 20's default. Node 24 has level 2, which refuses RSA
 * keys under 2,048 bits, so a kit with an old certificate would not start after an upgrade. A list that the installer
 * gives with `--tls-cipher-list` is left as it is.
 */
export function tlsCiphers(): string {
  const { defaultCipherList: list, defaultCoreCipherList: builtIn } = constants;
  return list === builtIn ? `${list}:@SECLEVEL=1` : list;
}
