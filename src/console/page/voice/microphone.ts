import { speaker } from '../speaker.js';

/** Noise suppression is off, because it takes sirens and alert tones for noise, and delays the speech. */
const WANTED = { channelCount: 1, echoCancellation: true, autoGainControl: true, noiseSuppression: false };

const PROBLEMS: Partial<Record<string, string>> = {
  NotAllowedError: 'The browser does not allow the microphone. Allow it for this page, and press again.',
  NotFoundError: 'This device has no microphone.',
  NotReadableError: 'The microphone cannot be opened. Another program may be using it.',
};

export const NEEDS_HTTPS =
  'Talking needs HTTPS: a browser gives no microphone without it. Run iwf certificate on the kit.';

/** It is opened at the first press, and stays open so that no later press loses its first word. */
export class Microphone {
  private opening: Promise<string | undefined> | undefined;
  private worklet: AudioWorkletNode | undefined;
  private source: MediaStreamAudioSourceNode | undefined;

  constructor(private readonly lost: () => void) {}

  get isOpen(): boolean {
    return this.source !== undefined;
  }

  /** Resolves to what is wrong, if it cannot be opened. */
  open(): Promise<string | undefined> {
    if (!isSecureContext) return Promise.resolve(NEEDS_HTTPS);
    return (this.opening ??= this.connect().then(
      () => undefined,
      (error: unknown) => {
        this.opening = undefined;
        return (error instanceof Error && PROBLEMS[error.name]) || `The microphone failed: ${String(error)}`;
      },
    ));
  }

  sendTo(port: MessagePort): void {
    this.worklet?.port.postMessage(port, [port]);
  }

  private async connect(): Promise<void> {
    const { context } = speaker;
    if (!this.worklet) {
      await context.audioWorklet.addModule('capture.js');
      const mono = { numberOfOutputs: 0, channelCount: 1, channelCountMode: 'explicit' } as const;
      this.worklet = new AudioWorkletNode(context, 'capture', mono);
    }
    const stream = await navigator.mediaDevices.getUserMedia({ audio: WANTED });
    const source = (this.source = context.createMediaStreamSource(stream));
    source.connect(this.worklet);
    // `mute` is the system taking the microphone away, as for a phone call.
    const tracks = stream.getTracks();
    for (const track of tracks) {
      track.onended = track.onmute = () => {
        for (const each of tracks) each.stop();
        source.disconnect();
        this.source = this.opening = undefined;
        this.lost();
      };
    }
  }
}
