// Ways to break the source. Each has a label, what goes wrong, a file, a text that is there once, and its replacement.

const TNG3_RUNS = '!state.call.draining && !isInEmergency(state) && !uplinkOf(state)';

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
  ['B3', 'a group that abandons proceeds', 'calls/setup-states.ts', ': settings.onTng1Expiry]', ": 'proceed']"],
  ['C1', 'TNG3 waits for the 200', 'timers.ts', '!state.call.draining', '!state.call.draining && !state.call.setup'],
  [
    'C2',
    'the call and its TNG3 outlive the last client',
    'calls/release.ts',
    'const { setup } = call;',
    "const { setup } = call; if (!setup && !hasClients(call)) return void call.legs.push({ kind: 'client', id: 'x', user: 'x', state: 'invited' });",
  ],
  ['C3', 'expiry sends no BYE', 'calls/release.ts', 'else hangUp(', "else if (reason !== 'tng3-expired') hangUp("],
  [
    'C4',
    'the temporary call takes over a TNG3',
    'regroups/merging.ts',
    'establishNow(turn, group, call);',
    'establishNow(turn, group, call); if (group.state.timers.TNG3) temporary.state.timers.TNG3 = group.state.timers.TNG3;',
  ],
  ['C5', 'a non-controlling host runs TNG3', 'timers.ts', TNG3_RUNS, '!state.call.draining && !isInEmergency(state)'],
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
    'calls/setup.ts',
    'const call = openCall(turn, group, caller.user, setup);',
    "const call = openCall(turn, group, caller.user, setup); if (isInEmergency(group.state)) group.state.timers.TNG2 ??= 'unlimited';",
  ],
  [
    'D2',
    'an upgrade does not stop TNG3',
    'timers.ts',
    TNG3_RUNS,
    '!state.call.draining && (!isInEmergency(state) || !!state.timers.TNG3) && !uplinkOf(state)',
  ],
  [
    'D3',
    'a cancel does not start TNG3',
    'emergencies/declarations.ts',
    "turn.because(group, reason === 'cancelled'",
    "if (reason === 'cancelled') group.state.timers.TNG3 = 'unlimited'; turn.because(group, reason === 'cancelled'",
  ],
  [
    'D4',
    'expiry does not end the emergency',
    'core.ts',
    "end(turn, group, ({ kind }) => kind === 'emergency', { by: null, reason: 'tng2-expired' })",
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
    'return effect.atOnce ||',
    'return effect.atOnce ? void context.endpoint.around.clock.at(context.endpoint.around.clock.now() + 50, end) :',
  ],
];

/** Rules F1 to F9, and two faults that no timer shows. Each begins with the judge's finding that must notice it. */
// prettier-ignore
const OF_JUDGES = [
  ['release', 'F1', 'the hang time runs during an emergency', 'core/timers.ts',
    '!uplinkOf(state) && !isInEmergency(state),', '!uplinkOf(state),'],
  ['refusal', 'F1', 'an emergency call waits for required members', 'core/calls/setup-states.ts',
    'if (isInEmergency(state)) return stepInEmergency(', "if (isInEmergency(state) && stateOf(setup) !== 'required-refused') return stepInEmergency("],
  ['declaration lost', 'F2', "a cancel ends everyone's declarations", 'core/emergencies/indications.ts',
    "kind !== 'alert' && !hasDeclared(group.state, kind, user);", "kind !== 'alert';"],
  ['not told', 'F3', 'a start that fails is not sent again', 'core/news/delivery.ts',
    'if (piece.version !== null) return true;', 'if (piece.version !== null) return false;'],
  ['not told of the end', 'F3', 'an end that fails is not sent again', 'core/news/delivery.ts',
    'return !isFinal && !(isUnconfirmed', 'return false && !(isUnconfirmed'],
  ['not invited', 'F3', 'a member who is lost is not invited again', 'core/news/owed.ts',
    '!staysOut(call, uri)', 'call.absent[uri] === undefined'],
  ['not present', 'F3', 'the legs of an emergency call are not probed', 'signalling/calls/heartbeat.ts',
    "(!isLink && urgency !== 'emergency')", '!isLink'],
  ['kits differ', 'F4', 'an alert stays on its own kit', 'core/regroups/comparing.ts',
    'if (isNew(declaration.id))', "if (isNew(declaration.id) && declaration.kind !== 'alert')"],
  ['refusal', 'F5', 'a plain merge turns away calls to its constituents', 'core/calls/admission.ts',
    'isShutByRegroup(world, group, request))', '(isShutByRegroup(world, group, request) || world.group(request)?.state.mergedInto))'],
  ['declaration lost', 'F6', 'a split drops the declarations', 'core/regroups/handover.ts',
    'for (const group of own ? [own] : local) {', 'for (const group of []) {'],
  ['TNG2', 'F6', 'a merge starts TNG2 afresh', 'core/regroups/handover.ts',
    'inheritTng2(turn, temporary, state.timers.TNG2);', ';'],
  ['F7', 'F7', 'deadlines go before the input that is waiting', 'kit/kit.ts',
    'inputFirst(parts.clock, soon, FOR_CALLS, inputs)', 'parts.clock'],
  ['F8', 'F8', 'a user who is struck off stays in the call', 'core/calls/removal.ts',
    'isConfigured(leg.home))) removeFromCall(turn, group, leg.user);', 'isConfigured(leg.home))) continue;'],
  ['F9', 'F9', 'a refused call is no event', 'kit/engine.ts',
    '  report(event: Event): void {', "  report(event: Event): void { if (event.type === 'call/refused') return;"],
  ['release', 'release', 'any departure ends the call', 'core/calls/release.ts',
    '} else if (isTooSmall(group, participants(call))) {', '} else {'],
  ['not told', 'news', 'clients are never told of an upgrade', 'signalling/calls/leg-news.ts',
    'this.update = { notice, ticket };', "if (notice.emergency) return void context.submit({ type: 'told', ticket }); this.update = { notice, ticket };"],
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
  ...OF_JUDGES.map(([check, ...row]) => ({ ...inFolder('src', row), check })),
];
