import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { called, calling, peerCalled, weCalled } from '../simulation.js';

const timer = (expires, more) => ({ Supported: 'timer', 'Session-Expires': expires, ...more });
const OURS = timer('600;refresher=uac');

for (const [name, headers, answer, required] of [
  ['no support', {}, '1800;refresher=uas', undefined],
  ['no choice', timer('600'), '600;refresher=uac', 'timer'],
  ['a choice of us', timer('600;refresher=uas'), '600;refresher=uas', 'timer'],
  ['a long interval', timer('7200'), '1800;refresher=uac', 'timer'],
  ['a high minimum', timer('7200', { 'Min-SE': 3600 }), '3600;refresher=uac', 'timer'],
]) {
  test(`an INVITE with ${name} is answered with ${answer}`, () => {
    const { get } = called(headers).answer().last(200);
    assert.equal([get('Session-Expires'), get('Require')], [answer, required]);
  });
}

for (const [name, begin, headers, method, atS] of [
  ['as caller and refresher', weCalled, OURS, 'INVITE', 300],
  ['as caller of a peer without timers', weCalled, {}, 'INVITE', 900],
  ['as caller of a peer that allows it', weCalled, { ...OURS, Allow: 'INVITE, UPDATE' }, 'UPDATE', 300],
  ['as caller of a silent refresher', weCalled, timer('600;refresher=uas'), 'BYE', 568],
  ['as callee and refresher', peerCalled, timer('600;refresher=uas'), 'INVITE', 300],
  ['as callee of a silent refresher', peerCalled, timer('90'), 'BYE', 60],
]) {
  test(`${name} we send ${method} at ${atS} s, restarted or not`, () => {
    assert.equal(
      begin(headers)
        .after(atS * 1000)
        .times(method),
      [atS * 1000],
    );
    assert.equal(
      begin(headers)
        .restart(1000)
        .after(atS * 1000)
        .times(method)[0],
      atS * 1000,
    );
  });
}

test("a refresh, ours or the peer's, starts the interval afresh", () => {
  const ours = weCalled(OURS).after(300_000).reply('INVITE', 200, OURS).after(300_000);
  assert.equal(ours.times('INVITE'), [300_000, 600_000]);
  const theirs = peerCalled(timer('600')).after(300_000).ask('UPDATE', 2, timer('600')).after(568_000);
  assert.equal(theirs.times('BYE'), [868_000]);
});

test('a refresh that meets silence or 481 ends the call', () => {
  assert.equal(weCalled(OURS).after(332_000).told, ['lost']);
  assert.equal(weCalled(OURS).after(300_000).reply('INVITE', 481).told, ['lost']);
});

test('a refresh that cannot be sent for 32 s ends the call, but a shorter outage does not', () => {
  const [gone, back] = [weCalled(OURS), weCalled(OURS)];
  gone.reachable = back.reachable = false;
  assert.equal(gone.after(332_000).told, ['lost', 'closed']);
  back.after(329_000).reachable = true;
  assert.equal(back.after(1000).reply('INVITE', 200).told, ['settled 200']);
});

test('a refused re-INVITE does not put the refresh off', () => {
  const kit = weCalled(OURS).after(290_000).we('reinvite').reply('INVITE', 488).after(10_000);
  assert.equal(kit.times('INVITE'), [290_000, 300_000]);
});

test("a refused refresh is tried again before the peer's timer runs out", () => {
  const kit = weCalled(OURS).after(300_000).reply('INVITE', 488).after(75_000);
  assert.equal(kit.times('INVITE'), [300_000, 375_000]);
});

test('a peer that refuses UPDATE after all is refreshed by re-INVITE', () => {
  const kit = weCalled({ ...OURS, Allow: 'UPDATE' }).after(300_000);
  assert.equal(kit.reply('UPDATE', 405).after(0).kinds(), ['UPDATE', 'INVITE']);
});

test('after a 422 our INVITE or refresh goes again with the longer interval', () => {
  for (const kit of [calling(), weCalled().after(900_000)]) {
    const first = kit.last('INVITE');
    const { get } = kit.reply('INVITE', 422, { 'Min-SE': 3600 }).after(0).last('INVITE');
    assert.equal([parseInt(get('Session-Expires')), get('Min-SE'), kit.told], [3600, '3600', []]);
    assert.is(parseInt(get('CSeq')), parseInt(first.get('CSeq')) + 1);
    assert.is.not(get('Via'), first.get('Via'));
  }
});

test('a peer that keeps raising its minimum is given up on', () => {
  const kit = calling();
  for (const minimum of [2000, 3000, 4000, 5000]) kit.reply('INVITE', 422, { 'Min-SE': minimum });
  assert.equal([kit.times('INVITE').length, kit.told], [4, ['closed', 'answered 422']]);
});

test('a refresh for under 90 s gets 422', () => {
  assert.is(peerCalled().ask('INVITE', 2, timer('89')).last(422).get('Min-SE'), '90');
});

test.run();
