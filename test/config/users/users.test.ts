import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { ANN, BOB, BOTH, entry, g, group, list, nest, profile, read, rule, rules } from '../documents/documents.js';
import { accepted, FIRE, KIT, refused } from '../files.js';

const EMS = '[[group]]\nuri = "sip:ems@iwf.example"\n';

test("a user's keys hold in each of their groups, and the group's own entry wins", () => {
  const { groups } = accepted(`${KIT}${FIRE}members = [{ uri = "${ANN}", priority = 1 }]
    ${EMS}
    [[user]]
    uri = "${ANN}"
    groups = ["ems"]
    priority = 9
    required = true`).config.settings;
  assert.equal(
    groups.map(({ members }) => members.map(({ priority, required }) => [priority, required])),
    [[[1, true]], [[9, true]]],
  );
});

test("a name comes from the user's entry, else a group's members, else the profile, else the group document", () => {
  const [CID, DEE, EVE] = ['cid', 'dee', 'eve'].map((name) => `sip:${name}@mc.example`);
  const shown = (name) => `<display-name xmlns="urn:ietf:params:xml:ns:resource-lists">${name}</display-name>`;
  const alias = (uri) => profile(uri, nest('Common/UserAlias/alias-entry', 'Profile'));
  const members = [...[ANN, BOB, CID, DEE].map((uri) => entry(uri, shown('Document'))), entry(EVE, shown(EVE))];
  const { settings } = read(
    [group(list(...members)), alias(ANN), alias(BOB), alias(CID)],
    `${FIRE}members = ["Members <${ANN}>", "Members <${BOB}>"]\n[[user]]\nuri = "${ANN}"\nname = "Entry"`,
  );
  assert.equal(
    settings.users.map(({ name }) => name),
    ['Entry', 'Members', 'Profile', 'Document', null],
  );
});

test('a member with an MCVideo ID of their own is one user, and a document can forbid following a call', () => {
  const video = entry(ANN, '<g:mcvideo-mcvideo-id uri="sip:ann@video.example"/>');
  const { settings } = read([group(list(video) + BOTH + rules(rule(g('on-network-allow-conference-state', 'false'))))]);
  assert.equal(settings.users, [{ uri: ANN, name: null, sip: null, videoId: 'sip:ann@video.example' }]);
  assert.equal(
    settings.groups.map(({ members }) => members[0].maySeeParticipants),
    [false, false],
  );
});

for (const [tables, error] of [
  [
    `${FIRE}[[user]]\nuri = "${ANN}"\ngroups = ["frie"]`,
    /^user "sip:ann@mc.example", groups: .*did you mean "fire"\? \(line 6\)$/,
  ],
  [
    `${FIRE}members = ["${BOB}"]\n[[user]]\nuri = "${ANN}"\nsip = "${BOB}"`,
    /sip: "sip:bob@mc.example" is also listed as a member/,
  ],
  [`${FIRE}[[user]]\nuri = "sip:fire@iwf.example"`, /duplicate: .* already belongs to group "fire"/],
  ['[sip.registrar]', /^sip.registrar.networks: missing; add networks = \["192.168.4.0\/24"\]/],
]) {
  test(`refused: ${error.source}`, () => assert.match(refused(KIT + tables).join('\n'), error));
}

test.run();
