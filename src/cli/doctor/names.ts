/** Device names that change with the order of plugging in. */
import { type Finding, ok, unchecked, warning } from './finding.js';
import { aboutRadios, type Installation } from './installation.js';
import type { Machine } from './machine.js';
import { cardsOf, parseAudio } from './sound.js';

const NUMBERED = /^\/dev\/(ttyUSB|ttyACM|hidraw)\d+$/;
/** Where udev puts links, best first. */
const LINK_FOLDERS = ['/dev/serial/by-id', '/dev/iwf', '/dev/input/by-id', '/dev', '/dev/serial/by-path'];

export function checkNames(installation: Installation): Finding[] {
  const { machine, wirings } = installation;
  const findings = wirings.flatMap(({ radio, port, hidraw, audio }) => [
    ...(port === null ? [] : [ofPath(machine, radio, 'port', port)]),
    ...(hidraw === null ? [] : [ofPath(machine, radio, 'hidraw', hidraw)]),
    ...(audio === null ? [] : [ofCard(machine, radio, audio)]),
  ]);
  return aboutRadios(installation, findings, 'no radio names a device');
}

function ofPath(machine: Machine, radio: string, key: 'port' | 'hidraw', path: string): Finding {
  if (!NUMBERED.test(path)) return ok(`radio ${radio}: ${path} is not numbered by the order of plugging in`);
  const target = machine.target(path);
  const stable = LINK_FOLDERS.flatMap((folder) => machine.list(folder)).find(
    (link) => target !== null && !NUMBERED.test(link) && machine.target(link) === target,
  );
  const otherwise =
    key === 'port'
      ? 'plug it in, and use its name under /dev/serial/by-id'
      : 'name it with a udev rule, such as SUBSYSTEM=="hidraw", ATTRS{idVendor}=="0d8c", SYMLINK+="cm108"';
  return warning(
    `radio ${radio}: ${path} may be another device after a replug or a reboot`,
    stable === undefined ? otherwise : `set ${key} = "${stable}"`,
  );
}

function ofCard(machine: Machine, radio: string, audio: string): Finding {
  const named = parseAudio(audio);
  if (!named)
    return unchecked(`radio ${radio}: "${audio}" names no card`, "see that ALSA's configuration uses no card number");
  const cards = cardsOf(machine);
  const id = cards.find(({ number }) => number === named.card)?.id ?? named.card;
  // The kernel tells cards of one model apart by adding _1, _2 and so on, in the order that it finds them.
  const stem = (name: string): string => name.replace(/_[\dA-F]+$/, '');
  if (cards.filter((card) => stem(card.id) === stem(id)).length > 1)
    return warning(
      `radio ${radio}: ${audio} is one of several like cards, which may change places`,
      'name each by its USB port with a udev rule, such as SUBSYSTEM=="sound", KERNEL=="card*", KERNELS=="1-1.2", ATTR{id}="vhf"',
    );
  if (!/^\d+$/.test(named.card)) return ok(`radio ${radio}: ${audio} names its card`);
  return warning(
    `radio ${radio}: ${audio} may be another card after a reboot`,
    id === named.card
      ? "use the card's name, from `arecord -L`"
      : `set audio = "plughw:CARD=${id},DEV=${named.device}"`,
  );
}
