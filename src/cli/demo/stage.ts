/** A real kit on loopback, its clients, and a subscriber to its broker. */
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { connectAsync } from 'mqtt';
import type { Clock } from '../../../hal/clock.js';
import { codeOf, type Log } from '../../../hal/log.js';
import { loadConfig } from '../../config/load.js';
import { type RunningKit, startKit } from '../../kit/start.js';
import { parseEvent, type Recorded } from '../../operator/narration.js';
import { freePort } from '../free-port.js';
import { complain } from '../terminal.js';
import { DemoClient } from './client.js';

export const FIRE = 'sip:fire@iwf.example';
export const EMS = 'sip:ems@iwf.example';
/** For the newcomer to talk on, at any time. The script takes no notice of it. */
export const PARROT = 'sip:parrot@iwf.example';
export const INCIDENT = 'sip:incident@iwf.example';

export interface Stage {
  kit: RunningKit;
  file: string;
  brokerUrl: string;
  consoleUrl: string;
  clients: Record<'ann' | 'bob' | 'cat' | 'dan', DemoClient>;
  /** Hears each event, as the broker delivers it. */
  onEvent(listener: (event: Recorded) => void): void;
}

function configuration(
  { ann, bob, cat, dan }: Stage['clients'],
  sipPort: number,
  brokerUrl: string,
  httpPort: number,
): string {
  return `[kit]
id = "demo"
domain = "iwf.example"
state_dir = "state"

[sip]
listen = "127.0.0.1:${sipPort}"

[mqtt]
url = "${brokerUrl}"
embedded = true

[http]
listen = "127.0.0.1:${httpPort}"

[defaults]
tng1 = "5s"
tng2 = "5s"
tng3 = "8s"

[[group]]
uri = "${FIRE}"
members = [
  { uri = "${ann.uri}", contact = "${ann.contact}" },
  { uri = "${bob.uri}", contact = "${bob.contact}", required = true },
]

[[group]]
uri = "${EMS}"
tng3 = "3s"
members = [
  { uri = "${cat.uri}", contact = "${cat.contact}" },
  { uri = "${dan.uri}", contact = "${dan.contact}" },
]

[[group]]
uri = "${PARROT}"
tng3 = "5m"

[[radio]]
name = "polly"
group = "parrot"
driver = "emulated"
parrot = true

[[radio]]
name = "vhf"
group = "fire"
driver = "emulated"
`;
}

/** `undo` collects what must be closed afterwards, whether or not this succeeds. */
export async function setStage(clock: Clock, undo: (() => unknown)[]): Promise<Stage> {
  const folder = mkdtempSync(join(tmpdir(), 'iwf-demo-'));
  undo.push(() => rmSync(folder, { recursive: true, force: true }));
  const file = join(folder, 'iwf.toml');
  const open = async (name: string): Promise<DemoClient> => {
    const client = await DemoClient.open(name, clock);
    undo.push(() => client.close());
    return client;
  };
  const clients = { ann: await open('ann'), bob: await open('bob'), cat: await open('cat'), dan: await open('dan') };
  const log: Log = (level, message) => level === 'error' && complain([message]);

  const httpPort = await freePort(8080);
  const start = async (sipPort: number, brokerPort: number): Promise<{ kit: RunningKit; brokerUrl: string }> => {
    const brokerUrl = `mqtt://127.0.0.1:${await freePort(brokerPort)}`;
    writeFileSync(file, configuration(clients, sipPort, brokerUrl, httpPort));
    const loaded = loadConfig(file);
    if (!loaded.ok) throw new Error(loaded.errors.join('\n'));
    return { kit: await startKit(loaded.config, clock, log), brokerUrl };
  };
  const { kit, brokerUrl } = await start(5060, 1883).catch((error: unknown) => {
    if (!(error instanceof Error) || codeOf(error.cause) !== 'EADDRINUSE') throw error;
    return start(0, 0);
  });
  undo.push(() => kit.stop());

  const subscriber = await connectAsync(brokerUrl, { protocolVersion: 4, reconnectPeriod: 0 });
  undo.push(() => subscriber.endAsync(true));
  await subscriber.subscribeAsync('iwf/demo/event/#', { qos: 1 });
  const onEvent: Stage['onEvent'] = (listener) => {
    subscriber.on('message', (_, payload) => listener(parseEvent(payload.toString())));
  };
  return { kit, file, brokerUrl, consoleUrl: `http://127.0.0.1:${httpPort}/`, clients, onEvent };
}
