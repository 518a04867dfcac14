/** Sound cards, which are looked up but not opened, and the codec. */
import { loadLibrary } from '../../../hal/linux/native.js';
import { messageOf } from '../../../hal/log.js';
import { loadAmr } from '../../media/codecs/amr-codec.js';
import { accessTo } from './devices.js';
import { failure, type Finding, ok, unchecked, warning } from './finding.js';
import { aboutRadios, type Installation } from './installation.js';
import type { Machine } from './machine.js';

export function cardsOf(machine: Machine): { number: string; id: string }[] {
  return machine
    .list('/sys/class/sound', /^card\d+$/)
    .map((path) => ({ number: path.replace(/\D/g, ''), id: machine.read(`${path}/id`) ?? '' }));
}

/** Null for an ALSA name that does not give a card, such as `default`. */
export function parseAudio(audio: string): { converts: boolean; card: string; device: string } | null {
  const match = /^(plug)?hw:(.+)$/.exec(audio);
  const words = match?.[2]?.replaceAll('"', '').split(',') ?? [];
  const value = (key: string, place: number): string | undefined =>
    words.find((word) => word.startsWith(key))?.slice(key.length) ?? words.filter((word) => !word.includes('='))[place];
  const card = value('CARD=', 0);
  return card === undefined ? null : { converts: match?.[1] !== undefined, card, device: value('DEV=', 1) ?? '0' };
}

export function checkSound(installation: Installation): Finding[] {
  const findings = installation.wirings.flatMap(({ radio, audio }) =>
    audio === null ? [] : ofCard(installation, radio, audio),
  );
  if (findings.length > 0) {
    try {
      loadLibrary('libasound.so.2', 'libasound2');
    } catch (error) {
      findings.push(failure(messageOf(error), 'install the package libasound2'));
    }
  }
  return aboutRadios(installation, findings, 'no radio has a sound card');
}

function ofCard(installation: Installation, radio: string, audio: string): Finding[] {
  const named = parseAudio(audio);
  if (!named)
    return [
      unchecked(`radio ${radio}: "${audio}" names no card`, `try it with \`iwf radio ${radio} test\`, which transmits`),
    ];
  const cards = cardsOf(installation.machine);
  const card = cards.find(({ number, id }) => named.card === number || named.card === id);
  if (!card) {
    const others = cards.length > 0 ? `, or name one that is here: ${cards.map(({ id }) => id).join(', ')}` : '';
    return [failure(`radio ${radio}: there is no sound card ${named.card}`, `plug it in${others}`)];
  }
  const pcm = `pcmC${card.number}D${named.device}`;
  const nodes = {
    [`controlC${card.number}`]: 'plug the card in again',
    [`${pcm}p`]: 'use a card and DEV that can play; see `aplay -l`',
    [`${pcm}c`]: "use a card and DEV that can record, which a Pi's own cannot; see `arecord -l`",
  };
  const findings = Object.entries(nodes)
    .map(([node, ifAbsent]) => accessTo(installation, radio, `/dev/snd/${node}`, ifAbsent))
    .filter(({ status }) => status !== 'ok');
  if (!named.converts)
    findings.push(
      warning(`radio ${radio}: ${audio} works only if the card takes 16-bit samples`, `set audio = "plug${audio}"`),
    );
  if (findings.length > 0) return findings;
  return [ok(`radio ${radio}: card ${card.id} has playback and capture, which ${installation.user.name} may open`)];
}

export function checkCodec({ config }: Installation): Finding[] {
  const codec = loadAmr();
  if (!('missing' in codec)) return [ok('the AMR-WB libraries load')];
  const mend = 'run `apt install libvo-amrwbenc0 libopencore-amrwb0`, and restart the kit';
  // Speech between MCPTT clients is relayed as it comes.
  const needed = config !== null && (config.radios.length > 0 || config.sip.plainClients);
  return [needed ? failure(codec.missing, mend) : warning(`${codec.missing} Radios and SIP phones need it.`, mend)];
}
