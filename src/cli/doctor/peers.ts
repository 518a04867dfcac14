/** The next hop and each `hosted_by`, asked with OPTIONS from a port of our own. */
import { inTime } from '../../../hal/clock.js';
import { messageOf } from '../../../hal/log.js';
import { systemRandom as random } from '../../../hal/random.js';
import { Endpoint } from '../../sip/endpoint.js';
import { Sockets } from '../../sip/transports/sockets.js';
import { failure, type Finding, NO_CONFIG, notApplicable, ok, PATIENCE_MS, unchecked, warning } from './finding.js';
import type { Installation } from './installation.js';

export async function checkPeers({ config, clock }: Installation): Promise<Finding[]> {
  if (!config) return [NO_CONFIG];
  const { sip, kit, settings } = config;
  const keys = new Map<string, string>();
  for (const { hostedBy } of settings.groups) if (hostedBy !== null) keys.set(hostedBy, 'hosted_by');
  if (sip.nextHop !== null) keys.set(sip.nextHop, 'sip.next_hop');
  if (keys.size === 0) return [notApplicable('there is no next hop, and no group is hosted elsewhere')];

  const around = { clock, random, log: () => undefined };
  let network: Sockets;
  try {
    network = await Sockets.open({
      ...sip,
      listen: { ...sip.listen, port: 0 },
      tls: sip.tls && { ...sip.tls, port: 0 },
      ...around,
    });
  } catch (error) {
    return [unchecked(messageOf(error), 'correct [sip], and run this again as root')];
  }
  const endpoint = new Endpoint({ network, ...around }, kit.domain);
  network.receive = (bytes, source) => endpoint.receive(bytes, source);

  const ask = ([uri, key]: [string, string]): Promise<Finding> => {
    const unreached = (cause: string): Finding =>
      failure(
        `${uri} (${key}): ${cause}`,
        `start it, and check ${key}, the network, and that each end trusts the other`,
      );
    const answer = new Promise<Finding>((resolve) => {
      const addressing = { from: `sip:doctor@${kit.domain}`, to: uri, uri, via: uri };
      endpoint.send('OPTIONS', addressing, { headers: [], body: '' }, ({ status, reason }, source) => {
        if (status < 200) return;
        const detail = `${uri} (${key}) answers OPTIONS with ${status} ${reason}`;
        if (!source) resolve(unreached(reason));
        else if (status < 300) resolve(ok(detail));
        else
          resolve(warning(detail, 'it is reachable; see in its log whether it would refuse calls from this kit too'));
      });
    });
    return inTime(clock, answer, unreached('no answer to OPTIONS'), PATIENCE_MS);
  };
  return Promise.all([...keys].map(ask)).finally(() => network.close());
}
