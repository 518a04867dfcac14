// Loaded into the built kit with --import. It plants a bug that strikes the group "fire" while the file IWF_BUG exists.
// The file says where: in everything, in reporting one type of event, or in the view of its call.
import { existsSync, readFileSync } from 'node:fs';
import process from 'node:process';
import { Turn } from '../../dist/src/core/turn.js';
import { World } from '../../dist/src/core/world.js';

function strike(place, { group }) {
  const file = process.env.IWF_BUG;
  if (group.startsWith('sip:fire@') && existsSync(file) && readFileSync(file, 'utf8') === place)
    throw new Error(`a bug in ${place}`);
}

const { report, take } = Turn.prototype;
Turn.prototype.report = function (group, event) {
  strike(event.type, group.ref);
  report.call(this, group, event);
};
Turn.prototype.take = function (group) {
  strike('everything', group.ref);
  return take.call(this, group);
};

const { listingOf } = World.prototype;
World.prototype.listingOf = function (state) {
  if (state.call && new Error().stack.includes('groupView')) strike('the view', state);
  return listingOf.call(this, state);
};
