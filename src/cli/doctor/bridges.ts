/** The USRP bridges that go by a host name. Nothing is sent to them: a datagram would get no answer, and may key a radio. */
import { isIP } from 'node:net';
import { findPeer } from '../../../firmware-bridge/usrp/peer.js';
import { inTime } from '../../../hal/clock.js';
import { messageOf } from '../../../hal/log.js';
import { isLoopback } from '../../config/values/address.js';
import { failure, type Finding, NO_CONFIG, notApplicable, ok, PATIENCE_MS } from './finding.js';
import type { Installation } from './installation.js';

export async function checkBridges({ config, clock }: Installation): Promise<Finding[]> {
  if (!config) return [NO_CONFIG];
  const named = config.radios.filter((radio) => radio.driver === 'usrp').filter(({ peer }) => !isIP(peer.host));
  if (named.length === 0) return [notApplicable('no USRP peer goes by a host name')];
  return Promise.all(
    named.map((radio) => {
      const unknown = (cause: string): Finding =>
        failure(`radio ${radio.name}: ${cause}`, 'correct peer, or add the name to DNS or to /etc/hosts');
      const finding = findPeer(radio, clock).then(
        (addresses) => {
          const detail = `radio ${radio.name}: ${radio.peer.host} is ${addresses.join(', ')}`;
          return isLoopback(radio.listen.host) && !addresses.some(isLoopback)
            ? failure(`${detail}, but listen is on loopback`, 'set listen to the address that faces the bridge')
            : ok(detail);
        },
        (error: unknown) => unknown(messageOf(error)),
      );
      return inTime(clock, finding, unknown(`DNS gives no answer for ${radio.peer.host}`), PATIENCE_MS);
    }),
  );
}
