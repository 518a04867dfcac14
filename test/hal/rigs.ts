// What the contract suites share.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import * as assert from 'uvu/assert';
import { EmulatedClock } from '../../hal/emulated/clock.js';
import { EmulatedHardware } from '../../hal/emulated/hardware.js';
import { LinuxClock } from '../../hal/linux/clock.js';
import { hardwareFor } from '../../src/kit/radios/hardware.js';
import { startBench } from '../support/hardware.js';
import { afterTest, scratch, until } from '../support/live.js';

export const linux = () => hardwareFor({ kit: { hardware: 'linux' } }, new LinuxClock());

/** Each gives `hardware` to use, its `parts` from outside, and an `until` that lets its time pass. */
export const TWINS = {
  async emulated() {
    const clock = new EmulatedClock();
    const parts = new EmulatedHardware(clock);
    return { hardware: parts, parts, until: (what, look) => until(what, () => (clock.advance(100), look())) };
  },
  async bench() {
    const stateDir = scratch();
    const parts = await startBench(stateDir);
    return { hardware: hardwareFor({ kit: { hardware: 'emulated', stateDir } }, new LinuxClock()), parts, until };
  },
};

/** A listener for any device, which keeps what it is told. */
export function recorder() {
  const [heard, losses] = [[], []];
  const many = (values) => heard.push(...values);
  return {
    heard,
    losses,
    data: many,
    report: many,
    frame: many,
    changed: (level) => heard.push(level),
    lost: (cause) => losses.push(cause),
  };
}

export async function opened(opening) {
  const device = await opening;
  afterTest(() => device.close());
  return device;
}

export async function refused(attempt, code, message = /./) {
  const error = await attempt.then(
    () => assert.unreachable('it was not refused'),
    (error) => error,
  );
  assert.is(error.code, code, error.message);
  assert.match(error.message, message);
}

/** A real pty, seen from its far end. */
export async function pty() {
  const path = join(scratch(), 'tty');
  let socat;
  const far = {
    path,
    received: [],
    send: (bytes) => socat.stdin.write(bytes),
    async plug() {
      socat = spawn('socat', [`pty,rawer,link=${path}`, 'stdio'], { stdio: ['pipe', 'pipe', 'ignore'] });
      socat.stdout.on('data', (bytes) => far.received.push(...bytes));
      await until('the pty', () => existsSync(path));
    },
    unplug: () => socat.kill() && once(socat, 'close'),
  };
  afterTest(far.unplug);
  await far.plug();
  return far;
}
