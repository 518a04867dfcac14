/** What the page and the worker that holds its sound socket say to each other. */
import type { FromPage } from '../../sound/messages.js';

export type ToWorker =
  | { type: 'open'; url: string; protocols: string[]; hello: FromPage }
  | { type: 'send'; message: FromPage }
  /** The microphone's frames come on this port. They are sent from a `press` until its `release`. */
  | { type: 'microphone'; port: MessagePort }
  /** The answer to each `spoke`. It shows that the page would notice the button being let go. */
  | { type: 'awake' };

export type FromWorker =
  | { type: 'received'; data: string | ArrayBuffer }
  | { type: 'spoke'; levelDb: number }
  | { type: 'closed'; reason: string };
