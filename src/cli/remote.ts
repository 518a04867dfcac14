/** The client's side of the command socket. */
import { createInterface } from 'node:readline';
import { codeOf, messageOf } from '../../hal/log.js';
import { stateDirOf } from '../config/state-dir.js';
import { connectControl } from '../kit/front-ends/control-path.js';
import { type CommandResult, withoutSentence } from '../operator/operator.js';
import { Failure } from './failure.js';
import { complain, print } from './terminal.js';

const PATIENCE_MS = 10_000;
/** A regroup may wait a whole SIP transaction for another host. */
const MERGE_PATIENCE_MS = 45_000;

export class NotRunning extends Failure {}

export async function findStateDir(file: string): Promise<string> {
  const stateDir = stateDirOf(file);
  if (stateDir !== null) return stateDir;
  const loaded = (await import('../config/load.js')).loadConfig(file);
  if (loaded.ok) return loaded.config.kit.stateDir;
  throw new Failure(loaded.errors.join('\n'), 2);
}

/** The lines of the kit's answer. */
export async function* ask(
  stateDir: string,
  command: string,
  args: object,
  waitsForEver = false,
): AsyncGenerator<string> {
  try {
    const socket = await connectControl(stateDir);
    if (!waitsForEver)
      socket.setTimeout(command === 'merge' ? MERGE_PATIENCE_MS : PATIENCE_MS, () =>
        socket.destroy(new Error('it does not answer')),
      );
    socket.write(`${JSON.stringify({ command, args })}\n`);
    yield* createInterface({ input: socket });
  } catch (error) {
    const code = codeOf(error);
    if (code === 'ENOENT' || code === 'ECONNREFUSED') {
      throw new NotRunning(`no kit is running on ${stateDir}; start one with \`iwf run\``);
    }
    const mend = code === 'EACCES' ? "; run this as root, or as a member of the kit's group" : '';
    throw new Failure(`cannot reach the kit on ${stateDir}: ${messageOf(error)}${mend}`);
  }
}

export async function askOnce(file: string, command: string, args: object): Promise<string> {
  for await (const line of ask(await findStateDir(file), command, args)) return line;
  throw new Failure('the kit stopped before it answered');
}

const parseResult: (json: string) => CommandResult = JSON.parse;

export async function command(file: string, name: string, args: object, json: boolean): Promise<number> {
  const result = parseResult(await askOnce(file, name, args));
  if (!result.ok) {
    const outcome = name === 'reload' && result.invalid ? '\nreload refused: the configuration in use stays' : '';
    throw new Failure(result.error + outcome, result.invalid ? 2 : 1);
  }
  if (json) {
    process.stdout.write(`${JSON.stringify(withoutSentence(result))}\n`);
  } else {
    complain(result.warnings?.map((warning) => `warning: ${warning}`) ?? []);
    print([result.done === undefined ? 'ok' : `ok: ${result.done}`]);
  }
  return 0;
}
