import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { ADDRESSING, called, calling, peerCalled, request, response, Simulation, weCalled } from '../simulation.js';

const reliable = (RSeq) => ({ Require: '100rel', RSeq });
const cseq = (message) => parseInt(message.get('CSeq'));

test('our CANCEL waits for a provisional response, and shares the branch of the INVITE', () => {
  const kit = calling().we('hangUp');
  assert.equal(kit.kinds(), ['INVITE']);
  kit.reply('INVITE', 100).reply('INVITE', 180).reply('CANCEL', 200).reply('INVITE', 487);
  assert.equal([kit.kinds(), kit.told], [['INVITE', 'CANCEL', 'ACK'], ['closed']]);
  for (const name of ['Via', 'To', 'From']) assert.is(kit.last('CANCEL').get(name), kit.last('INVITE').get(name));
});

test('a 2xx that crosses our CANCEL gets an ACK and a BYE', () => {
  const kit = calling().reply('INVITE', 180).we('hangUp').reply('INVITE', 200).reply('BYE', 200);
  assert.equal([kit.kinds(), kit.told], [['INVITE', 'CANCEL', 'ACK', 'BYE'], ['closed']]);
});

test('ringing is cancelled at its limit, and given up 32 s later if no 487 comes', () => {
  const kit = calling().reply('INVITE', 180).after(60_000).reply('CANCEL', 200).after(31_999);
  assert.equal([kit.times('CANCEL'), kit.told], [[60_000], []]);
  assert.equal(kit.after(1).told, ['closed', 'answered 408']);
});

test("the peer's CANCEL gets 200, and its INVITE 487 with the same tag", () => {
  const kit = called().afresh().hear(request('CANCEL'));
  assert.equal(kit.kinds(), [200, 487]);
  assert.equal(kit.told, ['closed', 'lost']);
  assert.is(kit.last(200).get('To'), kit.last(487).get('To'));
});

test('a CANCEL wins over an answer that still waits for the disk', () => {
  const kit = called().afresh();
  kit.slowDisk = [];
  kit.answer().hear(request('CANCEL')).finishSaving();
  assert.equal(kit.kinds(), [200, 487]);
});

test('a CANCEL after our answer changes nothing, and one for no INVITE gets 481', () => {
  for (const kit of [called().answer().afresh(), peerCalled()]) {
    assert.equal([kit.hear(request('CANCEL')).kinds(), kit.told], [[200], []]);
  }
  assert.equal(new Simulation().hear(request('CANCEL')).kinds(), [481]);
});

test('our BYE waits for the ACK of our 2xx', () => {
  const kit = called().answer().afresh().we('hangUp');
  assert.equal(kit.kinds(), []);
  assert.equal(kit.ask('ACK', 1).kinds(), ['BYE']);
});

test('crossed BYEs close the session once, and later requests get 481', () => {
  const kit = peerCalled().we('hangUp').ask('BYE', 2).reply('BYE', 200).ask('INFO', 3);
  assert.equal([kit.kinds(), kit.told], [['BYE', 200, 481], ['closed']]);
});

test('a request out of order gets 500, and one with a strange tag 481', () => {
  const kit = peerCalled().ask('INFO', 5).ask('BYE', 4).ask('BYE', 6, { From: '<sip:ann@mc.example>;tag=eve' });
  assert.equal([kit.kinds(), kit.told], [[200, 500, 481], []]);
});

test('each copy of a 2xx is acknowledged, but none before the dialog is saved', () => {
  const kit = calling();
  kit.slowDisk = [];
  assert.equal(kit.reply('INVITE', 200).reply('INVITE', 200).kinds(), ['INVITE']);
  assert.equal(kit.finishSaving().reply('INVITE', 200).kinds(), ['INVITE', 'ACK', 'ACK']);
});

test('a second fork gets an ACK for each 2xx and one BYE, numbered after its PRACKs', () => {
  const kit = calling().reply('INVITE', 183, reliable(1), 'bob').reply('INVITE', 200);
  kit.reply('INVITE', 200, {}, 'bob').reply('INVITE', 200, {}, 'bob');
  assert.equal(kit.kinds(), ['INVITE', 'PRACK', 'ACK', 'ACK', 'BYE', 'ACK']);
  assert.match(kit.last('BYE').get('To'), ';tag=bob');
  assert.ok(cseq(kit.last('BYE')) > cseq(kit.last('PRACK')));
  assert.equal(kit.told, ['early 183', 'answered 200']);
});

test('reliable provisional responses get one PRACK each, in order', () => {
  const kit = calling().reply('INVITE', 180);
  for (const rseq of [7, 7, 9, 8]) kit.reply('INVITE', 183, reliable(rseq));
  assert.equal(
    kit.sent.slice(1).map(({ get }) => `${get('CSeq')} for ${get('RAck')}`),
    ['2 PRACK for 7 1 INVITE', '3 PRACK for 8 1 INVITE'],
  );
  kit.reply('INVITE', 200).we('hangUp');
  assert.equal([cseq(kit.last('ACK')), cseq(kit.last('BYE'))], [1, 4]);
});

test('a caller that requires 100rel gets no unreliable 180', () => {
  const kit = called({ Require: '100rel' });
  kit.transaction.respond({ status: 180 });
  assert.equal(kit.answer().kinds(), [100, 200]);
});

