// What real clients sent, read from $IWF_SAMPLES/clients and replayed in order at the built kit.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import * as assert from 'uvu/assert';
import { afterTest, liveSuite, prepareKit, until } from '../support/live.js';
import { authorization, parse, Phone } from '../support/phone.js';
import { fireTables, livePhone } from '../support/talkers.js';
import { eachMessage, udp } from '../support/udp.js';

const test = liveSuite("real clients' messages");
const { IWF_SAMPLES } = process.env;
const withSamples = IWF_SAMPLES ? test : test.skip;

const [ANN, FIRE] = ['sip:ann@mc.example', 'sip:fire@mc.example'];
const LOG_IN = 'trusted = ["127.0.0.1"]\n[sip.registrar]\nnetworks = ["127.0.0.2"]';

/** Sends samples from sockets of its own, as `identity`. The `phone` answers whatever the kit asks. */
async function client(kit, { transport, host, identity = ANN, login }) {
  const [audio, control] = [await udp(host), await udp(host)];
  const socket =
    transport === 'udp' ? await udp(host) : connect({ host: '127.0.0.1', port: kit.port, localAddress: host });
  if (transport === 'tcp') await once(socket, 'connect');
  const { port } = socket.address();
  const write = (text) => (transport === 'udp' ? socket.send(text, kit.port, '127.0.0.1') : socket.write(text));
  const phone = new Phone('ann', port, (_, text) => write(text), Date.now);
  phone.media = { host, audio: audio.address().port, control: control.address().port };
  if (transport === 'udp') socket.on('message', (bytes) => phone.receive(String(bytes), 0));
  else eachMessage(socket, (text) => phone.receive(text, 0));
  if (transport === 'tcp') afterTest(() => socket.destroy());

  const readdress = (captured) => {
    const { body } = parse(captured);
    const ownBody = body
      .replaceAll('127.0.0.1', host)
      .replace(/^m=(\w+) \d+/gm, (_, kind) => `m=${kind} ${phone.media[kind] ?? phone.media.control}`);
    const head = captured
      .slice(0, captured.length - body.length)
      .replace(/^Route: .*\r\n/m, '')
      .replace(/127\.0\.0\.1:\d+/g, `${host}:${port}`)
      .replace(/SIP\/2\.0\/(UDP|TCP)/, `SIP/2.0/${transport.toUpperCase()}`)
      .replace(/transport=\w+/, `transport=${transport}`)
      .replaceAll(`<${ANN}>`, `<${identity}>`)
      .replace(/^Content-Length: \d+/m, `Content-Length: ${ownBody.length}`);
    return head + ownBody;
  };
  const exchange = async (text) => {
    const request = parse(text);
    write(text);
    const isAnswer = (each) =>
      each.status >= 200 && ['Call-ID', 'CSeq'].every((name) => each.header(name) === request.header(name));
    const response = await until(
      () => `an answer to ${text}\n${kit.process.stderr}`,
      () => phone.heard.find(isAnswer),
    );
    if (request.method !== 'INVITE') return response;
    const [id, local, remote] = ['Call-ID', 'From', 'To'].map((name) => response.header(name));
    const call = { id, local, remote, target: request.uri, state: response.status === 200 ? 'up' : 'over' };
    if (response.status === 200) phone.calls.push(call);
    phone.request(call, 'ACK', [], {}, parseInt(request.header('CSeq')));
    return response;
  };
  let serial = 0;
  const replay = async (name, change = (text) => text) => {
    // A challenge uses a sequence number up, so each sample is moved on past those before it.
    const renumber = (text) =>
      text.replace(/^CSeq: (\d+)/m, (_, n) => `CSeq: ${Number(n) + ++serial}`).replace('branch=z9hG4bK', `$&${serial}`);
    const text = change(readdress(readFileSync(join(IWF_SAMPLES, 'clients', `${name}.sip`), 'utf8')));
    const response = await exchange(renumber(text));
    if (!login) return response;
    assert.is(response.status, 401, name);
    const { method, uri } = parse(text);
    const proof = authorization(response.header('WWW-Authenticate'), login, method, uri);
    return exchange(
      renumber(text.replace(/^Authorization: .*\r\n/m, '').replace('\r\n', `\r\nAuthorization: ${proof}\r\n`)),
    );
  };
  return { phone, replay };
}

