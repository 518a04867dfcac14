import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { loadConfig } from '../../../src/config/load.js';
import { DEFAULT_FLOOR, DEFAULT_GROUP, defaultMember } from '../../../src/core/settings.js';
import { FIRE } from '../files.js';
import {
  ANN,
  BOB,
  BOTH,
  configWith,
  entry,
  g,
  group,
  GROUP_TNG2,
  list,
  nest,
  PREARRANGED,
  read,
  serviceConfig,
  services,
  timeLimit,
  TNG1,
  TNG1_ACTION,
  TNG3,
  uriOf,
} from './documents.js';

const FLOOR = serviceConfig(
  nest('transmit-time/time-limit', 'PT2S') +
    nest('floor-control-queue/depth', '9') +
    nest(
      'fc-timers-counters',
      [
        nest('T1-end-of-rtp-media', 'PT1S'),
        nest('T3-stop-talking-grace', 'PT0.3S'),
        nest('T7-floor-idle', 'PT7S'),
        nest('T8-floor-revoke', 'PT8S'),
        nest('T20-floor-granted', 'PT20S'),
        nest('C7-floor-idle', '7'),
        nest('C20-floor-granted', '20'),
      ].join(''),
    ),
);
const FLOOR_VALUES = {
  t1Ms: 1000,
  t2Ms: 2000,
  t3Ms: 300,
  t7Ms: 7000,
  t8Ms: 8000,
  t20Ms: 20_000,
  c7: 7,
  c20: 20,
  queueDepth: 9,
};
const EVERY_VALUE = {
  ...DEFAULT_GROUP,
  name: 'fire',
  uri: uriOf('fire'),
  service: 'mcptt',
  tng1Ms: 5500,
  onTng1Expiry: 'proceed',
  tng2Ms: 93_600_000,
  tng3Ms: 3_723_000,
  hangTimeMs: 12_000,
  minimumToStart: 1,
  minimumAffiliated: 2,
  maxParticipants: 8,
  disabled: true,
  preconfiguredOnly: true,
  floor: FLOOR_VALUES,
  members: [
    { ...defaultMember(ANN), required: true, priority: 9, mustBeAffiliated: true },
    { ...defaultMember(BOB), receiveOnly: true },
  ],
};
const priority = (level, namespace, value) =>
  nest(
    `${level}-resource-priority`,
    nest('resource-priority-namespace', namespace) + nest('resource-priority-priority', value),
  );
const each = (key, files, toml = '') => read(files, toml).settings.groups.map((one) => one[key]);

test('A1: the documents give every value', () => {
  const fire = group(
    [
      list(
        entry(ANN, g('on-network-required') + g('user-priority', '9') + g('on-network-affiliation-to-group-required')),
        entry(BOB, g('on-network-recvonly')),
      ),
      PREARRANGED,
      g(TNG1, 'PT5.5S'),
      g(TNG1_ACTION, 'proceed'),
      g(GROUP_TNG2, 'P1DT2H'),
      g(TNG3, '\n PT1H2M3S '),
      g('on-network-hang-timer', 'PT12S'),
      g('on-network-minimum-number-to-start', '1'),
      g('on-network-minimum-number-of-affiliated-members', '2'),
      g('on-network-max-participant-count', '8'),
      g('on-network-disabled'),
      g('preconfigured-group-use-only', '1'),
    ].join(''),
  );
  const { settings, said, files } = read([fire, FLOOR]);
  assert.equal(settings.groups, [EVERY_VALUE]);
  assert.equal([said, files.flatMap(({ ignored }) => ignored)], [[], []]);
});

test('A1: local configuration gives the same values', () => {
  const { first } = read(
    [],
    `[floor]
    t1 = "1s"\nt2 = "2s"\nt3 = "300ms"\nt7 = "7s"\nt8 = "8s"\nt20 = "20s"\nc7 = 7\nc20 = 20\nqueue_depth = 9
    ${FIRE}tng1 = "5500ms"\non_tng1_expiry = "proceed"\ntng2 = "26h"\ntng3 = "1h2m3s"\nhang_time = "12s"
    minimum_to_start = 1\nminimum_affiliated = 2\nmax_participants = 8\ndisabled = true\npreconfigured_only = true
    members = [{ uri = "${ANN}", required = true, priority = 9, must_be_affiliated = true }, { uri = "${BOB}", receive_only = true }]`,
  );
  assert.equal(first, EVERY_VALUE);
});

