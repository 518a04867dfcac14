import { inTime } from '../../../hal/clock.js';
import { messageOf } from '../../../hal/log.js';
import { parseStatus } from '../../operator/status.js';
import { askOnce, NotRunning } from '../remote.js';
import { failure, type Finding, NO_CONFIG, notApplicable, ok, PATIENCE_MS, unchecked } from './finding.js';
import type { Installation } from './installation.js';

export async function checkKit({ file, stateDir, clock }: Installation): Promise<Finding[]> {
  if (stateDir === null) return [NO_CONFIG];
  try {
    const answer = await inTime<string | null>(clock, askOnce(file, 'status', {}), null, PATIENCE_MS);
    if (answer === null)
      return [failure(`the kit on ${stateDir} does not answer`, 'run `systemctl restart iwf`, which also unkeys')];
    const { kit, faults } = parseStatus(answer);
    if (faults.length === 0) return [ok(`kit ${kit} is running, with no faults`)];
    return faults.map(({ fault, detail }) =>
      failure(`kit ${kit} has the fault ${fault}: ${detail}`, 'see the other findings, and docs/operations.md'),
    );
  } catch (error) {
    if (error instanceof NotRunning) return [notApplicable(`no kit is running on ${stateDir}`)];
    return [unchecked(messageOf(error), 'run this again, as root')];
  }
}
