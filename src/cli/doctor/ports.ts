import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer, isIPv6 } from 'node:net';
import { codeOf, messageOf } from '../../../hal/log.js';
import type { Config } from '../../config/config.js';
import type { Endpoint } from '../../config/values/address.js';
import { formatHostPort } from '../../sip/messages/fields.js';
import { failure, type Finding, NO_CONFIG, ok, unchecked, warning } from './finding.js';
import { boundPorts, kitProcess, openFileLimit, type Protocol } from './holders.js';
import type { Installation } from './installation.js';

/** For the database, the devices, the listeners and Node itself. */
const OTHER_FILES = 64;

export async function checkPorts(installation: Installation): Promise<Finding[]> {
  const { config } = installation;
  if (!config) return [NO_CONFIG];
  const bridges = config.radios.flatMap((radio) =>
    radio.driver === 'usrp' ? [listenable(installation, `the listen of radio ${radio.name}`, 'udp', radio.listen)] : [],
  );
  const { listen, tls } = config.sip;
  const plain: Protocol[] = tls?.plain === false ? [] : ['udp', 'tcp'];
  const listeners = await Promise.all([
    ...plain.map((protocol) => listenable(installation, 'sip.listen', protocol, listen)),
    ...(tls ? [listenable(installation, 'sip.tls.listen', 'tcp', { ...listen, port: tls.port })] : []),
    ...(config.http ? [listenable(installation, 'http.listen', 'tcp', config.http.listen)] : []),
    ...bridges,
  ]);
  return [...listeners, mediaPorts(installation, config), openFiles(installation, config)];
}

export async function listenable(
  installation: Installation,
  key: string,
  protocol: Protocol,
  at: Endpoint,
): Promise<Finding> {
  const { host, port } = at;
  const what = `${protocol.toUpperCase()} ${formatHostPort(host, port)} (${key})`;
  if (boundPorts(installation, protocol)?.some((bound) => bound.port === port && bound.byKit))
    return ok(`${what} is held by the running kit`);
  const socket =
    protocol === 'tcp'
      ? createServer().listen(port, host)
      : createSocket(isIPv6(host) ? 'udp6' : 'udp4').bind(port, host);
  try {
    await once(socket, 'listening');
    return ok(`${what} is free`);
  } catch (error) {
    const code = codeOf(error);
    if (code === 'EADDRINUSE')
      return failure(
        `${what} is in use`,
        `stop what \`ss -lnp --${protocol} sport = :${port}\` shows, or change ${key}`,
      );
    if (code === 'EADDRNOTAVAIL')
      return failure(`${what} is not an address of this machine`, `bring its interface up, or change ${key}`);
    return failure(`${what}: ${messageOf(error)}`, `change ${key}; a port below 1024 needs privileges`);
  } finally {
    socket.close();
  }
}

/** With every listed member in a call. Video takes a second pair. */
function pairsWanted({ settings }: Config): number {
  return settings.groups.reduce(
    (sum, { members, service }) => sum + members.length * (service === 'mcvideo' ? 2 : 1),
    0,
  );
}

/** They are not bound, since a running kit may want one at any moment. */
function mediaPorts(installation: Installation, config: Config): Finding {
  const { firstPort, lastPort } = config.media;
  const bound = boundPorts(installation, 'udp');
  if (!bound) return unchecked('the kernel does not list the UDP ports in use', 'mount /proc');
  const taken = new Set(bound.filter(({ byKit }) => !byKit).map(({ port }) => port));
  let free = 0;
  for (let port = firstPort + (firstPort % 2); port < lastPort; port += 2) {
    if (!taken.has(port) && !taken.has(port + 1)) free++;
  }
  const wanted = pairsWanted(config);
  const detail = `media ports ${firstPort}-${lastPort}: free pairs ${free}, needed with every member in a call ${wanted}`;
  const mend = 'widen or move media.ports';
  return free === 0 ? failure(detail, mend) : free < wanted ? warning(detail, mend) : ok(detail);
}

function openFiles(installation: Installation, config: Config): Finding {
  const kit = kitProcess(installation);
  // Node raises its soft limit to the hard one, which a unit gives last.
  const ofUnit = installation.machine.unitValues('LimitNOFILE').at(-1)?.split(':').at(-1);
  const [whose, limit] =
    kit !== undefined
      ? ["the running kit's", openFileLimit(kit)]
      : ofUnit !== undefined
        ? ["the service's", ofUnit === 'infinity' ? Infinity : Number(ofUnit)]
        : ["this shell's", openFileLimit('/proc/self')];
  if (limit === null || Number.isNaN(limit))
    return unchecked(`${whose} open-file limit cannot be read`, 'see `systemctl show iwf -p LimitNOFILE`');
  // A pair of ports, and perhaps a TCP connection.
  const wanted = 3 * pairsWanted(config) + OTHER_FILES;
  const detail = `${whose} open-file limit is ${limit}, and with every member in a call it needs ${wanted}`;
  return limit >= wanted ? ok(detail) : warning(detail, 'raise LimitNOFILE with `systemctl edit iwf`, or `ulimit -n`');
}
