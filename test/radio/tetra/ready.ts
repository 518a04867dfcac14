import { started, TETRA } from '../bench.js';

/** A bench whose terminal has been set up, with the commands of that set-up forgotten. */
export async function ready(keys = '') {
  const bench = await started(TETRA, keys);
  bench.terminal.commands.length = 0;
  return bench;
}
