import type { GroupSettings } from '../../core/settings.js';

/** The settings of a group that a layer can give. */
export type GroupValues = Omit<GroupSettings, 'name' | 'uri' | 'service'>;

/** One source of values. `undefined` leaves a value to the layers below; `null` ("off") overrides them. */
export interface Layer<T> {
  values: Partial<T>;
  /** Where the values are written: one table for them all, or an element for each. */
  source: string | Sources<T>;
}

export type Sources<T> = Partial<Record<keyof T, string>>;

export interface Sourced<Value> {
  value: Value;
  source: string;
}

/** A built-in value has no entry in `sources`. */
export interface Resolved<T> {
  values: T;
  sources: Sources<T>;
}

export const BUILT_IN = 'built-in';

/** A layer whose values each have a source of their own. */
export function layerOf<T>(found: { [Key in keyof T]?: Sourced<T[Key]> }): Layer<T> {
  const values: Partial<T> = {};
  const source: Sources<T> = {};
  for (const key in found) {
    const one = found[key];
    if (one === undefined) continue;
    values[key] = one.value;
    source[key] = one.source;
  }
  return { values, source };
}

/** Takes each value from the first layer that has it, else from `builtIn`. */
export function resolveLayers<T extends object>(builtIn: T, layers: (Layer<T> | undefined)[]): Resolved<T> {
  const values = { ...builtIn };
  const sources: Sources<T> = {};
  for (const key in builtIn) {
    for (const layer of layers) {
      const value: T[typeof key] | undefined = layer?.values[key];
      if (!layer || value === undefined) continue;
      values[key] = value;
      sources[key] = typeof layer.source === 'string' ? layer.source : layer.source[key];
      break;
    }
  }
  return { values, sources };
}
