// Ways to break the source. Each has a label, what goes wrong, a file, a text that is there once, and its replacement.

const TNG3_RUNS = 'state.emergency === null && !uplinkOf(state)';

/** Rules B1 to D5, in src/core. Any check may notice them. */
const OF_RULES = [
  ['B1', 'TNG1 does not start', 'timers.ts', 'valueMs: (settings) => settings.tng1Ms', 'valueMs: () => null'],
  [
    'B2',
    'an answer does not stop TNG1',
    'calls/legs.ts',
    'call.setup.awaited.filter((user) => user !== leg.user)',
    'call.setup.awaited',
  ],
  ['B3', 'a group that abandons proceeds', 'calls/setup-states.ts', '[settings.onTng1Expiry]', '.proceed'],
  ['C1', 'TNG3 waits for the 200', 'timers.ts', '!state.call.draining', '!state.call.draining && !state.call.setup'],
  [
    'C2',
    'the call and its TNG3 outlive the last client',
    'calls/release.ts',
    'const { setup } = call;',
    "const { setup } = call; if (!setup && !hasClients(call)) return void call.legs.push({ kind: 'client', id: 'x', user: 'x', state: 'invited' });",
  ],
  [
    'C3',
    'expiry sends no BYE',
    'calls/release.ts',
    'hangUp(turn, leg, refusal, failure);',
    "if (reason !== 'tng3-expired') hangUp(turn, leg, refusal, failure);",
  ],
  [
    'C4',
    'the temporary call takes over a TNG3',
    'regroups/merging.ts',
    'establishNow(turn, group, call);',
    'establishNow(turn, group, call); temporary.state.timers.TNG3 = group.state.timers.TNG3;',
  ],
  ['C5', 'a non-controlling host runs TNG3', 'timers.ts', TNG3_RUNS, 'state.emergency === null'],
  [
    'C6',
    'a call has no TNG3 after a split',
    'regroups/merging.ts',
    "turn.because(group, 'split');",
    "turn.because(group, 'split'); group.state.timers.TNG3 = 'unlimited';",
  ],
  [
    'D1',
    'a call that starts as an emergency has no TNG2',
    'emergencies/emergency.ts',
    "turn.because(group, 'emergency-started');",
    "turn.because(group, 'emergency-started'); if (startCall) state.timers.TNG2 = 'unlimited';",
  ],
  [
    'D2',
    'an upgrade does not stop TNG3',
    'timers.ts',
    TNG3_RUNS,
    '(state.emergency === null || !!state.timers.TNG3) && !uplinkOf(state)',
  ],
  [
    'D3',
    'a cancel does not start TNG3',
    'emergencies/emergency.ts',
    'group.state.emergency = null;',
    "group.state.emergency = null; if (reason === 'cancelled') group.state.timers.TNG3 = 'unlimited';",
  ],
  [
    'D4',
    'expiry does not end the emergency',
    'core.ts',
    "endEmergency(turn, group, 'tng2-expired', NOBODY)",
    "group.state.timers.TNG2 = 'unlimited'",
  ],
  [
    'D5',
    'TNG3 restarts a millisecond short',
    'timers.ts',
    'deadline: turn.now + durationMs',
    "deadline: turn.now + durationMs - Number(rule.name === 'TNG3' && turn.causeIn(group) === 'tng2-expired')",
  ],
];

/** Each of these must be noticed by the check that it is labelled with. */
const OF_CHECKS = [
  [
    'emergency lost',
    'a 200 goes before the commit',
    'kit/kit.ts',
    'afterCommit: (then) => journal.afterCommit(then)',
    'afterCommit: (then) => soon(then)',
  ],
  ['two talkers', 'a former talker is still relayed', 'media/relay.ts', 'former.source.route(undefined);', ';'],
  ['radio left keyed', 'the end of a burst does not unkey', 'kit/radios/radios.ts', 'else radio?.finish();', ''],
  ['radio history', 'a crash leaves a radio keyed in the history', 'kit/kit.ts', 'of saved.keyed)', 'of [])'],
  [
    'leak',
    'the row of a closed leg stays',
    'signalling/calls/leg.ts',
    'this.isClosed ? undefined : this.record',
    'this.record',
  ],
  [
    'seq',
    'a restart skips a number',
    'store/journal.ts',
    'new EventLog(disk, savedSeq,',
    'new EventLog(disk, savedSeq && savedSeq + 1,',
  ],
  [
    'C3',
    'the BYE at expiry is 50 ms late',
    'signalling/signalling.ts',
    'effect.atOnce ? end()',
    'effect.atOnce ? void context.endpoint.around.clock.at(context.endpoint.around.clock.now() + 50, end)',
  ],
];

const inFolder = (folder, [label, what, file, text, replacement]) => ({
  label,
  what,
  file: `${folder}/${file}`,
  text,
  replacement,
});

export const BREAKS = [
  ...OF_RULES.map((row) => inFolder('src/core', row)),
  ...OF_CHECKS.map((row) => ({ ...inFolder('src', row), check: row[0] })),
];
