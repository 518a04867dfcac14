import { randomInt } from 'node:crypto';
import { text } from 'node:stream/consumers';
import { messageOf } from '../../hal/log.js';
import { loadConfig } from '../config/load.js';
import { nearest } from '../config/reading/nearest.js';
import { Directory } from '../core/groups/directory.js';
import { localPart } from '../core/groups/identity.js';
import { meantBy, nameOf } from '../core/groups/names.js';
import { setPassword } from '../kit/passwords.js';
import { findUser } from '../operator/controls.js';
import { Failure } from './failure.js';
import { complain, print } from './terminal.js';

/** Lower case only, and nothing that looks like something else, since it is read off a screen and typed on a phone. */
const ALPHABET = 'abcdefghjkmnpqrstuvwxyz23456789';
/** About 79 bits. */
const LENGTH = 16;
const SHORTEST_SAFE = 10;

/** `iwf password`. It works on the file, which a running kit reads again by itself. */
export async function password(file: string, given: string, flags: { json: boolean; stdin: boolean }): Promise<number> {
  const loaded = loadConfig(file);
  if (!loaded.ok) throw new Failure(loaded.errors.join('\n'), 2);
  const { kit, sip, settings } = loaded.config;
  if (!sip.registrar) throw new Failure(`${file} has no [sip.registrar], so no phone is asked for a password`, 2);
  const directory = new Directory(settings);
  const user = userMeant(directory, given);

  const secret = flags.stdin ? await typedPassword() : Array.from({ length: LENGTH }, randomCharacter).join('');
  const identity = directory.user(user)?.sip ?? user;
  // A phone may log in with the first part of its identity or, as IMS clients do, with its domain too.
  const usernames = [localPart(identity), identity.slice(identity.indexOf(':') + 1), user];
  const { passwordsFile } = sip.registrar;
  const [username = ''] = await setPassword(passwordsFile, kit.stateDir, {
    user,
    usernames,
    realm: kit.domain,
    password: secret,
  }).catch((error: unknown) => {
    throw new Failure(`cannot write the passwords file: ${messageOf(error)}`);
  });

  if (flags.json) {
    process.stdout.write(`${JSON.stringify({ ok: true, username, password: secret, user, sip: identity })}\n`);
    return 0;
  }
  if (secret.length < SHORTEST_SAFE)
    complain([`warning: a password of under ${SHORTEST_SAFE} characters may be guessed`]);
  print([
    `ok: set the password of ${nameOf(directory, user)}. Type these into their phones:`,
    `  SIP identity  ${identity}`,
    `  user name     ${username}`,
    `  password      ${flags.stdin ? '(as given)' : secret}`,
    ...(flags.stdin ? [] : ['The kit keeps only its hashes, and cannot show it again.']),
  ]);
  return 0;
}

function userMeant(directory: Directory, given: string): string {
  const everyone = directory.settings.users.map(({ uri }) => uri);
  const user = findUser({ directory }, given, everyone);
  if (typeof user === 'string') return user;
  const names = everyone.map((each) => nameOf(directory, each));
  const near = meantBy(directory, given, everyone).length === 0 ? nearest(given, names) : undefined;
  throw new Failure(near === undefined ? user.error : `there is no user "${given}"; did you mean "${near}"?`, 2);
}

function randomCharacter(): string {
  return ALPHABET.charAt(randomInt(ALPHABET.length));
}

async function typedPassword(): Promise<string> {
  if (process.stdin.isTTY) complain(['Type the password, then Enter and Ctrl-D.']);
  const line = (await text(process.stdin)).replace(/^\uFEFF|[\r\n]+$/g, '');
  if (line.trim() === '') throw new Failure('standard input held no password', 2);
  if (/[\p{Cc}\uFFFD]/u.test(line)) throw new Failure('a password must be one line of UTF-8 text', 2);
  return line;
}