for (const [who, begin, fraction, waitMs] of [
  ['caller', weCalled, 0, 2100],
  ['caller', weCalled, 0.9999, 4000],
  ['callee', peerCalled, 0, 0],
  ['callee', peerCalled, 0.9999, 2000],
]) {
  test(`crossed re-INVITEs get 491, and as ${who} we may try again after ${waitMs} ms`, () => {
    const kit = begin().we('reinvite').ask('INVITE', 2).ask('ACK', 2);
    kit.fraction = fraction;
    kit.reply('INVITE', 491).after(waitMs).reply('INVITE', 200);
    assert.equal(kit.kinds(), ['INVITE', 491, 'ACK', 'INVITE', 'ACK']);
    assert.equal([kit.times('INVITE'), kit.told], [[0, waitMs], ['settled 200']]);
  });
}

test("the peer's retry is taken while we back off, and ours waits for its ACK", () => {
  const kit = weCalled().we('reinvite').reply('INVITE', 491).afresh().ask('INVITE', 2).after(5000);
  assert.equal([kit.sent[0].kind, kit.times('INVITE')], [200, []]);
  assert.equal(kit.ask('ACK', 2).times('INVITE'), [5000]);
});

test('a probe does not overtake a re-INVITE that waits for the disk', () => {
  const kit = weCalled();
  kit.slowDisk = [];
  assert.equal(kit.we('reinvite').we('probe').finishSaving().kinds(), ['INVITE', 'OPTIONS']);
});

test("a re-INVITE's Contact becomes the target", () => {
  const kit = peerCalled().ask('INVITE', 2, { Contact: '<sip:moved@192.0.2.8>' }).ask('ACK', 2).we('hangUp');
  assert.is(kit.last('BYE').uri, 'sip:moved@192.0.2.8');
});

const [A, B, C] = ['a', 'b', 'c'].map((name) => `<sip:${name}.example;lr>`);
const TARGET = 'sip:ann@192.0.2.7:5070';
for (const [name, begin, recorded, hop, uri, routes] of [
  ['in order as callee', peerCalled, [`${A}, ${B}`, C], 'sip:a.example;lr', TARGET, [A, B, C]],
  ['in reverse as caller', weCalled, [`${A}, ${B}`, C], 'sip:c.example;lr', TARGET, [C, B, A]],
  ['to a strict router', peerCalled, ['<sip:s.example>', B], 'sip:s.example', 'sip:s.example', [B, `<${TARGET}>`]],
]) {
  test(`Record-Route is followed ${name}`, () => {
    const kit = begin({ 'Record-Route': recorded }).we('hangUp');
    assert.equal([kit.hops.at(-1), kit.last('BYE').uri, kit.last('BYE').all('Route')], [hop, uri, routes]);
  });
}

test('our 2xx echoes Record-Route, and an outbound proxy is named in the INVITE and its CANCEL', () => {
  const answer = called({ 'Record-Route': [A, B] }).answer();
  assert.equal(answer.last(200).all('Record-Route'), [A, B]);
  const kit = calling({ addressing: { ...ADDRESSING, via: 'sip:a.example;lr' } });
  kit.reply('INVITE', 180).we('hangUp');
  assert.equal([kit.last('INVITE').get('Route'), kit.last('CANCEL').get('Route')], [A, A]);
});

test('after a restart our INVITE goes again as the same transaction', () => {
  const before = calling().reply('INVITE', 180);
  const kit = before.restart(1000).reply('INVITE', 200);
  assert.is(kit.last('INVITE').bytes, before.last('INVITE').bytes);
  assert.equal(kit.told, ['answered 200']);
});

test('an INVITE that rang out during a restart is cancelled, and a late 2xx gets a BYE', () => {
  const before = calling().reply('INVITE', 180);
  const kit = before.restart(60_000).hear(response(before.last('INVITE'), 200));
  assert.equal(kit.kinds(), ['CANCEL', 'ACK', 'BYE']);
  assert.equal(kit.told, ['closed', 'answered 408']);
  assert.is(kit.last('CANCEL').get('Via'), before.last('INVITE').get('Via'));
});

test("after a restart the peer's waiting INVITE can be answered or cancelled", () => {
  assert.equal(called().restart().hear(request('INVITE')).answer().ask('ACK', 1).after(60_000).kinds(), [200]);
  assert.equal(called().restart().hear(request('CANCEL')).kinds(), [200, 487]);
});

test('after a restart our 2xx goes again, and the answer in its ACK is heard', () => {
  const before = called().answer();
  const kit = before.restart().ask('ACK', 1, { 'Content-Type': 'application/sdp' }, 'v=0');
  assert.is(kit.last(200).bytes, before.last(200).bytes);
  assert.equal(kit.told, ['acknowledged v=0']);
});

test('with no ACK after a restart we ask the peer, and end the call only if it is gone', () => {
  const asked = () => called().answer().restart().after(32_000);
  assert.equal(asked().reply('OPTIONS', 200).told, []);
  assert.equal(asked().reply('OPTIONS', 481).told, ['lost']);
});

for (const begin of [weCalled, peerCalled]) {
  test(`after a restart requests work both ways (${begin.name})`, () => {
    const before = begin().we('reinvite').reply('INVITE', 200);
    const kit = before.restart().ask('INVITE', 2).ask('ACK', 2).we('hangUp');
    assert.equal(kit.kinds(), [200, 'BYE']);
    assert.ok(cseq(kit.last('BYE')) > cseq(before.last('INVITE')));
    for (const name of ['From', 'To', 'Call-ID']) assert.is(kit.last('BYE').get(name), before.last('INVITE').get(name));
  });
}

test.run();
