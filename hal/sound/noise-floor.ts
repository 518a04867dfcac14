/** So many of the latest levels are remembered. A voice does not keep one level for that long. */
const LEVELS = 36;
/** Sound is steady if its middle level is no further than this above its dips. Even clipped speech has deeper ones. */
const STEADY_DB = 5;
/** So many of the lowest levels are not counted as dips, since a drop-out in a noise makes them too. */
const FORGIVEN_DIPS = 1;
/** A guess for the first moments. It is high, so that a line with a little noise from the start is not taken for talk. */
const FIRST_DB = -42;

/** The level of a line's background, from its level in each 50 ms. It falls at once, but rises only to a steady sound. */
export class NoiseFloor {
  db = FIRST_DB;
  private readonly levels: number[] = [];
  /** The same levels, lowest first. */
  private readonly sorted: number[] = [];

  learn(levelDb: number): void {
    const { levels, sorted } = this;
    if (levels.length === LEVELS) sorted.splice(sorted.indexOf(levels.shift() ?? 0), 1);
    levels.push(levelDb);
    sorted.splice(sorted.findLastIndex((other) => other <= levelDb) + 1, 0, levelDb);
    // The lower quartile: a drop-out in the noise must not make talk of what follows it.
    const quietDb = sorted[sorted.length >> 2] ?? levelDb;
    const isSteady = levels.length === LEVELS && (sorted[LEVELS >> 1] ?? 0) - (sorted[FORGIVEN_DIPS] ?? 0) <= STEADY_DB;
    if (isSteady || quietDb < this.db) this.db = quietDb;
  }
}
