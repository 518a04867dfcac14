import { useState } from 'preact/hooks';
import * as asks from '../asks.js';
import type { Ask } from '../confirmation.js';
import type { Group, Kit } from '../kit.js';
import { byName } from '../wording.js';
import { talkerIn } from './facts.js';

/** More names than this wait behind a button. */
const FEW = 24;

interface Props {
  kit: Kit;
  group: Group;
  call: NonNullable<Group['call']>;
  ask: (ask: Ask) => void;
}

/** Who is in a call, in an order that talking does not change, and whom the call could not reach. */
export function Participants({ kit, group, call, ask }: Props) {
  const [showsAll, setShowsAll] = useState(false);
  const named = (users: string[]): { user: string; name: string }[] =>
    users.map((user) => ({ user, name: kit.personName(user) })).sort(byName);
  const few = <T,>(list: T[]): T[] => (showsAll ? list : list.slice(0, FEW));
  const missed = few(named(group.missed)).map(({ name }) => name);
  const talker = talkerIn(kit, group);
  return (
    <>
      <div class="row">
        <h3>In the call</h3>
        <span class={talker ? 'clipped talker' : 'hint'}>{talker ? `${talker} is talking` : 'Nobody is talking'}</span>
      </div>
      <ul class="participants" aria-label="Participants">
        {few(named(call.participants)).map(({ user, name }) => (
          <li key={user} class={user === call.talker ? 'talker' : undefined}>
            <span title={user}>{name}</span>
            {kit.mayCommand && !group.nonClients.includes(user) && (
              <button aria-label={`Drop ${name}`} onClick={() => ask(asks.drop(kit, group, user))}>
                Drop
              </button>
            )}
          </li>
        ))}
        {call.links.map((peer) => (
          <li key={peer}>
            <span title={peer}>Link to {kit.nameOf(peer, group.service)}</span>
          </li>
        ))}
      </ul>
      {missed.length > 0 && (
        <p class="hint">
          <b class="missed">Not reached:</b> {missed.join(', ')}
          {group.missed.length > missed.length && ` and ${group.missed.length - missed.length} more`}
        </p>
      )}
      {Math.max(call.participants.length, group.missed.length) > FEW && (
        <button onClick={() => setShowsAll(!showsAll)}>{showsAll ? 'Show fewer' : 'Show everyone'}</button>
      )}
    </>
  );
}
