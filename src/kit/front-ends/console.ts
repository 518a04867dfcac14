import type { Clock } from '../../../hal/clock.js';
import { type Log, messageOf, throttled } from '../../../hal/log.js';
import type { HttpConfig } from '../../config/config.js';
import { readToken } from '../../config/network/http.js';
import { Access } from '../../console/access.js';
import { serveConsole } from '../../console/server.js';
import { formatHostPort } from '../../sip/messages/fields.js';
import type { Kit } from '../kit.js';
import { KitPositions } from '../positions/positions.js';
import { keepTrying, type Stop } from '../retry.js';
import { ConsoleCertificate } from './console-certificate.js';

/** A console that cannot listen yet is a fault, and fails no start. */
export async function startConsole(
  id: string,
  { listen, tokenFile, viewerTokenFile, tls, hosts, positions: positionsConfig }: HttpConfig,
  kit: Kit,
  clock: Clock,
  log: Log,
): Promise<Stop> {
  const reader = (file: string | null) => (file === null ? null : () => readToken(file));
  const access = new Access({ dispatcher: reader(tokenFile), viewer: reader(viewerTokenFile) }, hosts, clock);
  const positions = (kit.positions = new KitPositions(kit.engine, kit.relay, positionsConfig));
  const certificate = tls && new ConsoleCertificate(tls, clock, (problem) => kit.faults.set('certificate', problem));
  const start = async (): Promise<Stop> => {
    const served = await serveConsole({
      kit: id,
      listen,
      access,
      credentials: certificate && (() => certificate.credentials),
      operator: kit.operator,
      positions,
      configSchema: async () => (await import('../../config/json-schema.js')).configSchema(),
      clock,
      log: throttled(log, clock),
    });
    log('info', `console on ${tls ? 'https' : 'http'}://${formatHostPort(listen.host, served.port)}/`);
    return () => served.stop();
  };
  const stop = await keepTrying(clock, start, (failure) => {
    const address = formatHostPort(listen.host, listen.port);
    kit.faults.set('http', failure && `the console cannot listen on ${address}: ${messageOf(failure.error)}`);
  });
  return () => {
    certificate?.stop();
    return stop();
  };
}
