/** Node cannot set a socket's DSCP, so libc is asked to. */
import { constants } from 'node:os';
import { getSystemErrorName } from 'node:util';
import type { Mark } from '../dscp.js';
import { type Log, messageOf } from '../log.js';
import { loadKoffi } from './koffi.js';
import { bind, loadLibrary, type NativeFunction } from './native.js';

const [IPPROTO_IP, IP_TOS] = [0, 1];
const [IPPROTO_IPV6, IPV6_TCLASS] = [41, 67];
/** What an IPv4 socket answers to an option of IPv6. */
const NOT_IPV6 = [constants.errno.ENOPROTOOPT, constants.errno.EOPNOTSUPP];

let setsockopt: NativeFunction | undefined;

/** Undefined for a DSCP of 0, which every socket has already. `key` names the setting, in the one warning that it may give. */
export function marking(dscp: number, key: string, log: Log): Mark | undefined {
  if (dscp === 0) return undefined;
  // The two lowest bits of the byte are ECN's.
  const value = Int32Array.of(dscp << 2);
  let hasWarned = false;
  return (socket) => {
    // Loading is slow, so one that has failed is not tried again at each call.
    if (hasWarned && !setsockopt) return;
    try {
      setClass(descriptorOf(socket), value);
    } catch (error) {
      if (!hasWarned) log('warning', `packets go out without the mark of ${key}: ${messageOf(error)}`);
      hasWarned = true;
    }
  };
}

function setClass(fd: number, value: Int32Array): void {
  setsockopt ??= bind(loadLibrary('libc.so.6', 'libc6'), 'int setsockopt(int, int, int, const void *, unsigned int)');
  // An IPv6 socket needs both options, since it may also speak IPv4.
  const isSet =
    setsockopt(fd, IPPROTO_IP, IP_TOS, value, value.byteLength) === 0 &&
    (setsockopt(fd, IPPROTO_IPV6, IPV6_TCLASS, value, value.byteLength) === 0 ||
      NOT_IPV6.includes(loadKoffi().errno()));
  if (!isSet) throw new Error(`setsockopt gave ${getSystemErrorName(-loadKoffi().errno())}`);
}

function field(owner: unknown, name: PropertyKey): unknown {
  return typeof owner === 'object' && owner !== null ? Reflect.get(owner, name) : undefined;
}

/** Node has no public way to it. A UDP socket keeps its handle under a symbol, and prints a warning if asked for `_handle`. */
function descriptorOf(socket: object): number {
  const state = Object.getOwnPropertySymbols(socket).find(({ description }) => description === 'state symbol');
  const fd = field(state ? field(field(socket, state), 'handle') : field(socket, '_handle'), 'fd');
  if (typeof fd !== 'number' || fd < 0) throw new Error(`Node ${process.version} does not show a socket's descriptor`);
  return fd;
}
