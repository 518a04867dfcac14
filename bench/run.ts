// `npm run bench -- [--kamailio FILE] [MEASURE…]`. It prints figures, and fails only if it cannot take them.
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { cleanUp } from '../test/support/live.js';
import { install, peerPath } from '../test/support/peers.js';
import { MEASURES } from './measures.js';

const PEERS = {
  kamailio: ['kamailio', 'kamailio-sqlite-modules'],
  sqlite3: ['sqlite3'],
  mosquitto: ['mosquitto'],
  chromium: ['chromium'],
  'espeak-ng': ['espeak-ng'],
};

const { values, positionals } = parseArgs({ options: { kamailio: { type: 'string' } }, allowPositionals: true });
const unknown = positionals.find((name) => !Object.hasOwn(MEASURES, name));
if (unknown) throw new Error(`there is no measure "${unknown}"; there are ${Object.keys(MEASURES).join(', ')}`);
const missing = () => Object.entries(PEERS).flatMap(([program, packages]) => (peerPath(program) ? [] : packages));
if (missing().length > 0) install(missing());
if (missing().length > 0) throw new Error(`the benchmark needs these Debian packages: ${missing().join(' ')}`);

process.on('SIGINT', () => void cleanUp().then(() => process.exit(1)));
console.log(`Node ${process.version} on ${cpus().length} × ${cpus()[0].model}\n`);
console.log('| Measure | The kit | Against | Met |\n| --- | --- | --- | --- |');
for (const name of positionals.length > 0 ? positionals : Object.keys(MEASURES)) {
  const rows = await MEASURES[name]({ kamailioConfig: values.kamailio }).finally(cleanUp);
  for (const [what, ours, against, isMet] of rows)
    console.log(`| ${what} | ${ours} | ${against} | ${isMet ? 'yes' : '**no**'} |`);
}
