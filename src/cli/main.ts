#!/usr/bin/env node
import { parseArgs } from 'node:util';
import { codeOf, messageOf } from '../../hal/log.js';
import { nearest } from '../config/reading/nearest.js';
import { packageVersion } from '../kit/package-file.js';
import { type Command, COMMANDS, FLAGS } from './commands.js';
import { Failure } from './failure.js';
import { commandHelp, generalHelp } from './help.js';
import { complain, print } from './terminal.js';

function parse(args: string[]) {
  try {
    return parseArgs({ args, options: FLAGS, allowPositionals: true });
  } catch (error) {
    const unknown = /^Unknown option '(.*?)'/.exec(messageOf(error))?.[1];
    if (unknown !== undefined) {
      const guess = unknown.startsWith('--') && nearest(unknown.slice(2), Object.keys(FLAGS));
      throw new Failure(`there is no flag ${unknown}; ${guess ? `did you mean --${guess}?` : 'see `iwf --help`'}`, 2);
    }
    throw new Failure(`${messageOf(error)}\nSee \`iwf --help\`.`, 2);
  }
}

/** Gives the operands, with each that is one of a few fixed words in lower case. */
function checkUsage(name: string, command: Command, operands: string[], flags: string[]): string[] {
  const usage = `usage: iwf ${name} ${command.operands}`.trim();
  const stray = flags.find((flag) => !command.flags.some((allowed) => allowed === flag));
  if (stray) throw new Failure(`${name} takes no --${stray}\n${usage}`, 2);
  const words = command.operands.split(' ').filter((word) => word !== '');
  const wanted = words.filter((word) => !word.startsWith('['));
  const open = command.operands.endsWith('…]');
  if (operands.length < wanted.length || (operands.length > words.length && !open)) throw new Failure(usage, 2);
  return operands.map((given, index) => {
    const word = wanted[index];
    if (!word?.includes('|')) return given;
    if (word.split('|').includes(given.toLowerCase())) return given.toLowerCase();
    throw new Failure(`"${given}" is not one of ${word}\n${usage}`, 2);
  });
}

async function main(args: string[]): Promise<number> {
  const { values: flags, positionals } = parse(args);
  if (flags.version) {
    print([packageVersion()]);
    return 0;
  }
  const helping = flags.help ?? positionals[0] === 'help';
  const [name, ...operands] = positionals[0] === 'help' ? positionals.slice(1) : positionals;
  if (name === undefined) {
    (helping ? print : complain)(generalHelp());
    return helping ? 0 : 2;
  }
  const command = COMMANDS.get(name.toLowerCase());
  if (!command) {
    const guess = nearest(name, [...COMMANDS.keys()]);
    throw new Failure(`there is no command "${name}"; ${guess ? `did you mean "${guess}"?` : 'see `iwf --help`'}`, 2);
  }
  if (helping) {
    print(commandHelp(name, command));
    return 0;
  }
  return command.run(checkUsage(name, command, operands, Object.keys(flags)), flags);
}

// A reader such as `head` may have had enough.
process.stdout.on('error', (error) => process.exit(codeOf(error) === 'EPIPE' ? 0 : 1));

const args = process.argv.slice(2);
const code = await main(args).catch((error: unknown) => {
  if (args.includes('--json')) process.stdout.write(`${JSON.stringify({ ok: false, error: messageOf(error) })}\n`);
  complain(`iwf: ${messageOf(error)}`.split('\n'));
  return error instanceof Failure ? error.exitCode : 1;
});
// A stopped kit leaves SIP retransmissions pending, which are no reason to stay.
process.stdout.write('', () => process.stderr.write('', () => process.exit(code)));
