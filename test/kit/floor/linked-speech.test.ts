import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { patchKits } from '../../support/patch.js';
import { AMR_LIBRARIES, needing } from '../../support/peers.js';
import { heard, PCMU, PLAIN, SILENCE, talk, TONE } from '../../support/speech.js';

const withAmr = needing(test, ...AMR_LIBRARIES);

withAmr("a plain phone's first syllable crosses a link, although it comes with the Floor Taken", async () => {
  const { sim, ann, bob, cid, phones, callFire, callEms, merge } = await patchKits('mcptt', { apart: true });
  for (const phone of phones) Object.assign(phone.media, phone === ann ? PLAIN : PCMU);
  await callFire();
  await callEms();
  await merge();
  await talk(sim, ann, 20, SILENCE);
  await talk(sim, ann, 20);
  await sim.run(100);
  const tones = ({ handset }) => handset.audio.filter(({ payload }) => payload.equals(TONE)).length;
  assert.is(tones(bob), 20);
  assert.is(heard(cid).length, heard(bob).length);
});

for (const service of ['mcptt', 'mcvideo']) {
  async function linked(before) {
    const all = await patchKits(service, { apart: true });
    await all.callFire();
    await all.callEms();
    await before?.(all);
    await all.merge();
    for (const { handset } of all.phones) handset.news();
    const talkers = () =>
      [all.kit.group('patch', service), all.other.group('ems', service)].map(({ call }) => call.talker);
    const act = (phone, action) => (phone.handset[action](), all.sim.run());
    return { ...all, talkers, act };
  }

  test(`linked kits share one floor and one queue, and speech crosses both ways (${service})`, async () => {
    const { sim, ann, bob, cid, dee, talkers, act } = await linked();
    for (const phone of [cid, ann, dee]) await act(phone, 'press');
    for (const [phone, others] of [
      [cid, [ann, bob, dee]],
      [ann, [bob, cid, dee]],
      [dee, [ann, bob, cid]],
    ]) {
      assert.equal(talkers(), [phone.uri, phone.uri]);
      const sent = await talk(sim, phone, 3);
      for (const other of others)
        assert.equal(
          other.handset.audio.splice(0).map(({ datagram }) => datagram),
          sent,
        );
      assert.equal(heard(phone), []);
      await act(phone, 'release');
    }
    assert.equal(
      [talkers(), bob.handset.floor.filter(({ kind }) => kind === 'taken').map(({ party }) => party)],
      [
        [null, null],
        [cid.uri, ann.uri, dee.uri],
      ],
    );
  });

  test(`an emergency pre-empts across the link, from either side (${service})`, async () => {
    for (const order of [
      ['ann', 'cid'],
      ['cid', 'ann'],
    ]) {
      const { talkers, act, outcome, ...all } = await linked();
      const [first, second] = order.map((name) => all[name]);
      await act(first, 'press');
      await outcome(second.reinvite({ 'emergency-ind': true }));
      await act(second, 'press');
      assert.equal(first.handset.news(), ['granted', 'revoke 4']);
      await act(first, 'release');
      assert.equal(talkers(), [second.uri, second.uri]);
    }
  });

  test(`a client that cannot queue waits across the link only for a talker whom it pre-empts (${service})`, async () => {
    const { ann, cid, talkers, act, outcome } = await linked();
    cid.media.fmtp = 'mc_priority=1';
    await outcome(cid.reinvite({}));
    await act(ann, 'press');
    await act(cid, 'press');
    assert.equal(cid.handset.news(), ['taken', 'deny 1']);
    await outcome(cid.reinvite({ 'emergency-ind': true }));
    await act(cid, 'press');
    await act(ann, 'release');
    assert.equal([cid.handset.news(), talkers()], [['granted'], [cid.uri, cid.uri]]);
  });

  test(`of two who talk as their kits are linked, one goes on (${service})`, async () => {
    const { ann, talkers } = await linked(({ ann, cid, sim }) => (ann.handset.press(), cid.handset.press(), sim.run()));
    assert.equal(talkers(), [ann.uri, ann.uri]);
  });

  test(`with the host down, the other kit's members can still talk (${service})`, async () => {
    const { sim, kit, cid, dee, act } = await linked();
    kit.crash();
    await act(cid, 'press');
    await sim.run(1500);
    const sent = await talk(sim, cid, 3);
    assert.equal([cid.handset.news(), heard(dee)], [['granted'], sent]);
  });
}

test.run();
