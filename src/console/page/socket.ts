/** The worker that holds the sound socket, so that a page that is busy drawing does not chop the dispatcher's speech. */
import { CAPTURE_MS } from '../../../hal/audio.js';
import { levelDb } from '../../../hal/sound/level.js';
import type { FromPage } from '../sound/messages.js';
import type { FromWorker, ToWorker } from './voice/socket-messages.js';

/** Speech is held back while the page is further behind than this. So one that hangs loses the floor, as a dead one does. */
const MOST_UNANSWERED = 200 / CAPTURE_MS;
const MOST_HELD = 1000 / CAPTURE_MS;

let socket: WebSocket | undefined;
let isPressed = false;
let unanswered = 0;
let held: ArrayBuffer[] = [];

const tell = (message: FromWorker): void => postMessage(message);

function write(data: string | ArrayBuffer): void {
  if (socket?.readyState === WebSocket.OPEN) socket.send(data);
}

function open(url: string, protocols: string[], hello: FromPage): void {
  socket = new WebSocket(url, protocols);
  socket.binaryType = 'arraybuffer';
  socket.onopen = () => write(JSON.stringify(hello));
  socket.onclose = ({ reason }) => tell({ type: 'closed', reason });
  socket.onmessage = ({ data }: MessageEvent<string | ArrayBuffer>) => tell({ type: 'received', data });
}

function speak({ data: frame }: MessageEvent<ArrayBuffer>): void {
  if (!isPressed || held.length >= MOST_HELD) return;
  held.push(frame);
  tell({ type: 'spoke', levelDb: levelDb(new Int16Array(frame)) });
  if (++unanswered <= MOST_UNANSWERED) held.splice(0).forEach(write);
}

function send(message: FromPage): void {
  if (message.type === 'release') held.forEach(write);
  if (message.type === 'press' || message.type === 'release') [isPressed, held] = [message.type === 'press', []];
  write(JSON.stringify(message));
}

onmessage = ({ data }: MessageEvent<ToWorker>) => {
  if (data.type === 'open') open(data.url, data.protocols, data.hello);
  else if (data.type === 'send') send(data.message);
  else if (data.type === 'microphone') data.port.onmessage = speak;
  else unanswered--;
};
