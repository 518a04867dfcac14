import { after, type Clock } from '../../../hal/clock.js';
import { Failure } from '../failure.js';
import { print } from '../terminal.js';
import { PARROT, type Stage } from './stage.js';

const PATIENCE_MS = 15_000;

/** Notes what really happens, on MQTT and at the clients, so that the script says only what it has seen. */
export class Witness {
  private readonly seen: string[] = [];
  private readonly startedAt: number;
  private wake = (): void => undefined;

  constructor(
    stage: Stage,
    private readonly clock: Clock,
  ) {
    this.startedAt = clock.now();
    stage.onEvent((event) => {
      if (!('group' in event && event.group === PARROT)) this.note(Object.values(event).join(' '));
    });
    for (const [name, client] of Object.entries(stage.clients)) {
      client.onExperience = (experience) => this.note(`${name} ${experience}`);
    }
  }

  say(line: string): void {
    print([`${((this.clock.now() - this.startedAt) / 1000).toFixed(1).padStart(5)}s  ${line}`]);
  }

  /** Says `line` once each of the things described has happened. A description is a few words of one happening. */
  async see(line: string, ...descriptions: string[]): Promise<void> {
    await this.expect(line, ...descriptions);
    this.say(line);
  }

  /** Waits as `see` does, and says nothing. */
  async expect(line: string, ...descriptions: string[]): Promise<void> {
    const deadline = this.clock.now() + PATIENCE_MS;
    for (const description of descriptions) {
      while (!this.take(description.split(' '))) {
        if (this.clock.now() >= deadline) throw new Failure(`this step did not happen: ${line} (no "${description}")`);
        await new Promise<void>((resolve) => {
          const alarm = this.clock.at(deadline, resolve);
          this.wake = () => (alarm.cancel(), resolve());
        });
      }
    }
  }

  /** Says `line` if none of the things described has happened. */
  seeNone(line: string, ...descriptions: string[]): void {
    const found = descriptions.find((description) => this.take(description.split(' ')));
    if (found !== undefined) throw new Failure(`this step did not happen: ${line} (there was "${found}")`);
    this.say(line);
  }

  /** Begins a new part, in which nothing that happened earlier counts. */
  startAfresh(): void {
    this.seen.length = 0;
    print(['']);
  }

  pause(ms: number): Promise<void> {
    return new Promise((resolve) => after(this.clock, ms, resolve));
  }

  private note(happening: string): void {
    // The demo may stay up for days after its script has ended.
    if (this.seen.push(happening) > 1000) this.seen.shift();
    this.wake();
  }

  private take(words: string[]): boolean {
    const index = this.seen.findIndex((happening) => words.every((word) => happening.split(' ').includes(word)));
    if (index >= 0) this.seen.splice(index, 1);
    return index >= 0;
  }
}
