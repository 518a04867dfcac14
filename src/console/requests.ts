/** Reads the parts of a request. Each throws `Refused` for a bad one. */
import type { IncomingMessage } from 'node:http';
import { Refused } from './replies.js';

const LONGEST_BODY = 65_536;

export function whole(name: string, text: string | string[] | null | undefined): number | undefined {
  if (text === null || text === undefined) return undefined;
  if (!/^\d{1,15}$/.test(String(text))) throw new Refused(400, `${name} must be a whole number`);
  return Number(text);
}

export async function bodyOf(request: IncomingMessage): Promise<unknown> {
  const chunks: Buffer[] = [];
  const tooLong = new Refused(413, `the body is longer than ${LONGEST_BODY} bytes`, { Connection: 'close' });
  if (Number(request.headers['content-length']) > LONGEST_BODY) throw tooLong;
  await new Promise((resolve, reject) => {
    let length = 0;
    request.on('end', resolve).on('error', reject);
    request.on('data', (chunk: Buffer) =>
      (length += chunk.length) > LONGEST_BODY ? reject(tooLong) : chunks.push(chunk),
    );
  });
  const text = Buffer.concat(chunks).toString();
  const type = request.headers['content-type'];
  // No form on another site can send this type.
  if ((text !== '' || type !== undefined) && !/^application\/json\s*(;|$)/i.test(type ?? '')) {
    throw new Refused(415, 'send the arguments as application/json');
  }
  try {
    return text === '' ? {} : JSON.parse(text);
  } catch {
    throw new Refused(400, 'the body is not JSON');
  }
}