test('A1: [[group]] wins over the document, and the document over [defaults]', () => {
  const { first, groups } = read(
    [
      group(PREARRANGED + g(TNG1, 'PT2S') + g(TNG3, 'PT3M') + g('on-network-disabled')),
      serviceConfig(timeLimit('PT4M')),
    ],
    `[defaults]\ntng1 = "9s"\ntng2 = "9m"\ntng3 = "9m"\nhang_time = "9s"\n${FIRE}tng3 = "off"\ndisabled = false`,
  );
  assert.equal(
    [first.tng1Ms, first.tng2Ms, first.tng3Ms, first.hangTimeMs, first.disabled],
    [2000, 240_000, null, 9000, false],
  );
  assert.equal(groups[0].sources, {
    tng1: `0.xml: list-service/${TNG1}`,
    onTng1Expiry: 'built-in',
    tng2: '1.xml: service-configuration-params/on-network/emergency-call/group-time-limit',
    tng3: '[[group]]',
    hangTime: '[defaults]',
  });
});

test('members merge by URI, key by key', () => {
  const { first } = read(
    [group(list(entry('SIP:ann@MC.example', g('on-network-required') + g('user-priority', '9'))))],
    `${FIRE}members = ["${BOB}", { uri = "${ANN}", contact = "sip:127.0.0.1", priority = 1 }]`,
  );
  assert.equal(first.members, [
    { ...defaultMember(ANN), required: true, priority: 1, contact: 'sip:127.0.0.1' },
    defaultMember(BOB),
  ]);
});

test('a radio may name a group that has only a document', () => {
  const { settings } = read([group()], '[[radio]]\nname = "vhf"\ngroup = "fire"\ndriver = "emulated"');
  assert.is(settings.radios[0].group, uriOf('fire'));
});

test('a [[group]] can name one of two documented groups with the same user part', () => {
  const files = [group(), group('', 'sip:fire@other.example')];
  assert.equal(each('name', files, `${FIRE}name = "ours"`), ['ours', 'fire']);
});

test('A2: a document that does not invite members is a chat group, with no default TNG3', () => {
  const { first } = read([group()], '[defaults]\ntng3 = "1h"');
  assert.equal([first.type, first.tng3Ms, first.hangTimeMs], ['chat', null, null]);
});

test('the off-network time limit is not TNG2', () => {
  const { first, files, said } = read([
    group(g('off-network-maximum-duration', 'PT1S')),
    serviceConfig('', { beside: nest('off-network', timeLimit('PT1M')) }),
  ]);
  assert.equal([first.tng2Ms, first.tng3Ms, said], [null, null, []]);
  assert.equal(files[1].ignored, ['service-configuration-params/off-network']);
});

test('E3: the longest duration in use is kept whole, and TNG1 may be infinite', () => {
  const { first } = read([group(g(TNG3, 'PT2147483647S') + g(TNG1, 'infinite'))], '[defaults]\ntng1 = "5s"');
  assert.equal([first.tng3Ms, first.tng1Ms], [2_147_483_647_000, null]);
});

test('E4: zero in a document means no timer, with a warning', () => {
  const { first, said } = read(
    [group(PREARRANGED + g(TNG3, 'PT0S')), serviceConfig(timeLimit('P0D'))],
    '[defaults]\ntng2 = "1m"\ntng3 = "1m"',
  );
  assert.equal([first.tng2Ms, first.tng3Ms, said.length], [null, null, 2]);
  assert.is(said[0], `0.xml: line 3, list-service/${TNG3}: "PT0S" is zero, which is read as no timer`);
});

test('E4: a floor timer that cannot be off keeps its default at zero, with a warning', () => {
  const { first, said } = read([group(), serviceConfig(nest('fc-timers-counters/T8-floor-revoke', 'PT0S'))]);
  assert.equal(first.floor, DEFAULT_FLOOR);
  assert.match(said[0], /T8-floor-revoke: "PT0S" is zero, .* not used/);
});

