import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { defaultMember } from '../../../src/core/settings.js';
import { FIRE } from '../files.js';
import { ANN, BOB, BOTH, entry, g, group, list, nest, profile, read, rule, rules, uriOf } from './documents.js';

const LISTED = list(entry(ANN), entry(BOB));
const emergency = (allowed) => g('allow-MCPTT-emergency-call', allowed);
const only = (uri) => nest('cp:identity', `<cp:one id="${uri}"/>`);
const actions = (names, value) => rules(rule(names.map((name) => nest(name, value)).join('')));
const mayStart = (files, toml = '') =>
  read(files, toml).settings.groups.flatMap(({ members }) => members.map((member) => member.mayStartEmergency));
const ruled = (...all) => mayStart([group(LISTED + rules(...all))]);

const STARTS = ['allow-emergency-group-call', 'allow-imminent-peril-call', 'allow-activate-emergency-alert'];
const NO_STARTS = { mayStartEmergency: false, mayStartPeril: false, mayAlert: false };

test('E9: a permission that nothing mentions is held', () => {
  const { first } = read([group(LISTED + rules(rule(''))), profile(ANN, '')]);
  assert.equal(first.members, [defaultMember(ANN), defaultMember(BOB)]);
});

test('E9: an explicit false in the group document refuses that permission alone', () => {
  for (const [action, key] of [
    ['allow-initiate-conference', 'mayInitiate'],
    ['cp:allow-initiate-conference', 'mayInitiate'],
    ['join-handling', 'mayJoin'],
    ['g:allow-MCPTT-emergency-call', 'mayStartEmergency'],
    ['g:allow-imminent-peril-call', 'mayStartPeril'],
    ['g:allow-MCPTT-emergency-alert', 'mayAlert'],
  ]) {
    assert.equal(read([group(LISTED + actions([action], 'false'))]).first.members[0], {
      ...defaultMember(ANN),
      [key]: false,
    });
  }
  assert.equal(mayStart([group(LISTED + emergency('false'))]), [false, false]);
});

test('E9: an explicit false in the profile refuses, even in a group with no document', () => {
  const { first } = read([profile(ANN, actions(STARTS, 'false'))], `${FIRE}members = ["${ANN}", "${BOB}"]`);
  assert.equal(first.members, [{ ...defaultMember(ANN), ...NO_STARTS }, defaultMember(BOB)]);
});

test('E9: neither the group nor the profile overrules the refusal of the other, but [[group]] does', () => {
  const files = (byGroup, byProfile) => [
    group(list(entry(ANN)) + rules(rule(emergency(byGroup)))),
    profile(ANN, actions(STARTS, byProfile)),
  ];
  assert.equal(
    [files('true', 'true'), files('true', 'false'), files('false', 'true')].flatMap((one) => mayStart(one)),
    [true, false, false],
  );
  assert.equal(mayStart(files('false', 'false'), `${FIRE}members = [{ uri = "${ANN}", may_start_emergency = true }]`), [
    true,
  ]);
});

test("E9: cancelling another's needs a grant, and false refuses even one's own", () => {
  for (const [action, toml, key] of [
    ['allow-cancel-group-emergency', 'may_cancel_emergency', 'mayCancelEmergency'],
    ['allow-cancel-imminent-peril', 'may_cancel_peril', 'mayCancelPeril'],
    ['allow-cancel-emergency-alert', 'may_cancel_alert', 'mayCancelAlert'],
  ]) {
    const expected = [
      { ...defaultMember(ANN), [key]: 'any' },
      { ...defaultMember(BOB), [key]: 'none' },
    ];
    assert.equal(
      read([group(LISTED), profile(ANN, actions([action], 'true')), profile(BOB, actions([action], 'false'))]).first
        .members,
      expected,
    );
    assert.equal(
      read([], `${FIRE}members = [{ uri = "${ANN}", ${toml} = true }, { uri = "${BOB}", ${toml} = false }]`).first
        .members,
      expected,
    );
  }
});

