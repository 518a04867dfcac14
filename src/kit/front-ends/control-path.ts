import { once } from 'node:events';
import { closeSync, openSync, statSync } from 'node:fs';
import { connect, type Socket } from 'node:net';
import { join } from 'node:path';

/** A socket's path may have no more bytes than this, and Node cuts a longer one short without a word. */
const LONGEST_SOCKET_PATH = 103;

/** A name for the command socket in a state directory, however deep that lies. It is good until `release`. */
export function controlPath(stateDir: string): { path: string; release(): void } {
  const path = join(stateDir, 'iwf.sock');
  if (Buffer.byteLength(path) <= LONGEST_SOCKET_PATH) return { path, release: () => undefined };
  const directory = openSync(stateDir, 'r');
  return { path: `/proc/self/fd/${directory}/iwf.sock`, release: () => closeSync(directory) };
}

/** The directory in memory for what a kit's own disk will not take: its command socket, and its unsaved changes. */
export function spareDirectory(stateDir: string): string {
  const { dev, ino } = statSync(stateDir);
  return join(process.env.RUNTIME_DIRECTORY ?? '/run/iwf', `${dev}-${ino}`);
}

/** Connects to the kit that runs on a state directory. It fails as a connection to the usual socket does. */
export async function connectControl(stateDir: string): Promise<Socket> {
  const open = async (directory: () => string): Promise<Socket> => {
    const address = controlPath(directory());
    const socket = connect(address.path);
    await once(socket, 'connect').finally(() => address.release());
    return socket;
  };
  return open(() => stateDir).catch((error: unknown) =>
    open(() => spareDirectory(stateDir)).catch(() => {
      throw error;
    }),
  );
}