test('E10: MCVideo takes the mcvideo- element where there is one, else the plain one', () => {
  const plain = BOTH + PREARRANGED + g(TNG1, 'PT5S') + g(TNG3, 'PT1M') + g('on-network-minimum-number-to-start', '1');
  const video =
    g(`mcvideo-${TNG3}`, 'PT2M') +
    g('mcvideo-on-network-invite-members', 'false') +
    g('mcvideo-on-network-minimum-number-to-start', '0');
  const rows = (xml) =>
    read([group(xml)]).settings.groups.map((one) => [
      one.service,
      one.type,
      one.tng1Ms,
      one.tng3Ms,
      one.minimumToStart,
    ]);
  assert.equal(rows(plain)[1], ['mcvideo', 'prearranged', 5000, 60_000, 1]);
  assert.equal(rows(plain + video), [
    ['mcptt', 'prearranged', 5000, 60_000, 1],
    ['mcvideo', 'chat', 5000, 120_000, 0],
  ]);
});

test('E10: a member has their own ID and flag in MCVideo, and [[group]] may use either ID', () => {
  const fire = group(
    BOTH + list(entry(ANN, '<g:mcvideo-mcvideo-id uri="tel:+1"/>' + g('mcvideo-on-network-required'))),
  );
  for (const id of [ANN, 'tel:+1']) {
    assert.equal(each('members', [fire], `${FIRE}members = [{ uri = "${id}", priority = 3 }]`), [
      [{ ...defaultMember(ANN), priority: 3 }],
      [{ ...defaultMember('tel:+1'), priority: 3, required: true }],
    ]);
  }
});

test("E10: MCVideo's TNG2 is from its own service configuration, else as for MCPTT", () => {
  const mcptt = serviceConfig(timeLimit('PT1S'));
  const video = (inside) => serviceConfig(inside, { service: 'mcvideo' });
  const overriding = group(BOTH + g(GROUP_TNG2, 'PT3S'));
  assert.equal(each('tng2Ms', [group(BOTH), mcptt, video('')]), [1000, 1000]);
  assert.equal(each('tng2Ms', [group(BOTH), mcptt, video(timeLimit('PT2S'))]), [1000, 2000]);
  assert.equal(each('tng2Ms', [overriding, mcptt]), [3000, 3000]);
  assert.equal(each('tng2Ms', [overriding, mcptt, video(timeLimit('PT2S'))]), [3000, 2000]);
});

test('a group is in the services that its document lists, unless [[group]] says', () => {
  assert.equal(each('service', [group(services('mcvideo'))]), ['mcvideo']);
  assert.equal(each('service', [group(BOTH)], `${FIRE}services = ["mcptt"]`), ['mcptt']);
  assert.equal(each('service', [group(services('mcdata.sds'))]), []);
});

test('resource priorities are per service, and [sip.resource_priority] wins', () => {
  const { config } = read(
    [
      serviceConfig(priority('emergency', 'a', '1') + priority('normal', 'a', '2')),
      serviceConfig(priority('imminent-peril', 'b', '3'), { service: 'mcvideo' }),
    ],
    '[sip.resource_priority]\nnormal = "c.4"',
  );
  assert.equal(config.sip.resourcePriority, {
    mcptt: { normal: 'c.4', peril: 'mcpttp.8', emergency: 'a.1' },
    mcvideo: { normal: 'c.4', peril: 'b.3', emergency: 'mcpttp.15' },
  });
});

test('[floor] wins over the service configuration', () => {
  assert.equal(read([group(), FLOOR], '[floor]\nt2 = "off"\nc7 = 1').first.floor, {
    ...FLOOR_VALUES,
    t2Ms: null,
    c7: 1,
  });
});

test("of two service configurations, the one for the kit's domain is used", () => {
  const { first, said } = read([
    group(),
    serviceConfig(timeLimit('PT1S')),
    serviceConfig(timeLimit('PT2S'), { domain: 'IWF.example' }),
  ]);
  assert.is(first.tng2Ms, 2000);
  assert.match(said[0], /^1.xml: .*is not used: .* 2.xml/);
});

test('old names and namespaces are read, with a warning', () => {
  const old = serviceConfig(timeLimit('PT1S')).replace(/ xmlns="[^"]*"/, '');
  const { first, said } = read([group(g('on-network-max-duration', '600') + g('on-network-hang-time', '3')), old]);
  assert.equal([first.tng3Ms, first.hangTimeMs, first.tng2Ms, said.length], [600_000, 3000, 1000, 3]);
});

test('each load reads the documents anew', () => {
  const { file, folder } = configWith([group(g(TNG3, 'PT1S'))]);
  const tng3 = () => loadConfig(file).config.settings.groups[0].tng3Ms;
  assert.is(tng3(), 1000);
  writeFileSync(join(folder, '0.xml'), group(g(TNG3, 'PT2S')));
  assert.is(tng3(), 2000);
});

test.run();
