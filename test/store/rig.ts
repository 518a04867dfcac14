// The journal on real SQLite, with its timers and the disk's troubles in the test's hands.
import { setImmediate as turn } from 'node:timers/promises';
import { Database } from '../../src/store/database.js';
import { Journal } from '../../src/store/journal.js';
import { Spill } from '../../src/store/spill.js';
import { afterTest, scratch } from '../support/live.js';
import { MemoryFile } from '../support/memory-disk.js';

export async function journalIn(folder = scratch(), outbox = true, file = new MemoryFile()) {
  const database = await Database.open(folder);
  const alarms = new Set();
  let now = 0;
  const rig = { folder, file, database, batches: [], troubles: [], errors: [], gate: () => undefined };
  const disk = Object.create(database);
  disk.commit = async (batch) => {
    rig.batches.push(batch);
    await rig.gate();
    await database.commit(batch);
  };
  const journal = await Journal.open(disk, {
    outbox,
    spill: new Spill(file, (error) => rig.errors.push(error.message)),
    checkEvent: ({ json }) => JSON.parse(json),
    after(delayMs, run) {
      const alarm = { at: now + delayMs, run, cancel: () => alarms.delete(alarm) };
      alarms.add(alarm);
      return alarm;
    },
    soon: setImmediate,
    beforeCommit: () => undefined,
    failed: (error) => rig.errors.push(error.message),
  });
  journal.onTrouble = (detail) => rig.troubles.push(detail);
  afterTest(() => database.close());
  return Object.assign(rig, {
    journal,
    raise(count = 1) {
      for (let i = 0; i < count; i++) journal.append({ type: 'fault/raised', fault: 'f', detail: 'd' }, 0);
    },
    emergency: () => journal.append({ type: 'emergency/started', group: 'g', service: 'mcptt', user: null }, 0),
    committed: () => new Promise((resolve) => journal.afterCommit(resolve)),
    async pass(ms) {
      now += ms;
      for (const alarm of [...alarms]) if (alarm.at <= now && alarm.cancel()) alarm.run();
      await turn();
    },
    /** Holds commits until what it returns is called. */
    stall() {
      let resume;
      const held = new Promise((resolve) => (resume = resolve));
      rig.gate = () => held;
      return resume;
    },
    fail: () => (rig.gate = () => Promise.reject(new Error('disk full'))),
    mend: () => (rig.gate = () => undefined),
  });
}
