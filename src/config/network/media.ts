import type { MediaConfig } from '../config.js';
import type { Findings } from '../findings.js';
import { readTable } from '../reading/table.js';
import { MEDIA } from '../schema.js';

/** Class selector 5, which RFC 4594 gives to signalling. */
const SIGNALLING_DSCP = 40;

export function readMedia(raw: unknown, findings: Findings): MediaConfig {
  const { ports, dscp, min_buffer: leastMs, max_buffer: mostMs } = readTable(MEDIA, raw, 'media.', findings);
  if (mostMs === 0) findings.error('media.max_buffer', 'the buffer cannot be off; write a duration, such as "100ms"');
  else if (leastMs > mostMs)
    findings.error(
      'media.min_buffer',
      `it is longer than max_buffer, which is ${mostMs} ms; raise that, or lower this`,
    );
  return { ...ports, dscp, buffer: { leastMs, mostMs } };
}

/** A kit that is told not to mark its speech does not mark its SIP either. */
export function usualSipDscp({ dscp }: MediaConfig): number {
  return dscp === 0 ? 0 : SIGNALLING_DSCP;
}
