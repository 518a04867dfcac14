/** Sets a sound card to a rate of its own. ALSA's built-in converter has no filter, so it would make 1 kHz out of 7. */
import { constants } from 'node:os';
import { SAMPLE_RATE } from '../audio.js';
import type { CardFormat } from '../sound/card-converter.js';
import type { Alsa } from './alsa.js';

const FORMAT_S16_LE = 2;
const ACCESS_RW_INTERLEAVED = 3;
const USUAL_HZ = 48_000;
const PERIOD_MS = 20;
/** How long capture can go unread. A large buffer adds no delay, since only what is in it has to wait. */
export const BUFFER_MS = 1000;

/** Gives the format that was set, or minus an errno. */
export async function setUp(alsa: Alsa, pcm: unknown): Promise<CardFormat | number> {
  let format = await apply(alsa, pcm, SAMPLE_RATE, false);
  if (typeof format === 'number') format = await apply(alsa, pcm, SAMPLE_RATE, true);
  if (typeof format === 'number') return format;
  // A `rate` plugin, or one `plug` behind another, converts even when it is asked not to.
  const hiddenHz = rateBehindConverter(alsa, pcm);
  if (hiddenHz === null || hiddenHz < SAMPLE_RATE) return format;
  const direct = await apply(alsa, pcm, hiddenHz, true);
  return typeof direct === 'number' ? apply(alsa, pcm, format.rate, true) : direct;
}

/** Sets `wantedHz` if the card has it, and otherwise its nearest to 48 kHz. */
async function apply(
  { params }: Alsa,
  pcm: unknown,
  wantedHz: number,
  mayResample: boolean,
): Promise<CardFormat | number> {
  const set = Buffer.alloc(params.size());
  const rate: [number] = [wantedHz];
  const channels: [number] = [1];
  const steps = [
    () => params.any(pcm, set),
    () => params.mayResample(pcm, set, Number(mayResample)),
    () => params.access(pcm, set, ACCESS_RW_INTERLEAVED),
    () => params.format(pcm, set, FORMAT_S16_LE),
    () => params.channelsNear(pcm, set, channels),
    () => {
      if (params.rate(pcm, set, wantedHz, 0) >= 0) return 0;
      rate[0] = USUAL_HZ;
      return params.rateNear(pcm, set, rate, null);
    },
    () => (rate[0] < SAMPLE_RATE ? -constants.errno.EINVAL : 0),
    // The period comes first: a card that allows few periods must not be given long ones, which would add delay.
    () => params.periodNear(pcm, set, [PERIOD_MS * 1000], null),
    () => params.bufferNear(pcm, set, [BUFFER_MS * 1000], null),
  ];
  for (const step of steps) {
    const result = step();
    if (result < 0) return result;
  }
  const applied = await params.apply(pcm, set);
  return applied < 0 ? applied : { rate: rate[0], channels: channels[0] };
}

/** The rate that ALSA converts to, or null if it converts nothing. Only its description of the set-up tells. */
function rateBehindConverter({ dump }: Alsa, pcm: unknown): number | null {
  const output: unknown[] = [null];
  if (dump.open(output) < 0) return null;
  const text: unknown[] = [null];
  dump.write(pcm, output[0]);
  dump.endWith(output[0], 0);
  dump.text(output[0], text);
  dump.close(output[0]);
  const hz = /Rate conversion PCM \((\d+)/.exec(String(text[0]))?.[1];
  return hz === undefined ? null : Number(hz);
}