const WAYS = {
  'from a trusted address': { transport: 'udp', host: '127.0.0.1' },
  'with a SIP identity that only its authorisation gives': {
    transport: 'tcp',
    host: '127.0.0.1',
    identity: 'sip:4711@ims.example',
  },
  'with a password': { transport: 'udp', host: '127.0.0.2' },
  'with a password, and a SIP identity from the roster': {
    transport: 'tcp',
    host: '127.0.0.2',
    identity: 'sip:1001@ims.example',
  },
};

for (const [how, way] of Object.entries(WAYS)) {
  withSamples(`MCOP gets from REGISTER to a call, and logs out, ${how}`, async () => {
    const bob = await livePhone('bob');
    const sip = way.host === '127.0.0.2' && way.identity ? `sip = "${way.identity}"` : '';
    const kit = await prepareKit(`${LOG_IN}${await fireTables([bob], { uri: FIRE })}
      [[group]]\nuri = "sip:chat@mc.example"\ntype = "chat"
      [[user]]\nuri = "${ANN}"\ngroups = ["fire", "chat"]\n${sip}`);
    const { password } = JSON.parse((await kit.iwf('password', 'ann', '--json')).stdout);
    const login = way.host === '127.0.0.2' && { username: (way.identity ?? ANN).slice(4), password };
    const { phone, replay } = await client(await kit.start(), { ...way, login });
    const taken = async (name, change) => {
      const response = await replay(`mcop-${name}`, change);
      assert.is(response.status, 200, `${name}: ${response.text}`);
      return response;
    };
    const release = async (group) => {
      await kit.iwf('release', group);
      await until('the BYEs', () => !phone.isInCall && !bob.isInCall);
    };

    for (const name of ['register', 'authorise', 'register-token', 'authorise-token', 'affiliation-subscribe'])
      await taken(name);
    assert.match(
      (await until('a NOTIFY', () => phone.got('NOTIFY')[0])).body,
      /entity="sip:ann@mc.example"><tuple id="sip:ann@mc.example"/,
    );
    assert.is((await replay('mcop-subscribe-cms')).status, 489);
    const matching = (response) => (text) => text.replace(/(SIP-If-Match: )\w+/, `$1${response.header('SIP-ETag')}`);
    const affiliated = await taken('affiliation-modify', matching(await taken('affiliation-publish')));

    for (const [name, group] of [
      ['group', 'fire'],
      ['chat', 'chat'],
      ['emergency', 'fire'],
    ]) {
      await taken(`invite-${name}`);
      if (group === 'fire') assert.is(bob.call.offer.info('calling-user-id'), ANN);
      await release(group);
    }
    assert.is(bob.call.offer.info('emergency-ind'), 'true');
    await kit.iwf('emergency', 'fire', 'off');
    assert.match((await replay('mcop-invite-private')).header('Warning'), 'private calls are not offered');
    bob.dial(FIRE, { kit: kit.port });
    await until('the client to be invited', () => phone.isInCall && bob.isInCall);
    assert.equal([phone.call.offer.header('Answer-Mode'), phone.call.offer.info('request-uri')], ['Auto', ANN]);

    await taken('affiliation-leave', matching(affiliated));
    await taken('unregister');
    const own = (await kit.events()).filter(({ type, user }) => /^(user|member)\//.test(type) && user === ANN);
    assert.equal(
      [...new Set(own.map(({ type }) => type))],
      ['user/registered', 'member/deaffiliated', 'member/affiliated', 'user/unregistered'],
    );
  });
}

for (const [name, user] of [
  ['baresip', 'cat'],
  ['linphone', 'dan'],
]) {
  withSamples(`${name}'s REGISTER makes a plain phone that is invited`, async () => {
    const bob = await livePhone('bob');
    const kit = await prepareKit(
      `plain_clients = true\n${await fireTables([bob, `"sip:${user}@mc.example"`], { uri: FIRE })}`,
    );
    const { phone, replay } = await client(await kit.start(), { transport: 'udp', host: '127.0.0.1' });
    assert.match((await replay(`${name}-register`)).header('Contact'), /sip.instance=.*;expires=3600$/);
    bob.dial(FIRE, { kit: kit.port });
    await until('the phone to be invited', () => phone.isInCall);
    assert.is(phone.call.offer.header('Content-Type'), 'application/sdp');
  });
}

test.run();
