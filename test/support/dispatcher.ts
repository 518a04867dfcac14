// A console's page in simulated time, on the kit's real end of the sound socket.
import { SoundConnection } from '../../src/console/sound/connection.js';
import { KitPositions } from '../../src/kit/positions/positions.js';
import { tone } from './sounds.js';

const FRAME = Buffer.from(tone(20, -15, 1000).buffer);
const connectionsOf = new WeakMap();

export class Dispatcher {
  /** What the kit has said of the presses, oldest first. */
  told = [];
  /** Each with the `frames` that have come of it. */
  bursts = [];
  /** A page that is frozen, or whose network has died, answers no beat. */
  answers = true;
  #presses = 0;

  /** `limit` and `priority` count for the first dispatcher of a kit's run. */
  constructor({ simulation, kit }, { name = 'Dispatch', tab = name + Math.random(), limit = 8, priority = 0 } = {}) {
    this.sim = simulation;
    kit.positions ??= new KitPositions(kit.engine, kit.relay, { limit, priority });
    if (!connectionsOf.has(kit)) connectionsOf.set(kit, new Set());
    const socket = {
      send: (message) => this.#take(message),
      close: (code, reason) => (this.closed = { code, reason }),
    };
    this.connection = new SoundConnection(socket, kit.positions, kit.relay.around.clock, connectionsOf.get(kit));
    this.send({ type: 'hello', name, tab });
  }

  /** The last that it was told: a state or, if the press has ended, why. */
  get stands() {
    const last = this.told.at(-1);
    return last?.reason ?? last?.state;
  }

  send(message) {
    this.connection.receive(JSON.stringify(message));
  }

  listen(...groups) {
    this.send({ type: 'listen', groups });
  }

  press(group) {
    this.send({ type: 'press', press: ++this.#presses, group });
  }

  /** 20 ms of a tone. */
  sendFrame() {
    this.connection.receive(FRAME);
  }

  async speak(ms, paceMs = 20) {
    for (let said = 0; said < ms; said += 20) {
      this.sendFrame();
      await this.sim.run(paceMs);
    }
  }

  release() {
    this.send({ type: 'release' });
  }

  closeTab() {
    this.connection.close(1001, '');
  }

  #take(data) {
    if (typeof data !== 'string')
      return this.bursts.find(({ number }) => number === data.readUInt16LE()).frames.push(data.subarray(2));
    const message = JSON.parse(data);
    if (message.type === 'welcome') this.name = message.name;
    else if (message.type === 'talk') this.told.push({ press: message.press, ...message.talk });
    else if (message.type === 'burst') this.bursts.push({ ...message, frames: [] });
    else if (this.answers) this.sim.at(this.sim.now, () => this.send(message));
  }
}
