import { inTime } from '../../../hal/clock.js';
import { systemRandom } from '../../../hal/random.js';
import { brokerAt } from '../../mqtt/address.js';
import { Link } from '../../mqtt/link.js';
import { Topics } from '../../mqtt/topics.js';
import { failure, type Finding, NO_CONFIG, notApplicable, ok, PATIENCE_MS } from './finding.js';
import type { Installation } from './installation.js';
import { listenable } from './ports.js';

export async function checkBroker(installation: Installation): Promise<Finding[]> {
  const { config, clock, running } = installation;
  if (!config) return [NO_CONFIG];
  const { mqtt: broker } = config;
  if (!broker) return [notApplicable('there is no [mqtt]')];
  if (broker.embedded) {
    const finding = await listenable(installation, 'mqtt.url', 'tcp', brokerAt(broker.url));
    if (!running || finding.status !== 'ok') return [finding];
  }

  let link: Link | undefined;
  const outcome = new Promise<string | null>((resolve) => {
    link = new Link({
      broker,
      clock,
      // With the kit's own ID, the broker would throw the kit off.
      clientId: `doctor-${systemRandom.token()}`,
      // Empty, it leaves nothing retained; and after a clean end it is not sent.
      will: { topic: `${new Topics(config.kit.id).root}/doctor`, payload: '' },
      up: ({ client }) => (resolve(null), client.end()),
      down: resolve,
    });
    link.start();
  });
  const cause = await inTime(clock, outcome, 'no answer', PATIENCE_MS);
  if (cause === null) await inTime(clock, ended(link), undefined, 1000);
  link?.stop();
  if (cause === null) return [ok(`${broker.url} accepts a connection`)];
  return [failure(`no connection to ${broker.url}: ${cause}`, mendFor(cause))];
}

function ended(link: Link | undefined): Promise<void> {
  return new Promise((resolve) =>
    link?.current ? link.current.signal.addEventListener('abort', () => resolve()) : resolve(),
  );
}

function mendFor(cause: string): string {
  if (/ENOENT|EACCES|EISDIR/.test(cause)) return 'correct that path in [mqtt], or run this as root';
  if (/authori[sz]ed|password/i.test(cause))
    return "correct mqtt.username and mqtt.password_file, or the broker's users";
  if (/certificate|ssl|tls/i.test(cause))
    return 'check mqtt.ca_file, cert_file and key_file, the host in mqtt.url, and the date';
  return 'start the broker, and check mqtt.url and the network';
}
