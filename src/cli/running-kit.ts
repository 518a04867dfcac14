import { codeOf } from '../../hal/log.js';
import { connectControl } from '../kit/front-ends/control-path.js';

/** Whether a kit has the command socket open. One that hangs counts, since the kernel accepts for it. */
export async function kitIsRunning(stateDir: string): Promise<boolean> {
  try {
    (await connectControl(stateDir)).destroy();
    return true;
  } catch (error) {
    // Its queue of connections is full.
    return codeOf(error) === 'EAGAIN';
  }
}
