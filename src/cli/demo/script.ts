import { Failure } from '../failure.js';
import { talkEachWay } from './conversation.js';
import { EMS, FIRE, INCIDENT, type Stage } from './stage.js';
import type { Witness } from './witness.js';

/** The timer values named here are the ones in the stage's configuration, and each is checked against the kit's events. */
export async function play(stage: Stage, witness: Witness): Promise<void> {
  await callWithEmergency(stage, witness);
  witness.startAfresh();
  await mergeAndSplit(stage, witness);
  stage.clients.ann.pickUp();
  stage.clients.cat.pickUp();
}

async function command({ operator }: Stage['kit'], name: string, args: object): Promise<void> {
  const result = await operator.run(name, args, { source: 'cli' });
  if (!result.ok) throw new Failure(`the ${name} was refused: ${result.error}`);
}

async function callWithEmergency(stage: Stage, witness: Witness): Promise<void> {
  const { ann, bob } = stage.clients;
  ann.call(FIRE, stage.kit.sipPort);
  await witness.see(
    'ann calls the group "fire". The radio joins, and bob\'s phone rings.',
    'call/started',
    'participant/joined sip:vhf@iwf.example',
    'bob ringing',
  );
  await witness.see(
    'TNG1 started: bob is a required member, so the call waits up to 5 s for him.',
    'timer/started TNG1 5000',
  );
  await witness.see('TNG3 started: the call may last 8 s.', 'timer/started TNG3 8000');

  await witness.pause(2000);
  bob.pickUp();
  await witness.see(
    'bob answers. TNG1 stopped, and ann is connected. TNG3 is running.',
    'timer/stopped TNG1',
    'call/established',
    'ann connected',
  );

  await Promise.all([talkEachWay(stage, witness), witness.pause(3000)]);
  ann.declareEmergency();
  await witness.see('ann declares an EMERGENCY, and bob is told.', 'emergency/started', 'bob told-emergency');
  await witness.see(
    'TNG3 stopped, so it cannot cut the emergency off. TNG2 started: the emergency may last 5 s.',
    'timer/stopped TNG3',
    'timer/started TNG2 5000',
  );
  await witness.pause(2000);
  await command(stage.kit, 'acknowledge', { group: 'fire' });
  await witness.see(
    'The operator ACKNOWLEDGES it, which silences every console: iwf acknowledge fire',
    'alarm/acknowledged',
  );
  await witness.see(
    'TNG2 expired. The emergency is over, everyone is told, and the call goes on.',
    'timer/expired TNG2',
    'emergency/ended',
    'ann told-normal',
    'bob told-normal',
  );
  await witness.see('TNG3 started afresh, with its full 8 s.', 'timer/started TNG3 8000 tng2-expired');
  await witness.see(
    'TNG3 expired. The call is released: ann and bob each get a BYE.',
    'timer/expired TNG3',
    'call/released tng3-expired',
    'ann hung-up-on',
    'bob hung-up-on',
  );
}

async function mergeAndSplit({ kit, clients: { ann, cat, dan } }: Stage, witness: Witness): Promise<void> {
  ann.call(FIRE, kit.sipPort);
  await witness.see(
    'ann calls "fire" again, and bob answers. This call may last 8 s.',
    `participant/joined ${FIRE} sip:bob@mc.example`,
    `timer/started ${FIRE} TNG3 8000`,
    'ann connected',
  );
  dan.pickUp();
  cat.call(EMS, kit.sipPort);
  await witness.see(
    'cat calls another group, "ems", and dan answers. That call may last only 3 s.',
    `participant/joined ${EMS} ${dan.uri}`,
    `timer/started ${EMS} TNG3 3000`,
    'cat connected',
  );

  await witness.pause(500);
  await command(kit, 'merge', { name: 'incident', groups: ['fire', 'ems'] });
  await witness.see(
    'The operator MERGES the two calls into one: iwf merge incident fire ems',
    `call/merged ${FIRE} ${INCIDENT}`,
    `call/merged ${EMS} ${INCIDENT}`,
  );
  await witness.see(
    'Each call\'s own TNG3 stopped. The temporary group "incident" has one for both, of 8 s.',
    `timer/stopped ${FIRE} TNG3`,
    `timer/stopped ${EMS} TNG3`,
    `timer/started ${INCIDENT} TNG3 8000`,
  );
  await witness.pause(3000);
  witness.seeNone('"ems" is past its 3 s, and nobody has been cut off.', 'hung-up-on', 'call/released');

  await command(kit, 'split', { group: 'incident' });
  await witness.see(
    'The operator SPLITS them again: iwf split incident',
    `call/resumed ${FIRE} split`,
    `call/resumed ${EMS} split`,
  );
  await witness.see(
    'Each call goes on alone, with its TNG3 started afresh: 8 s for "fire", 3 s for "ems".',
    `timer/started ${FIRE} TNG3 8000`,
    `timer/started ${EMS} TNG3 3000`,
  );
  await witness.see(
    'TNG3 expired for "ems": cat and dan each get a BYE.',
    `call/released ${EMS} tng3-expired`,
    'cat hung-up-on',
    'dan hung-up-on',
  );
  await witness.see(
    'TNG3 expired for "fire": ann and bob each get a BYE.',
    `call/released ${FIRE} tng3-expired`,
    'ann hung-up-on',
    'bob hung-up-on',
  );
}
