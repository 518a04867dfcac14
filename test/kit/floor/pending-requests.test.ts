// A real client gives up its request at a Floor Taken or Floor Idle, and then ignores its Floor Granted.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { PATCH, patchKits } from '../../support/patch.js';

const EMERGENCY = { 'emergency-ind': true, 'alert-ind': false };
const IMPLICIT = 'mc_implicit_request';

for (const service of ['mcptt', 'mcvideo']) {
  /** Both groups' calls are up, and merged unless `merged` is false. With `apart`, cid and dee are on a linked kit. */
  async function calls({ apart = false, merged = true } = {}) {
    const all = await patchKits(service, { apart });
    const { sim, other, ann, bob, phones, outcome } = all;
    await all.callFire();
    await all.callEms();
    if (merged) await all.merge();
    for (const { handset } of phones) handset.news();
    const act = (phone, action) => (phone.handset[action](), sim.run());
    /** Leaves the call, and calls the temporary group with an implicit request. */
    const comeBack = async (phone, fmtp, info) => {
      await outcome(phone.hangUp());
      phone.handset.news();
      phone.media.fmtp = fmtp;
      const kit = phone === ann || phone === bob ? all.kit : other;
      const { status, body } = await outcome(phone.dial(PATCH, { service, kit: kit.port, info }));
      assert.is(status, 200);
      assert.match(body, IMPLICIT);
    };
    return { ...all, act, comeBack };
  }

  for (const [where, apart, talker, caller] of [
    ['on one kit', false, 'ann', 'bob'],
    ['at the host, of a talker on the linked kit', true, 'cid', 'bob'],
    ['on the linked kit, of a talker at the host', true, 'ann', 'dee'],
    ['on the linked kit, of a talker there', true, 'cid', 'dee'],
  ]) {
    for (const [fmtp, expected] of [
      [IMPLICIT, ['granted']],
      [`mc_queueing;${IMPLICIT}`, ['queued', 'granted']],
    ]) {
      test(`an emergency caller's pre-emption ${where}, ends in a grant alone (${fmtp}, ${service})`, async () => {
        const { act, comeBack, ...all } = await calls({ apart });
        await act(all[talker], 'press');
        await comeBack(all[caller], fmtp, EMERGENCY);
        assert.equal(all[talker].handset.news(), ['granted', 'revoke 4']);
        await act(all[talker], 'release');
        assert.equal(all[caller].handset.news(), expected);
      });
    }
  }

  for (const apart of [false, true]) {
    const where = `${apart ? 'across a link' : 'on one kit'}, ${service}`;

    test(`a caller who is denied or queued is told so, and then who talks (${where})`, async () => {
      const { ann, dee, act, comeBack } = await calls({ apart });
      await act(ann, 'press');
      for (const [fmtp, answer] of [
        [IMPLICIT, 'deny 1'],
        [`mc_queueing;${IMPLICIT}`, 'queued'],
      ]) {
        await comeBack(dee, fmtp);
        assert.is(dee.handset.floor.at(-1).party, ann.uri);
        assert.equal(dee.handset.news(), [answer, 'taken']);
      }
    });

    test(`an emergency caller who lets go before the grant is told who talks (${where})`, async () => {
      const { ann, dee, act, comeBack } = await calls({ apart });
      await act(ann, 'press');
      await comeBack(dee, IMPLICIT, EMERGENCY);
      assert.equal(dee.handset.news(), []);
      await act(dee, 'release');
      assert.equal(dee.handset.news(), ['taken']);
    });

    test(`a queued client is not told that the floor is idle on its way to the grant (${where})`, async () => {
      const { cid, dee, act } = await calls({ apart });
      await act(cid, 'press');
      await act(dee, 'press');
      await act(cid, 'release');
      assert.equal(dee.handset.news(), ['taken', 'queued', 'granted']);
    });
  }

  test(`of two who press at once on linked kits, the loser is answered before being told who talks (${service})`, async () => {
    const { ann, dee, act } = await calls({ apart: true });
    ann.handset.press();
    await act(dee, 'press');
    assert.equal([ann.handset.news(), dee.handset.news()], [['granted'], ['queued', 'taken']]);
  });

  test(`a merge and a split do not end the request of one who has upgraded and pre-empts (${service})`, async () => {
    const { ann, bob, act, outcome, merge, split } = await calls({ merged: false });
    await act(ann, 'press');
    bob.handset.news();
    bob.media.fmtp = IMPLICIT;
    await outcome(bob.reinvite({ 'imminentperil-ind': true }));
    assert.equal([(await merge()).ok, (await split()).ok], [true, true]);
    await act(ann, 'release');
    assert.equal(bob.handset.news(), ['granted']);
  });

  test(`Floor Idle is not repeated to a client whose request waits for a silent host (${service})`, async () => {
    const { sim, kit, ann, cid, dee, act } = await calls({ apart: true });
    await act(ann, 'press');
    await act(ann, 'release');
    kit.crash();
    for (const { handset } of [cid, dee]) handset.news();
    await act(cid, 'press');
    await sim.run(1500);
    assert.ok(dee.handset.news().includes('idle'));
    assert.equal(cid.handset.news(), ['granted']);
  });

  test(`a Deny and a Revoke have a reason phrase and no Floor Indicator (${service})`, async () => {
    const { ann, bob, dee, act, comeBack } = await calls();
    await act(ann, 'press');
    await comeBack(bob, IMPLICIT);
    await comeBack(dee, IMPLICIT, EMERGENCY);
    const shown = ({ handset }, wanted) => {
      const { cause, fields } = handset.floor.find(({ kind }) => kind === wanted);
      return [Object.keys(fields), cause, fields[2].toString('utf8', 2)];
    };
    assert.equal(shown(bob, 'deny'), [['2'], 1, 'Another user has permission']);
    assert.equal(shown(ann, 'revoke'), [['2'], 4, 'Media burst pre-empted']);
  });
}

test.run();
