import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { LIMITS } from '../../../src/sip/limits.js';
import { ADDRESSING, called, calling, NOTHING, PEER, peerCalled, request, Simulation } from '../simulation.js';

const CAPPED = [0, 500, 1500, 3500, 7500, 11_500, 15_500, 19_500, 23_500, 27_500, 31_500];
const OTHER_PATH = { Via: 'SIP/2.0/UDP 192.0.2.7:5070;branch=z9hG4bKother' };

function messaging(options) {
  const kit = new Simulation(options);
  kit.endpoint.send('MESSAGE', ADDRESSING, NOTHING, ({ status }) => kit.told.push(status));
  return kit;
}

test('an unanswered INVITE is repeated at doubling intervals and times out at 32 s', () => {
  const kit = calling().after(31_999);
  assert.equal(kit.times('INVITE'), [0, 500, 1500, 3500, 7500, 15_500, 31_500]);
  assert.equal(kit.told, []);
  assert.equal(kit.after(1).told, ['closed', 'answered 408']);
});

test('a provisional response stops both the repeats and the time-out of an INVITE', () => {
  const kit = calling().reply('INVITE', 100).after(59_000);
  assert.equal([kit.kinds(), kit.told], [['INVITE'], []]);
});

test('other requests are repeated at most 4 s apart and time out at 32 s', () => {
  const kit = messaging().after(31_999);
  assert.equal([kit.times('MESSAGE'), kit.told], [CAPPED, []]);
  assert.equal(kit.after(1).told, [408]);
});

test('a provisional response slows other requests to every 4 s, and a final one is heard once', () => {
  const kit = messaging().reply('MESSAGE', 100).after(9000).reply('MESSAGE', 200).reply('MESSAGE', 200).after(60_000);
  assert.equal(kit.times('MESSAGE'), [0, 500, 4500, 8500]);
  assert.equal(kit.told, [100, 200]);
});

test('over TCP a request is repeated only if its connection broke', () => {
  const kit = messaging({ transport: 'tcp' }).after(1000);
  kit.connected = false;
  assert.equal(kit.after(1000).times('MESSAGE'), [0, 1500]);
});

test('a peer that cannot be reached gives 503, never from inside the call', () => {
  const kit = new Simulation();
  kit.reachable = false;
  kit.endpoint.send('MESSAGE', ADDRESSING, NOTHING, ({ status }) => kit.told.push(status));
  assert.equal(kit.told, []);
  assert.equal(kit.after(0).told, [503]);
});

test('each copy of a refusal is acknowledged on the branch of the INVITE', () => {
  const kit = calling().reply('INVITE', 486).after(20_000).reply('INVITE', 486);
  assert.equal(kit.kinds(), ['INVITE', 'ACK', 'ACK']);
  assert.is(kit.last('ACK').get('Via'), kit.last('INVITE').get('Via'));
  assert.match(kit.last('ACK').get('To'), ';tag=ann');
  assert.equal(kit.told, ['closed', 'answered 486']);
});

for (const wrong of [{ 'Call-ID': 'other' }, { From: '<sip:kit@kit.example>;tag=other' }, { CSeq: '9 INVITE' }]) {
  test(`a response on our branch with another ${Object.keys(wrong)} answers nothing`, () => {
    const kit = calling().reply('INVITE', 200, wrong);
    assert.equal([kit.kinds(), kit.told], [['INVITE'], []]);
  });
}

test('our refusal of an INVITE is repeated until its ACK, and only over UDP', () => {
  assert.equal(called().we('hangUp').after(60_000).times(480), CAPPED);
  assert.equal(called().we('hangUp').after(600).ask('ACK', 1).after(60_000).times(480), [0, 500]);
  assert.equal(called({}, { transport: 'tcp' }).we('hangUp').after(60_000).times(480), [0]);
});

for (const transport of ['udp', 'tcp']) {
  test(`over ${transport} our 2xx is repeated until its ACK, and with none the call ends in a BYE`, () => {
    assert.equal(called({}, { transport }).answer().after(600).ask('ACK', 1).after(60_000).times(200), [0, 500]);
    const kit = called({}, { transport }).answer().after(32_000);
    assert.equal([kit.times(200), kit.times('BYE'), kit.told], [CAPPED, [32_000], ['INVITE', 'lost']]);
  });
}

test('a repeated request gets the same response, and is handled once', () => {
  const kit = new Simulation().hear(request('MESSAGE')).after(31_000).hear(request('MESSAGE'));
  assert.equal(kit.told, ['MESSAGE']);
  assert.is(kit.sent[1].bytes, kit.sent[0].bytes);
  assert.equal(peerCalled().hear(request('INVITE')).kinds(), []);
});

test('an INVITE repeated on a new connection is answered on that one', () => {
  const kit = called({}, { transport: 'tcp' });
  kit.hear(request('INVITE'), { ...kit.peer, connection: 'new' }).answer();
  assert.is(kit.last(200).flow.connection, 'new');
});

for (const method of ['INVITE', 'MESSAGE']) {
  test(`a second copy of ${method} by another path gets 482`, () => {
    const kit = new Simulation().hear(request(method)).hear(request(method, OTHER_PATH));
    assert.equal([kit.sent.at(-1).kind, kit.told], [482, [method]]);
  });
}

test('the ACK for a 482 does not pass for the ACK of the 2xx', () => {
  const kit = called().answer().hear(request('INVITE', OTHER_PATH));
  kit.hear(request('ACK', { ...OTHER_PATH, To: kit.last(482).get('To') }));
  assert.equal(kit.after(500).times(200), [0, 500]);
});

for (const [via, port, echoed] of [
  ['10.0.0.9:5080;rport', 40_000, '10.0.0.9:5080;received=192.0.2.7;rport=40000'],
  ['10.0.0.9:5080;received=10.9.9.9', 5080, '10.0.0.9:5080;received=192.0.2.7'],
  ['192.0.2.7', 5060, '192.0.2.7'],
]) {
  test(`a request by way of ${via} is answered at its source address, port ${port}`, () => {
    const kit = new Simulation().hear(request('OPTIONS', { Via: `SIP/2.0/UDP ${via}` }), { ...PEER, port: 40_000 });
    assert.equal([kit.last(200).flow, kit.last(200).get('Via')], [{ ...PEER, port }, `SIP/2.0/UDP ${echoed}`]);
  });
}

test('past the limit of pending transactions new requests get 503, but a call that is up is served', () => {
  const kit = peerCalled();
  kit.endpoint.onRequest = () => undefined;
  for (let n = 0; n < LIMITS.pendingTransactions; n++) kit.hear(request('MESSAGE', { 'Call-ID': `flood${n}` }));
  assert.equal(kit.kinds(), []);
  kit.hear(request('INVITE', { 'Call-ID': 'new' }));
  kit.hear(request('INVITE', { 'Call-ID': 'unknown', To: '<sip:kit@kit.example>;tag=made-up' }));
  assert.equal(kit.ask('BYE', 2).kinds(), [503, 503, 200]);
});

test('a handler that throws gives 500', () => {
  const kit = new Simulation();
  kit.endpoint.onRequest = () => JSON.parse('{');
  assert.equal([kit.hear(request('MESSAGE')).kinds(), kit.told], [[500], ['error']]);
});

test.run();
