/** Calls into C libraries. What comes back through koffi has no type, so it is checked here. */
import { DeviceError } from '../device.js';
import { messageOf } from '../log.js';
import { type LibraryHandle, loadKoffi } from './koffi.js';

export type NativeFunction = (...args: unknown[]) => number;

export function loadLibrary(file: string, debianPackage: string): LibraryHandle {
  try {
    return loadKoffi().load(file);
  } catch (error) {
    throw new DeviceError('ENOENT', `cannot load ${file}, of the package ${debianPackage}: ${messageOf(error)}`);
  }
}

function integer(result: unknown): number {
  if (typeof result !== 'number') throw new DeviceError('EIO', `a C function gave ${String(result)}, not a number`);
  return result;
}

export function bind(library: LibraryHandle, prototype: string): NativeFunction {
  const call = library.func(prototype);
  return (...args) => integer(call(...args));
}

/** For a call that takes a while, but ends by itself. It runs on the thread pool. */
export function bindSlow(
  library: LibraryHandle,
  prototype: string,
  /** Applied while errno is still the call's own. */
  read: (result: unknown) => unknown = (result) => result,
): (...args: unknown[]) => Promise<number> {
  const call = library.func(prototype);
  return (...args) =>
    new Promise((resolve, reject) => {
      call.async(...args, (error: unknown, result: unknown) =>
        error ? reject(new DeviceError('EIO', messageOf(error))) : resolve(read(result)),
      );
    }).then(integer);
}

/** Loads on the first call. A failure is not remembered, so a library that is installed later is found. */
export function lazily<T>(load: () => T | Promise<T>): () => Promise<T> {
  let loading: Promise<T> | undefined;
  return () =>
    (loading ??= new Promise<T>((resolve) => resolve(load())).catch((error: unknown) => {
      loading = undefined;
      throw error;
    }));
}
