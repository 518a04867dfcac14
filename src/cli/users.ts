import type { Answer } from '../operator/operator.js';
import { Failure } from './failure.js';
import { askOnce } from './remote.js';
import { print } from './terminal.js';

const parseAnswer: (json: string) => Answer = JSON.parse;

/** `iwf users`. */
export async function users(file: string, json: boolean): Promise<number> {
  const line = await askOnce(file, 'users', {});
  const answer = parseAnswer(line);
  if (!('users' in answer)) throw new Failure('the running kit is too old to list its users; restart it');
  if (json) {
    process.stdout.write(`${line}\n`);
    return 0;
  }
  const widthOf = (key: 'name' | 'uri'): number =>
    answer.users.reduce((most, user) => Math.max(most, user[key].length), 0);
  const [nameWidth, uriWidth] = [widthOf('name'), widthOf('uri')];
  print([
    ...answer.users.map(({ name, uri, sip, registered, devices, answering }) => {
      const remarks = `${devices > 1 ? ` on ${devices} devices` : ''}${answering ? '' : ', but NOT ANSWERING'}`;
      const state = registered ? `registered${remarks}` : 'not registered';
      const text = `${name.padEnd(nameWidth)}  ${uri.padEnd(uriWidth)}  ${state}${sip === uri ? '' : ` (as ${sip})`}`;
      return registered ? text : { text, tone: 'faint' as const };
    }),
    `${answer.users.filter(({ registered }) => registered).length} of ${answer.users.length} registered`,
  ]);
  return 0;
}
