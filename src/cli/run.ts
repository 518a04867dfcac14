import { LinuxClock } from '../../hal/linux/clock.js';
import { standardErrorLog } from '../../hal/linux/log.js';
import { findServiceManager } from '../../hal/linux/service.js';
import { codeOf } from '../../hal/log.js';
import { loadConfig } from '../config/load.js';
import { startKit } from '../kit/start.js';
import { Supervision } from '../kit/supervision.js';
import { Failure } from './failure.js';
import { untilStopped } from './terminal.js';
import { unkeyAtStart } from './unkey.js';

/** `iwf run`. */
export async function run(file: string): Promise<number> {
  const log = standardErrorLog();
  await unkeyAtStart(file, log);
  const clock = new LinuxClock();
  const supervision = new Supervision(findServiceManager(), clock, log);
  const loaded = loadConfig(file);
  for (const warning of loaded.warnings) log('warning', warning);
  if (!loaded.ok) {
    for (const error of loaded.errors) log('error', error);
    supervision.stopping('the configuration is faulty: see `iwf check`');
    return 2;
  }

  // After a fault of our own, the next run starts from the database. This one still unkeys on its way out.
  const crashed = new Promise<number>((resolve) =>
    process.on('uncaughtException', (error) => {
      log('error', `internal error: ${error.stack ?? error.message}`);
      resolve(1);
    }),
  );
  const stopped = Promise.race([untilStopped().then(() => 0), crashed]);
  const starting = startKit(loaded.config, clock, log, (reload) => supervision.reloading(reload));
  process.on(
    'SIGHUP',
    () => void starting.then((kit) => kit.operator.run('reload', {}, { source: 'signal' })).catch(() => undefined),
  );
  const kit = await starting.catch((error: unknown) => {
    if (!(error instanceof Error) || codeOf(error.cause) !== 'EADDRINUSE') throw error;
    throw new Failure(`${error.message}\nStop the program that holds the port, or choose another in ${file}.`);
  });
  supervision.ready(kit.operator);
  const code = await stopped;
  supervision.stopping(code === 0 ? 'stopped; calls resume at the next start' : 'stopped by an internal error');
  await kit.stop();
  log('info', 'stopped');
  return code;
}
