// A simulated kit's database and spill file.

export class MemoryFile {
  text = undefined;
  read = () => this.text;
  replace = (text) => (this.text = text);
  append = (text) => (this.text += text);
  remove = () => (this.text = undefined);
}

export class MemoryDisk {
  records = new Map();
  events = [];
  commits = 0;
  commitMs = 2;
  /** How many commits are under way. */
  pending = 0;
  /** Stands between a commit and the disk, so that a test can crash the kit on either side. */
  write = (_batch, apply) => apply();

  /** The disk as one run of a kit sees it. A commit under way is lost if the run ends first. */
  mount(clock, run) {
    this.pending = 0;
    return {
      commit: (batch) =>
        new Promise((done) => {
          this.pending++;
          clock.at(clock.now() + this.commitMs, () => {
            this.pending--;
            this.write(batch, () => this.#apply(batch));
            if (run.alive) done();
          });
        }),
      rows: async (kind) => [...this.records.values()].filter((row) => row.kind === kind),
      eventsAfter: async (seq, limit) => this.events.filter((event) => event.seq > seq).slice(0, limit),
      lastSeq: async () => this.events.at(-1)?.seq ?? 0,
    };
  }

  #apply({ rows, events }) {
    this.commits++;
    for (const row of rows) {
      if (row.json === null) this.records.delete(`${row.kind} ${row.id}`);
      else this.records.set(`${row.kind} ${row.id}`, row);
    }
    this.events.push(...events);
  }
}
