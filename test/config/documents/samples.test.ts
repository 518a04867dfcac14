// Documents that other implementations wrote, read from $IWF_SAMPLES.
import { resolve } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { DEFAULT_FLOOR, DEFAULT_GROUP, defaultMember } from '../../../src/core/settings.js';
import { accepted } from '../files.js';

const { IWF_SAMPLES } = process.env;
const sample = IWF_SAMPLES ? test : test.skip;

/** The folder has two MCPTT service configurations, and the kit's domain picks one. */
const load = (domain, toml = '') =>
  accepted(`[kit]\nid = "kit-1"\ndomain = "${domain}"\ndocuments = ${JSON.stringify(resolve(IWF_SAMPLES))}\n${toml}`);
const cims = (toml = '') => load('ptt.example.org', toml);
const named = ({ config }, name) => config.settings.groups.filter((group) => group.name === name);
const member = (uri, values = {}) => ({ ...defaultMember(uri), ...values });

sample('every sample document has a test, and none has a name that we take for a slip', () => {
  const { files, warnings } = cims();
  assert.equal(
    files.filter(({ kind }) => kind).map(({ file }) => file),
    [
      'group/cims-g002-chat.xml',
      'group/cims-g101-mcptt-and-mcvideo.xml',
      'group/vectorcore-generated.xml',
      'service-config/cims-mcptt-sparse.xml',
      'service-config/cims-mcvideo.xml',
      'service-config/vectorcore-mcptt.xml',
      'user-profile/cims-mcptt.xml',
    ],
  );
  assert.equal(
    warnings.filter((warning) => /is ignored|is not read/.test(warning)),
    [],
  );
});

sample("CIMS's chat group, with its invented names reported", () => {
  const loaded = cims();
  const refusals = { mayStartEmergency: false, mayStartPeril: false };
  assert.equal(named(loaded, 'g002'), [
    {
      ...DEFAULT_GROUP,
      name: 'g002',
      uri: 'sip:g002@ptt.example.org',
      service: 'mcptt',
      type: 'chat',
      hangTimeMs: 30_000,
      maxParticipants: 20,
      members: [
        member('tel:+82510001001', { ...refusals, required: true, priority: 7 }),
        member('tel:+82510001002', { ...refusals, priority: 5 }),
      ],
    },
  ]);
  const { ignored } = loaded.files.find(({ file }) => file.includes('g002'));
  assert.ok(ignored.includes('list-service/session-type'));
  assert.not.ok(ignored.includes('list-service/list/entry/user-title'));
});

sample("CIMS's group in both services", () => {
  const members = (values) =>
    [5, 5, 1].map((priority, n) => member(`tel:+8251000200${n + 1}`, { priority, ...values }));
  const both = {
    ...DEFAULT_GROUP,
    name: 'g101',
    uri: 'tel:g101',
    tng1Ms: 5000,
    hangTimeMs: 30_000,
    maxParticipants: 10,
  };
  assert.equal(named(cims(), 'g101'), [
    { ...both, service: 'mcptt', tng3Ms: 3_600_000, members: members({}) },
    {
      ...both,
      service: 'mcvideo',
      type: 'chat',
      tng3Ms: 1_800_000,
      members: members({ mayStartEmergency: false, mayStartPeril: false, mayAlert: false }),
    },
  ]);
});

sample("VectorCore's group and service configuration", () => {
  const loaded = load('ims.example.test');
  assert.equal(named(loaded, 'test_group'), [
    {
      ...DEFAULT_GROUP,
      name: 'test_group',
      uri: 'sip:test_group@example.test',
      service: 'mcptt',
      tng2Ms: 120_000,
      tng3Ms: 600_000,
      hangTimeMs: 30_000,
      maxParticipants: 200,
      members: [member('sip:caller@example.test'), member('sip:member@example.test')],
      floor: {
        t1Ms: 5000,
        t2Ms: 300_000,
        t3Ms: 5000,
        t7Ms: 5000,
        t8Ms: 5000,
        t20Ms: 5000,
        c7: 3,
        c20: 3,
        queueDepth: 10,
      },
    },
  ]);
  assert.equal(loaded.config.sip.resourcePriority.mcptt, { normal: 'mcptt.5', peril: 'mcptt.1', emergency: 'mcptt.0' });
});

sample("CIMS's service configurations", () => {
  const { priorities, floor } = cims();
  assert.equal(priorities.mcptt.values, { normal: 'mcpttp.0', peril: 'mcpttp.8', emergency: 'mcpttp.14' });
  assert.equal(priorities.mcvideo.values, { normal: 'mcpttp.0', peril: 'mcpttp.8', emergency: 'mcpttp.15' });
  assert.match(priorities.mcvideo.sources.emergency, 'cims-mcvideo.xml');
  assert.equal([floor.values, Object.keys(floor.sources)], [DEFAULT_FLOOR, ['t1Ms']]);
});

sample("CIMS's user profile", () => {
  const user = 'tel:+82500000002';
  const listedIn = (uri) => `[[group]]\nuri = "${uri}"\nmembers = ["${user}"]\n`;
  const loaded = cims(listedIn('sip:g002@ptt.example.org') + listedIn('tel:g101'));
  const anywhere = { mayCancelEmergency: 'none', mayCancelPeril: 'any', mayAlert: false, mayCancelAlert: 'none' };
  // One group forbids emergencies itself, and the other is not the user's dedicated group.
  const refused = { ...anywhere, mayStartEmergency: false, mayStartPeril: false };
  assert.equal(named(loaded, 'g002')[0].members.at(-1), member(user, { ...refused, implicitlyAffiliated: true }));
  assert.equal(named(loaded, 'g101')[0].members.at(-1), member(user, refused));

  const alone = accepted(
    `[kit]\nid = "k"\ndomain = "a.example"\ndocuments = ${JSON.stringify(resolve(IWF_SAMPLES, 'user-profile'))}\n${listedIn('sip:g002@ptt.example.org')}`,
  );
  assert.equal(named(alone, 'g002')[0].members, [member(user, { ...anywhere, implicitlyAffiliated: true })]);
});

test.run();
