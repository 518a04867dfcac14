/** systemd's notification socket. Node has no Unix datagram sockets, so libsystemd does the sending. */
import { getSystemErrorName } from 'node:util';
import { DeviceError } from '../device.js';
import { messageOf, oneLine } from '../log.js';
import type { ServiceManager, ServiceMessage } from '../service.js';
import { bind, loadLibrary, type NativeFunction } from './native.js';

/** The manager that started this process, or null if none listens. */
export function findServiceManager(): ServiceManager | null {
  const socket = process.env.NOTIFY_SOCKET;
  const watchdogMs = watchdogOf(process.env);
  if (!socket && watchdogMs === null) return null;

  const send = socket ? sender(socket) : refusing('NOTIFY_SOCKET is not set; the unit needs Type=notify');
  return { watchdogMs, notify: (message) => send(encode(message)) };
}

function sender(socket: string): (text: string) => void {
  let notify: NativeFunction;
  try {
    notify = bind(loadLibrary('libsystemd.so.0', 'libsystemd0'), 'int sd_notify(int, const char *)');
  } catch (error) {
    // The failure is thrown at each send, so that the caller has one place to decide what it means.
    return refusing(messageOf(error));
  }
  return (text) => {
    const result = notify(0, text);
    if (result < 0) throw new DeviceError('EIO', `cannot send to ${socket} (${getSystemErrorName(result)})`);
  };
}

function refusing(reason: string): () => never {
  return () => {
    throw new DeviceError('EIO', reason);
  };
}

/** A watchdog that names another process is that one's to feed, as in sd_watchdog_enabled(3). */
function watchdogOf({ WATCHDOG_USEC, WATCHDOG_PID }: NodeJS.ProcessEnv): number | null {
  const ms = Number(WATCHDOG_USEC) / 1000;
  return ms > 0 && (!WATCHDOG_PID || Number(WATCHDOG_PID) === process.pid) ? ms : null;
}

function encode(message: ServiceMessage): string {
  switch (message.type) {
    case 'ready':
      return 'READY=1';
    case 'stopping':
      return 'STOPPING=1';
    case 'alive':
      return 'WATCHDOG=1';
    case 'reloading':
      return `RELOADING=1\nMONOTONIC_USEC=${Math.floor(message.nowMs * 1000)}`;
    case 'status':
      return `STATUS=${oneLine(message.text)}`;
  }
}
