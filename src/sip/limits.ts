/** Well above real use: an MCPTT INVITE is some 2.5 kB, with 25 headers and two or three bodies. */
export const LIMITS = {
  messageBytes: 65_535,
  headers: 256,
  bodyParts: 32,
  /** For each of TCP and TLS. */
  connections: 1024,
  /** Incoming TLS handshakes under way. */
  handshakes: 128,
  handshakesPerHost: 32,
  /** Bytes waiting for one TCP peer to read them. */
  backlogBytes: 8 * 1024 * 1024,
  /** Requests that we have not answered, or whose answer has not been acknowledged. */
  pendingTransactions: 20_000,
  /** Finished transactions remembered for the sake of retransmissions. Past this, the oldest is forgotten. */
  finishedTransactions: 100_000,
} as const;

export const HANDSHAKE_MS = 10_000;

/** RFC 3261's timers. */
export const T1_MS = 500;
export const T2_MS = 4000;
export const TRANSACTION_MS = 64 * T1_MS;

/** A connection to another host is given up when a request on it has gone unanswered for this long. */
export const SILENCE_MS = 4000;
