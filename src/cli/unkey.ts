import { inTime } from '../../hal/clock.js';
import { LinuxClock } from '../../hal/linux/clock.js';
import { codeOf, type Log, messageOf } from '../../hal/log.js';
import { releasePtt } from '../kit/radios/drivers.js';
import { hardwareFor } from '../kit/radios/hardware.js';
import { Failure } from './failure.js';
import { kitIsRunning } from './running-kit.js';
import { salvage, type Salvaged } from './salvage.js';
import { complain, print } from './terminal.js';

const PATIENCE_MS = 5000;

interface Outcome {
  name: string;
  /** Null once it is released. */
  error: string | null;
}

/** All at once, so that a device that hangs holds up no other. */
function releaseAll(salvaged: Salvaged): Promise<Outcome[]> {
  const clock = new LinuxClock();
  const hardware = hardwareFor(salvaged, clock);
  return Promise.all(
    salvaged.radios.map(async ({ name, config }) => {
      if (typeof config === 'string') return { name, error: config };
      const releasing = releasePtt(config, hardware).then(() => null, messageOf);
      return { name, error: await inTime(clock, releasing, 'its device does not answer', PATIENCE_MS) };
    }),
  );
}

function failures(outcomes: Outcome[]): string[] {
  return outcomes.flatMap(({ name, error }) => (error === null ? [] : [`radio ${name}: PTT not released: ${error}`]));
}

/** `iwf unkey`. */
export async function unkey(file: string, json: boolean): Promise<number> {
  const salvaged = salvage(file);
  if (typeof salvaged === 'string') throw new Failure(salvaged, 2);
  const radios = await releaseAll(salvaged);
  const failed = failures(radios);
  const ok = failed.length === 0;
  if (json) {
    process.stdout.write(`${JSON.stringify({ ok, radios })}\n`);
  } else {
    print(radios.flatMap(({ name, error }) => (error === null ? [`radio ${name}: PTT released`] : [])));
    if (radios.length === 0) print([`no radio in ${file} has a PTT to release`]);
    complain(failed);
    const { stateDir } = salvaged.kit;
    if (!ok && (await kitIsRunning(stateDir)))
      complain([`A kit is running on ${stateDir} and holds its radios. Stop it, or kill it and run this again.`]);
  }
  return ok ? 0 : 1;
}

/** The first act of `iwf run`. It leaves alone the radios of a kit that has the state directory. */
export async function unkeyAtStart(file: string, log: Log): Promise<void> {
  const salvaged = salvage(file);
  if (typeof salvaged === 'string' || salvaged.radios.length === 0) return;
  const { stateDir } = salvaged.kit;
  if (await kitIsRunning(stateDir)) return;
  // A kit that is starting or stopping has the lock but no socket. No other fault, of the disk or of SQLite, stops us.
  let unlock;
  try {
    unlock = await (await import('../store/lock.js')).lockStateDir(stateDir);
  } catch (error) {
    if (error instanceof Error && codeOf(error.cause) === 'SQLITE_BUSY') return;
  }
  for (const failure of failures(await releaseAll(salvaged))) log('warning', failure);
  await unlock?.();
}
