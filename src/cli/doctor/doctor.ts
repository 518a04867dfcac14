import { inTime } from '../../../hal/clock.js';
import { LinuxClock } from '../../../hal/linux/clock.js';
import { messageOf } from '../../../hal/log.js';
import { print } from '../terminal.js';
import { checkBridges } from './bridges.js';
import { checkBroker } from './broker.js';
import { checkConfiguration } from './configuration.js';
import { checkDevices } from './devices.js';
import { checkDisk } from './disk.js';
import { failure, type Finding, PATIENCE_MS, unchecked } from './finding.js';
import { checkGpioNames, checkPersistence } from './gpio.js';
import { inspectInstallation, type Installation } from './installation.js';
import { checkKit } from './kit.js';
import { checkNames } from './names.js';
import { checkPeers } from './peers.js';
import { checkPorts } from './ports.js';
import { checkPower } from './power.js';
import { checkRecords } from './records.js';
import { checkCodec, checkSound } from './sound.js';
import { checkClock } from './time.js';

type Check = (installation: Installation) => Finding[] | Promise<Finding[]>;
type Row = Finding & { check: string };

/** One at a time, so that none is timed while another holds up the event loop. */
const LOCAL: Record<string, Check> = {
  configuration: checkConfiguration,
  devices: checkDevices,
  'gpio-names': checkGpioNames,
  persistence: checkPersistence,
  'stable-names': checkNames,
  sound: checkSound,
  codec: checkCodec,
  ports: checkPorts,
  disk: checkDisk,
  records: checkRecords,
  clock: checkClock,
  power: checkPower,
};

/** All at once, since each may wait on silence. */
const REMOTE: Record<string, Check> = { kit: checkKit, broker: checkBroker, peers: checkPeers, bridges: checkBridges };

const LABELS = { ok: 'ok', warning: 'WARNING', failure: 'FAILURE', 'not-applicable': 'n/a' };

/** `iwf doctor`. */
export async function doctor(file: string, json: boolean): Promise<number> {
  // A look-up cannot be abandoned, so a silent name server would hold up the exit.
  process.env.RES_OPTIONS ??= 'timeout:2 attempts:1';
  const installation = await inspectInstallation(file, process.env.IWF_DOCTOR_ROOT || '/', new LinuxClock());
  const findings: Row[] = [];
  for (const entry of Object.entries(LOCAL)) findings.push(...(await examine(installation, entry)));
  findings.push(...(await Promise.all(Object.entries(REMOTE).map((entry) => examine(installation, entry)))).flat());

  const count = (wanted: Finding['status']): number => findings.filter(({ status }) => status === wanted).length;
  const ok = count('failure') === 0;
  if (json) process.stdout.write(`${JSON.stringify({ ok, user: installation.user.name, findings })}\n`);
  else print([...findings.flatMap(describe), '', `Failures: ${count('failure')}. Warnings: ${count('warning')}.`]);
  return ok ? 0 : 1;
}

async function examine(installation: Installation, [check, run]: [string, Check]): Promise<Row[]> {
  const late = [failure('the check did not finish', 'see `dmesg` for a disk or device that hangs')];
  let findings: Finding[];
  try {
    findings = await inTime(installation.clock, Promise.resolve(run(installation)), late, 2 * PATIENCE_MS);
  } catch (error) {
    findings = [unchecked(messageOf(error), 'mend that, and run this again as root')];
  }
  return findings.map((finding) => ({ check, ...finding, detail: withoutPasswords(finding.detail) }));
}

/** A SIP URI may carry one. */
function withoutPasswords(text: string): string {
  return text.replace(/(sips?:[^\s:@]*):[^\s@]*@/gi, '$1@');
}

function describe({ check, status, detail, mend }: Row): string[] {
  const head = `${LABELS[status].padEnd(8)} ${check.padEnd(14)} `;
  return [head + detail, ...(mend === null ? [] : [`${' '.repeat(head.length)}mend: ${mend}`])];
}
