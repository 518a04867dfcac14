/** The page's one way out for sound. A browser keeps it shut until someone has touched the page or pressed a key. */
class Speaker {
  readonly context = new AudioContext({ latencyHint: 'interactive' });
  /** Everything that is to be heard connects here. */
  readonly output = new GainNode(this.context);
  readonly listeners = new Set<() => void>();

  constructor() {
    this.output.connect(this.context.destination);
    this.context.addEventListener('statechange', () => this.listeners.forEach((listener) => listener()));
    for (const gesture of ['pointerdown', 'pointerup', 'keydown'])
      addEventListener(gesture, () => this.isBlocked && void this.context.resume(), { capture: true });
  }

  get isBlocked(): boolean {
    return this.context.state !== 'running';
  }
}

export const speaker = new Speaker();
