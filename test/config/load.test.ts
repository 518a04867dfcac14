import { dirname, join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { defaultMember } from '../../src/core/settings.js';
import { accepted, FIRE, KIT } from './files.js';

const TIMED = '[defaults]\ntng2 = "30m"\ntng3 = "1h"\n';
const VHF = '[[radio]]\nname = "vhf"\ngroup = "fire"\ndriver = "emulated"\n';

test('[kit] alone gives a kit that only loopback can reach', () => {
  const { config, warnings } = accepted(KIT);
  const priority = { normal: 'mcpttp.0', peril: 'mcpttp.8', emergency: 'mcpttp.15' };
  assert.equal(warnings, []);
  assert.equal(config, {
    file: config.file,
    kit: { id: 'kit-1', domain: 'iwf.example', stateDir: join(dirname(config.file), 'state'), hardware: 'linux' },
    sip: {
      listen: { host: '127.0.0.1', port: 5060 },
      tls: null,
      advertise: null,
      trusted: [
        { address: '127.0.0.0', prefix: 8, family: 'ipv4' },
        { address: '::1', prefix: 128, family: 'ipv6' },
      ],
      registrar: null,
      nextHop: null,
      sessionExpiresMs: 1_800_000,
      plainClients: false,
      dscp: 40,
      resourcePriority: { mcptt: priority, mcvideo: priority },
    },
    media: { firstPort: 20000, lastPort: 29999, dscp: 46, buffer: { leastMs: 0, mostMs: 500 } },
    mqtt: null,
    http: null,
    radios: [],
    settings: {
      groups: [],
      radios: [],
      affiliation: 'assumed',
      maxCalls: 10_000,
      domain: 'iwf.example',
      users: [],
      plainClients: false,
      mayNotRegroup: [],
      mayRegroup: [],
    },
  });
});

test('listen takes IPv6, wildcards, port 0 and localhost', () => {
  const listen = (text: string) => accepted(`${KIT}[sip]\nlisten = "${text}"`).config.sip.listen;
  assert.equal(listen('[::]:0'), { host: '::', port: 0 });
  assert.equal(listen('localhost:5062'), { host: '127.0.0.1', port: 5062 });
});

test('MQTT files are found beside the configuration', () => {
  const { config, warnings } = accepted(
    `${KIT}[mqtt]\nurl = "mqtts://broker.example"\nusername = "kit"\npassword_file = "secret"\nca_file = "iwf.toml"`,
  );
  assert.equal(config.mqtt, {
    url: 'mqtts://broker.example',
    embedded: false,
    username: 'kit',
    passwordFile: join(dirname(config.file), 'secret'),
    caFile: config.file,
    certFile: null,
    keyFile: null,
    keepaliveMs: 15_000,
    commands: false,
  });
  assert.is(warnings.length, 1);
  assert.match(warnings[0], /mqtt\.password_file: .* not found/);
});

test('IDs become canonical, and a radio finds its group by URI', () => {
  const { settings, radios } = accepted(`${KIT}${FIRE}
    members = [{ uri = "SIP:Ann@MC.example;user=phone", contact = "sip:[::1]:5071;transport=tcp", priority = 9, receive_only = true }]
    [[radio]]
    name = "vhf 1"
    group = "sip:fire@IWF.example"
    driver = "emulated"`).config;
  assert.equal(settings.groups[0].members, [
    { ...defaultMember('sip:Ann@mc.example'), contact: 'sip:[::1]:5071;transport=tcp', priority: 9, receiveOnly: true },
  ]);
  assert.equal(settings.radios, [{ name: 'vhf 1', uri: 'sip:vhf%201@iwf.example', group: 'sip:fire@iwf.example' }]);
  assert.equal(radios, [
    {
      name: 'vhf 1',
      driver: 'emulated',
      parrot: false,
      receiveGainDb: 0,
      transmitGainDb: 0,
      tailTrimMs: 0,
    },
  ]);
});

test('a radio listed as a required member needs no contact', () => {
  const members = 'members = [{ uri = "sip:vhf@iwf.example", required = true }]\n';
  assert.equal(accepted(`${KIT}${TIMED}${FIRE}tng1 = "5s"\n${members}${VHF}`).warnings, []);
});

test('a radio counts towards minimum_to_start', () => {
  const { config } = accepted(`${KIT}${FIRE}minimum_to_start = 2\nmembers = ["tel:+1", "tel:+2"]\n${VHF}`);
  assert.is(config.settings.groups[0].minimumToStart, 2);
});

test('a group hosted elsewhere is in both services unless it says, and draws no advice', () => {
  const remote = (more) => accepted(`${KIT}${FIRE}hosted_by = "sip:127.0.0.1:5062"\nmembers = ["tel:+1"]\n${more}`);
  const hosts = ({ config }) => config.settings.groups.map(({ service, hostedBy }) => `${service} ${hostedBy}`);
  assert.equal(hosts(remote('')), ['mcptt sip:127.0.0.1:5062', 'mcvideo sip:127.0.0.1:5062']);
  assert.equal(hosts(remote('services = ["mcvideo"]')), ['mcvideo sip:127.0.0.1:5062']);
  assert.equal(remote('').warnings, []);
});

test('a false switch draws no warning', () => {
  assert.equal(accepted(`${KIT}[sip]\nplain_clients = false\n[mqtt]\nurl = "mqtt://b"\ncommands = false`).warnings, []);
});

const WARNINGS: [string, RegExp][] = [
  [`${TIMED}${FIRE}tng1 = "1m"\ntng3 = "1m"`, /TNG3 \(1m\) is no longer than TNG1 \(1m\)/],
  [`${TIMED}${FIRE}members = [{ uri = "tel:+1", required = true, contact = "sip:127.0.0.1" }]`, /no TNG1.*32 s/],
  [`${TIMED}${FIRE}members = ["sip:ann@mc.example"]`, /sip:ann@mc.example cannot be invited/],
  [`${TIMED}${FIRE}members = [{ uri = "tel:+1", contact = "sip:192.0.2.1" }]`, /contact: 192.0.2.1 is outside/],
  ['[sip]\nnext_hop = "sip:[2001:db8::1]"', /next_hop: 2001:db8::1 is outside sip.trusted/],
  ['[sip]\nlisten = "0.0.0.0:5060"', /only this machine is heard/],
  ['[sip]\ntrusted = []', /no SIP is heard/],
  ['documents = "."', /kit.documents: .* holds no group document/],
  ['[mqtt]\nurl = "mqtt://0.0.0.0"\nembedded = true\ncommands = true', /anyone on the network can give commands/],
  ['[http]\ntoken_file = "absent"', /token_file: the file is missing or unreadable/],
  ['[http]\ntoken_file = "iwf.toml"', /must hold one word/],
  [`${FIRE}hosted_by = "sip:192.0.2.1:5062"`, /hosted_by: 192.0.2.1 is outside/],
];
for (const [text, warning] of WARNINGS) {
  test(`warns: ${warning.source}`, () => {
    const { warnings } = accepted(KIT + text);
    assert.is(warnings.length, 1, warnings.join('\n'));
    assert.match(warnings[0], warning);
  });
}

test('ten times the groups take about ten times as long', () => {
  const timeFor = (count: number) => {
    const entries = Array.from(
      { length: count },
      (
        _,
        n,
      ) => `[[group]]\nuri = "sip:g${n}@iwf.example"\nmembers = ["tel:+1", { uri = "tel:+2", contact = "sip:${n}@[::1]" }]
        [[radio]]\nname = "r${n}"\ngroup = "g${n}"\ndriver = "emulated"\n`,
    );
    const before = process.cpuUsage();
    assert.is(accepted(KIT + entries.join('')).config.settings.groups.length, count);
    return process.cpuUsage(before).user;
  };
  const few = timeFor(1000);
  assert.ok(timeFor(10_000) < few * 25);
});

test.run();
