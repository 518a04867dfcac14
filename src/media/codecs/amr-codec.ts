import { resolve } from 'node:path';
import { type Koffi, loadKoffi } from '../../../hal/linux/koffi.js';
import { messageOf } from '../../../hal/log.js';
import { type AmrFrame, COMFORT_NOISE, frameBytes, LAST_MODE, NO_DATA, SPEECH_LOST } from './amr-payload.js';

export interface AmrEncoder {
  /** Takes 320 samples at 16 kHz, padding or cutting to that, and a mode from 0 to 8. Once closed, gives "no data". */
  encode(samples: Int16Array, mode: number): AmrFrame;
  close(): void;
}

export interface AmrDecoder {
  /** Gives 320 samples at 16 kHz for any frame, concealing one that is damaged. Once closed, gives silence. */
  decode(frame: AmrFrame): Int16Array;
  close(): void;
}

export interface AmrCodec {
  encoder(): AmrEncoder;
  decoder(): AmrDecoder;
}

const FRAME_SAMPLES = 320;

type Native = (...args: unknown[]) => unknown;

interface Library {
  file: string;
  debianPackage: string;
  prototypes: { init: string; run: string; exit: string };
}

type Functions = Record<keyof Library['prototypes'], Native>;

const ENCODER: Library = {
  file: 'libvo-amrwbenc.so.0',
  debianPackage: 'libvo-amrwbenc0',
  prototypes: {
    init: 'void *E_IF_init()',
    run: 'int E_IF_encode(void *state, int mode, const int16_t *samples, uint8_t *frame, int dtx)',
    exit: 'void E_IF_exit(void *state)',
  },
};

const DECODER: Library = {
  file: 'libopencore-amrwb.so.0',
  debianPackage: 'libopencore-amrwb0',
  prototypes: {
    init: 'void *D_IF_init()',
    run: 'void D_IF_decode(void *state, const uint8_t *frame, int16_t *samples, int bad)',
    exit: 'void D_IF_exit(void *state)',
  },
};

// The libraries check no lengths, so they see only these buffers. Calls are synchronous, so one pair serves all.
const pcm = new Int16Array(FRAME_SAMPLES);
/** A frame in the storage format (RFC 4867 §5.3): a byte with the type and the quality, then up to 60 bytes. */
const stored = new Uint8Array(128);

/** One instance of a library's state, which is freed once and never used afterwards. */
class Instance {
  protected state: bigint | undefined;

  constructor(protected readonly functions: Functions) {
    const state = functions.init();
    if (typeof state !== 'bigint' || state === 0n) throw new Error('The AMR-WB library could not allocate its state.');
    this.state = state;
  }

  close(): void {
    if (this.state !== undefined) this.functions.exit(this.state);
    this.state = undefined;
  }
}

const noData = (): AmrFrame => ({ type: NO_DATA, good: true, bits: new Uint8Array(0) });

class Encoder extends Instance implements AmrEncoder {
  encode(samples: Int16Array, mode: number): AmrFrame {
    if (this.state === undefined) return noData();
    const type = Math.min(Math.max(mode | 0, 0), LAST_MODE);
    pcm.fill(0, samples.length).set(samples.length > FRAME_SAMPLES ? samples.subarray(0, FRAME_SAMPLES) : samples);
    const length = this.functions.run(this.state, type, pcm, stored, 0);
    if (typeof length !== 'number' || length - 1 !== frameBytes(type)) return noData();
    return { type, good: true, bits: stored.slice(1, length) };
  }
}

class Decoder extends Instance implements AmrDecoder {
  decode(frame: AmrFrame): Int16Array {
    if (this.state === undefined) return new Int16Array(FRAME_SAMPLES);
    // The library ignores the quality bit, and indexes its tables with a reserved type.
    const sound = frame.good && frame.bits.length === frameBytes(frame.type);
    const standIn = frame.type === COMFORT_NOISE || frame.type === NO_DATA ? NO_DATA : SPEECH_LOST;
    stored.fill(0);
    stored[0] = ((sound ? frame.type : standIn) << 3) | 0x04;
    if (sound) stored.set(frame.bits, 1);
    this.functions.run(this.state, stored, pcm, 0);
    return pcm.slice();
  }
}

const reasonOf = (error: unknown) => messageOf(error).replace(/\n.*/s, '');

/** A library's functions, or a sentence on why there are none. */
function bind(koffi: Koffi, { file, debianPackage, prototypes }: Library, folder: string): Functions | string {
  try {
    const handle = koffi.load(folder ? resolve(folder, file) : file);
    const declare = (prototype: string): Native => handle.func(prototype);
    return { init: declare(prototypes.init), run: declare(prototypes.run), exit: declare(prototypes.exit) };
  } catch (error) {
    const remedy = folder ? `put it in ${folder}, or unset IWF_AMR_LIBRARIES and install` : 'install';
    return `Cannot load ${file} (${reasonOf(error)}): ${remedy} the Debian package ${debianPackage}.`;
  }
}

function load(folder: string): AmrCodec | { missing: string } {
  let koffi: Koffi;
  try {
    koffi = loadKoffi();
  } catch (error) {
    return { missing: `Cannot load koffi (${reasonOf(error)}): reinstall the npm package koffi.` };
  }
  const encoding = bind(koffi, ENCODER, folder);
  const decoding = bind(koffi, DECODER, folder);
  if (typeof encoding === 'string' || typeof decoding === 'string') {
    return { missing: [encoding, decoding].filter((result) => typeof result === 'string').join(' ') };
  }
  return { encoder: () => new Encoder(encoding), decoder: () => new Decoder(decoding) };
}

const loaded = new Map<string, AmrCodec | { missing: string }>();

/** Loads the two libraries on first use: from the folder that IWF_AMR_LIBRARIES names, or else from the system. */
export function loadAmr(): AmrCodec | { missing: string } {
  const folder = process.env.IWF_AMR_LIBRARIES ?? '';
  const result = loaded.get(folder) ?? load(folder);
  loaded.set(folder, result);
  return result;
}
