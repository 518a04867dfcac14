/** Writes the two certificates that a console needs (RFC 5280). Node reads certificates, but makes none. */
import { createHash, generateKeyPairSync, type KeyObject, randomBytes, sign, X509Certificate } from 'node:crypto';
import { isIP, isIPv4 } from 'node:net';

/** One value in DER: its tag, its length and its content, which here is always under 64 KiB. */
function der(tag: number, ...parts: Buffer[]): Buffer {
  const content = Buffer.concat(parts);
  const { length } = content;
  const size = length < 0x80 ? [length] : length < 0x100 ? [0x81, length] : [0x82, length >> 8, length & 0xff];
  return Buffer.concat([Buffer.from([tag, ...size]), content]);
}

const sequence = (...parts: Buffer[]): Buffer => der(0x30, ...parts);
const integer = (bytes: Buffer): Buffer => der(0x02, bytes);
const octets = (bytes: Buffer): Buffer => der(0x04, bytes);
const oid = (hex: string): Buffer => der(0x06, Buffer.from(hex, 'hex'));
const TRUE = der(0x01, Buffer.of(0xff));

const OID = {
  commonName: oid('550403'),
  subjectKeyIdentifier: oid('551d0e'),
  keyUsage: oid('551d0f'),
  subjectAltName: oid('551d11'),
  basicConstraints: oid('551d13'),
  authorityKeyIdentifier: oid('551d23'),
  extendedKeyUsage: oid('551d25'),
  serverAuth: oid('2b06010505070301'),
  ecdsaWithSha256: oid('2a8648ce3d040302'),
};
/** Bit strings, whose first byte counts the unused bits. */
const USAGE = { digitalSignature: der(0x03, Buffer.of(7, 0x80)), keyCertSign: der(0x03, Buffer.of(2, 0x04)) };
const LONGEST_COMMON_NAME = 64;

const extension = (id: Buffer, value: Buffer): Buffer => sequence(id, octets(value));
const critical = (id: Buffer, value: Buffer): Buffer => sequence(id, TRUE, octets(value));

/** UTCTime until 2049, and GeneralizedTime from then on. */
function time(date: Date): Buffer {
  const digits = `${date.toISOString().replace(/\D/g, '').slice(0, 14)}Z`;
  return date.getUTCFullYear() < 2050 ? der(0x17, Buffer.from(digits.slice(2))) : der(0x18, Buffer.from(digits));
}

function addressBytes(address: string): Buffer {
  if (isIPv4(address)) return Buffer.from(address.split('.').map(Number));
  // A URL writes the address in hexadecimal throughout, with at most one gap.
  const halves = new URL(`http://[${address.replace(/%.*/, '')}]`).hostname.slice(1, -1).split('::');
  const [head = '', tail = ''] = halves.map((half) =>
    half.replace(/:?(\w+)/g, (_, group: string) => group.padStart(4, '0')),
  );
  return Buffer.from(head + tail.padStart(32 - head.length, '0'), 'hex');
}

interface Party {
  name: Buffer;
  publicKey: Buffer;
  privateKey: KeyObject;
  keyId: Buffer;
}

function newParty(commonName: string): Party {
  const keys = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const publicKey = keys.publicKey.export({ type: 'spki', format: 'der' });
  const text = der(0x0c, Buffer.from(commonName.slice(-LONGEST_COMMON_NAME)));
  return {
    name: sequence(der(0x31, sequence(OID.commonName, text))),
    publicKey,
    privateKey: keys.privateKey,
    keyId: createHash('sha256').update(publicKey).digest().subarray(0, 20),
  };
}

function issue(subject: Party, issuer: Party, validity: Buffer, extensions: Buffer[]): X509Certificate {
  const algorithm = sequence(OID.ecdsaWithSha256);
  const version3 = der(0xa0, integer(Buffer.of(2)));
  // The first byte keeps the number positive, and its encoding the shortest.
  const serial = integer(Buffer.concat([Buffer.of(1), randomBytes(15)]));
  const all = sequence(
    ...extensions,
    extension(OID.subjectKeyIdentifier, octets(subject.keyId)),
    extension(OID.authorityKeyIdentifier, sequence(der(0x80, issuer.keyId))),
  );
  const body = sequence(
    version3,
    serial,
    algorithm,
    issuer.name,
    validity,
    subject.name,
    subject.publicKey,
    der(0xa3, all),
  );
  return new X509Certificate(
    sequence(body, algorithm, der(0x03, Buffer.of(0), sign('sha256', body, issuer.privateKey))),
  );
}

/**
 * A server's certificate for these host names and addresses, and the authority that signed it: Android and iPadOS let a
 * user trust only an authority. Its key is not kept, so a tablet that trusts it trusts this one certificate and no other.
 */
export function makeCertificates(kit: string, names: string[], from: Date, to: Date) {
  // Some systems tell authorities apart by name alone.
  const [signer, server] = [newParty(`IWF ${kit} authority ${randomBytes(3).toString('hex')}`), newParty(`IWF ${kit}`)];
  const validity = sequence(time(from), time(to));
  const altNames = names.map((name) => (isIP(name) ? der(0x87, addressBytes(name)) : der(0x82, Buffer.from(name))));
  return {
    authority: issue(signer, signer, validity, [
      critical(OID.basicConstraints, sequence(TRUE, integer(Buffer.of(0)))),
      critical(OID.keyUsage, USAGE.keyCertSign),
    ]),
    own: issue(server, signer, validity, [
      critical(OID.basicConstraints, sequence()),
      critical(OID.keyUsage, USAGE.digitalSignature),
      extension(OID.extendedKeyUsage, sequence(OID.serverAuth)),
      extension(OID.subjectAltName, sequence(...altNames)),
    ]),
    key: server.privateKey.export({ type: 'pkcs8', format: 'pem' }).toString(),
  };
}