test('A1: local configuration gives the rest of what a profile does', () => {
  const { first } = read(
    [],
    `${FIRE}members = [{ uri = "${ANN}", may_start_peril = false, implicitly_affiliated = true }, { uri = "${BOB}", may_alert = false, organisation = "Port" }]`,
  );
  assert.equal(first.members, [
    { ...defaultMember(ANN), mayStartPeril: false, implicitlyAffiliated: true },
    { ...defaultMember(BOB), mayAlert: false, organisation: 'Port' },
  ]);
});

test('E9: a rule binds those whom it names, and one true grants', () => {
  assert.equal(ruled(rule(emergency('false'), only(BOB))), [true, false]);
  assert.equal(ruled(rule(emergency('true'), only(BOB))), [false, true]);
  assert.equal(ruled(rule(emergency('false'), '<is-list-member/>'), rule(emergency('true'), only(ANN))), [true, false]);
  assert.equal(ruled(rule(emergency('false'), only(ANN)), rule(emergency('true'))), [true, true]);
});

test('a rule can name a domain, with exceptions', () => {
  const many = (domain) => nest('cp:identity', `<cp:many domain="${domain}"><cp:except id="${BOB}"/></cp:many>`);
  assert.equal(ruled(rule(emergency('true'), many('MC.example'))), [true, false]);
  assert.equal(ruled(rule(emergency('true'), many('other.example'))), [false, false]);
});

test('a rule with an unknown condition grants nothing, with a warning', () => {
  const files = [group(LISTED + rules(rule(emergency('true'), '<cp:validity/>')))];
  assert.equal(mayStart(files), [false, false]);
  assert.match(read(files).said[0], /conditions: the condition validity cannot be evaluated/);
});

test('E10: an mcvideo- action wins for MCVideo, and without one the plain action holds', () => {
  const fire = (more) => [group(BOTH + list(entry(ANN)) + rules(rule(emergency('false') + more)))];
  assert.equal(mayStart(fire('')), [false, false]);
  assert.equal(mayStart(fire(g('mcvideo-allow-emergency-call', 'true'))), [false, true]);
});

test('a dedicated emergency group is the only one in which the user may start one', () => {
  const target = (info, path = 'MCPTT-group-call') =>
    profile(
      ANN,
      nest(
        `Common/${path}/EmergencyCall/MCPTTGroupInitiation`,
        `<entry entry-info="${info}">${nest('uri-entry', uriOf('ems'))}</entry>`,
      ),
    );
  const groups = ['fire', 'ems'].map((name) => group(list(entry(ANN)), uriOf(name)));
  assert.equal(mayStart([...groups, target('DedicatedGroup')]), [false, true]);
  assert.equal(mayStart([...groups, target('UseCurrentlySelectedGroup')]), [true, true]);
  assert.equal(mayStart([...groups, target('DedicatedGroup', 'PrivateCall')]), [true, true]);
});

test('a profile gives implicit affiliations and the organisation, to its MCPTT ID', () => {
  const common = nest('Common', nest('MCPTTUserID/uri-entry', ANN) + nest('MissionCriticalOrganization', 'Port'));
  const { settings } = read([
    ...['fire', 'ems'].map((name) => group(list(entry(ANN)), uriOf(name))),
    profile('sip:xcap-owner@mc.example', common + nest('OnNetwork/ImplicitAffiliations/entry/uri-entry', uriOf('ems'))),
  ]);
  assert.equal(
    settings.groups.map(({ members: [ann] }) => [ann.implicitlyAffiliated, ann.organisation]),
    [
      [false, 'Port'],
      [true, 'Port'],
    ],
  );
});

test('E9: only an explicit false bars a user from regrouping', () => {
  const regroup = (value) => actions(['allow-regroup'], value);
  assert.equal(
    read([profile(ANN, regroup('true')), profile(BOB, regroup('false')), profile('tel:+1', '')]).settings.mayNotRegroup,
    [BOB],
  );
});

test('of two profiles for one user, the pre-selected one is used', () => {
  const chosen = profile(ANN, `<Pre-selected-indication/>${actions(STARTS, 'false')}`);
  assert.equal(mayStart([group(list(entry(ANN))), profile(ANN, ''), chosen]), [false]);
});

test.run();
