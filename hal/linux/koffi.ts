import { createRequire } from 'node:module';

export type { LibraryHandle } from 'koffi';
export type Koffi = typeof import('koffi').default;

const require: (name: 'koffi') => Koffi = createRequire(import.meta.url);

/**
 * The package that calls C libraries, loaded on first use so that a kit with no need of it does not pay for it. It is
 * loaded synchronously because the clock and the speech codec cannot wait for it. Throws if it is not installed.
 */
export function loadKoffi(): Koffi {
  return require('koffi');
}
