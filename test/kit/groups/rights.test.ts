import * as assert from 'uvu/assert';
import { FIRE, fireKit } from '../../support/fire.js';
import { inEachService } from '../../support/scene.js';

inEachService('a reload during a call', (test, service) => {
  async function inCall(members) {
    const fire = await fireKit({ members });
    const { sim, kit, ann, outcome } = fire;
    await outcome(ann.dial(FIRE, { service }));
    const table = (entries) => `[[group]]\nuri = "${FIRE}"\nservices = ["${service}"]\nmembers = [${entries}]`;
    return { ...fire, list: (...entries) => (kit.reload(table(entries)), sim.run()) };
  }
  const answers = ({ handset }) => handset.news().flatMap((kind) => /granted|revoke|deny/.exec(kind)?.[0] ?? []);

  test('F8: a member who is struck off is hung up on, and can do nothing more', async () => {
    const { kit, ann, bob, cid, outcome, list } = await inCall({ cid: 'receive_only = true' });
    await list(ann.member(), bob.member());
    assert.equal(
      [ann, bob, cid].map((phone) => phone.isInCall),
      [true, true, false],
    );
    const info = { 'emergency-ind': true };
    const requests = [cid.reinvite(info), cid.dial(FIRE, { service, info }), cid.message(FIRE, info, { service })];
    await outcome(requests[0]);
    assert.equal(
      [requests.map(({ final }) => final.status), kit.group('fire', service).emergency],
      [[481, 403, 403], false],
    );
  });

  test('F8: one who is struck off during their own emergency is heard until it is over', async () => {
    const { sim, ann, bob, cid, outcome, list } = await inCall();
    await outcome(cid.reinvite({ 'emergency-ind': true }));
    await list(ann.member(), bob.member());
    cid.handset.press();
    await sim.run();
    assert.equal(answers(cid), ['granted']);
    assert.is((await outcome(cid.reinvite({ 'emergency-ind': false }))).status, 200);
    assert.equal([cid.isInCall, ann.isInCall], [false, true]);
  });

  test('F8: a talker and a queued member who become receive-only lose the floor and their place', async () => {
    const { sim, ann, bob, cid, list } = await inCall();
    for (const phone of [bob, cid]) phone.handset.press();
    await sim.run();
    await list(ann.member(), bob.member('receive_only = true'), cid.member('receive_only = true'));
    assert.equal([answers(bob), answers(cid)], [['granted', 'revoke'], ['deny']]);
  });

  test('a receive-only member stays so when the whole group is taken out of the configuration', async () => {
    const { sim, kit, cid } = await inCall({ cid: 'receive_only = true' });
    kit.reload(`[[group]]\nuri = "sip:other@iwf.example"\nmembers = [${cid.member()}]`);
    cid.handset.press();
    await sim.run();
    assert.equal([cid.isInCall, answers(cid)], [true, ['deny']]);
  });
});
