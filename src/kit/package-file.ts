import { readFileSync } from 'node:fs';

/** The built file lies one folder deeper than its source, under dist. */
const PACKAGE_ROOT = new URL(import.meta.url.endsWith('.ts') ? '../../' : '../../../', import.meta.url);

export function packageFile(path: string): URL {
  return new URL(path, PACKAGE_ROOT);
}

export function packageVersion(): string {
  return /"version": "(.*?)"/.exec(readFileSync(packageFile('package.json'), 'utf8'))?.[1] ?? 'unknown';
}
