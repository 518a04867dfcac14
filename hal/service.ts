/** What a service tells whatever started it. */
export type ServiceMessage =
  { type: 'ready' | 'stopping' | 'alive' } | { type: 'reloading'; nowMs: number } | { type: 'status'; text: string };

export interface ServiceManager {
  /** How long it lets us go without an `alive` notice, or null if it keeps no watch. */
  readonly watchdogMs: number | null;
  /** Throws if the message cannot be sent. */
  notify(message: ServiceMessage): void;
}
