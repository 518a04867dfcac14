// A scripted TETRA terminal, and the network behind it. It shares no code with the driver. Unless told otherwise it is as
// awkward as real ones: it refuses the first command after an opening or a restart, holds the answer to ATD until the
// network has decided, and gives the called group as 16 digits.

/** Joins a terminal to a Node duplex stream, such as one end of a pty. */
export function terminalOn(stream) {
  const terminal = new Terminal((text) => stream.write(text));
  stream.on('data', (bytes) => terminal.receive(bytes));
  return terminal;
}

/** Joins a terminal to an emulated serial port. */
export function terminalAt(port) {
  const terminal = new Terminal((text) => port.send(text));
  port.onData = (bytes) => terminal.receive(bytes);
  port.onOpen = () => terminal.opened();
  return terminal;
}

export class Terminal {
  /** Every command, without its ending. */
  commands = [];
  /** The status messages that it was asked to send. */
  statuses = [];
  /** What the network says to a request to talk: 'grant', 'queue', 'refuse', 'congested' or 'nothing'. */
  network = 'grant';
  /** Commands that start with one of these are answered with an error. */
  refuses = [];
  /** While set, it neither answers nor acts. */
  mute = false;
  echo = false;
  /** When it answers ATD: once the network has 'decided', or 'at once'. */
  answersDial = 'decided';
  /** What ATH does to an ATD that is not yet answered: it 'aborts' it, aborts it 'silently', or 'waits' behind it. */
  hangUpWhileDialling = 'aborts';
  /** It holds back its answer to a command that starts with one of these, until `answerHeld`. */
  holds = [];
  /** How many fields it takes in AT+CTXD. */
  demandFields = 3;
  /** The country and network that it puts before a called group's eight digits. */
  homeNetwork = '26201001';
  call = null;
  transmitting = false;
  talkgroup = '4200';
  onTransmitting = (on) => void on;
  routed = new Set();
  #nextCall = 0;
  #priority = null;
  #statusDefined = false;
  #input = '';
  #isGarbled = true;
  #isDialling = false;
  #held = null;
  #write;

  constructor(write) {
    this.#write = write;
  }

  receive(bytes) {
    if (this.mute) return;
    const text = Buffer.from(bytes).toString('latin1');
    if (this.echo) this.#write(text);
    // ESC abandons a message that is being typed.
    this.#input = (this.#input + text).split('\x1b').at(-1);
    this.#work();
  }

  /** Its port has been opened, which puts noise on the line. */
  opened() {
    this.#isGarbled = true;
  }

  #work() {
    for (;;) {
      const end = this.#input.indexOf(this.#input.startsWith('AT+CMGS') ? '\x1a' : '\r');
      if (end < 0 || this.#held) return;
      const command = this.#input.slice(0, end);
      if (this.#isDialling) {
        if (command !== 'ATH' || this.hangUpWhileDialling === 'waits') return;
        this.#isDialling = false;
        if (this.hangUpWhileDialling === 'aborts') this.say('NO CARRIER');
      }
      this.#input = this.#input.slice(end + 1);
      this.commands.push(command);
      const isRefused = this.refuses.some((start) => command.startsWith(start));
      const then = this.#isGarbled ? 35 : isRefused ? 30 : this.#obey(command);
      this.#isGarbled = false;
      if (typeof then === 'number') this.say(`+CME ERROR: ${then}`);
      else if (command.startsWith('ATD') && this.answersDial === 'decided') this.#isDialling = true;
      else if (this.holds.some((start) => command.startsWith(start))) return void (this.#held = { then });
      else this.say('OK');
      if (typeof then === 'function') then();
    }
  }

  answerHeld() {
    const { then } = this.#held;
    this.#held = null;
    this.say('OK');
    then?.();
    this.#work();
  }

  #endDialling(answer) {
    if (!this.#isDialling) return;
    this.#isDialling = false;
    this.say(answer);
    this.#work();
  }

  say(...lines) {
    if (!this.mute) this.#write(lines.map((line) => `\r\n${line}\r\n`).join(''));
  }

  /** `unit` takes the floor, starting a call if there is none. */
  talk(unit, { priority = 0, group = this.homeNetwork + this.talkgroup.padStart(8, '0') } = {}) {
    if (!this.call) {
      this.call = { cc: this.#nextCall++, priority, group };
      this.#voice(`+CTICN: ${this.call.cc},0,0,0,${unit},1,1,0,1,1,0,${group},${priority}`);
      this.#voice(`+CTCC: ${this.call.cc},1,1,0,0,1,1`);
    }
    this.#transmit(false);
    this.#voice(`+CTXG: ${this.call.cc},3,0,0,0,${unit}`);
    this.#endDialling('OK');
  }

  /** `unit` calls this terminal alone, and talks. No called party is named. */
  callAlone(unit) {
    this.call = { cc: this.#nextCall++, priority: 0, group: null };
    this.#voice(`+CTICN: ${this.call.cc},0,0,0,${unit},1,1,0,0,1`);
    this.#voice(`+CTCC: ${this.call.cc},1,1,0,0,0,1`);
    this.talk(unit);
  }

  stopTalking() {
    this.#voice(`+CDTXC: ${this.call.cc},0`);
  }

  grant() {
    this.#transmit(true);
    this.#voice(`+CTXG: ${this.call.cc},0,0,0`);
    this.#endDialling('OK');
  }

  release(cause = 13) {
    const { cc } = this.call;
    this.call = null;
    this.#transmit(false);
    this.#voice(`+CTCR: ${cc},${cause}`);
    this.#endDialling('NO CARRIER');
  }

  /** A status from `unit`; 0 is the emergency alarm. */
  status(unit, value = 0) {
    if (!this.routed.has('status')) return;
    this.say(`+CTSDSR: 13,${unit},0,${this.talkgroup},0,16\r\n${value.toString(16).padStart(4, '0')}`);
  }

  /** Off and on again: it forgets its set-up and its call, and says nothing. */
  restart() {
    this.routed.clear();
    this.call = null;
    this.mute = false;
    this.#input = '';
    this.#isGarbled = true;
    this.#isDialling = false;
    this.#transmit(false);
  }

  #voice(line) {
    if (this.routed.has('voice')) this.say(line);
  }

  #transmit(on) {
    if (on === this.transmitting) return;
    this.transmitting = on;
    this.onTransmitting(on);
  }

  #decide() {
    if (this.network === 'grant') this.grant();
    if (this.network === 'queue') this.#voice(`+CTXG: ${this.call.cc},2,0,0`);
    if (this.network !== 'refuse') return;
    this.#voice(`+CTXG: ${this.call.cc},1,0,0`);
    this.#endDialling('OK');
  }

  /** Gives an error number, or what follows the OK. */
  #obey(command) {
    let match;
    if (command === 'AT' || /^AT\+CTOM=[01]$/.test(command)) return null;
    if (command === 'AT+CTSP=2,0,0') return () => this.routed.add('voice');
    if (command === 'AT+CTSP=2,2,20') return () => this.routed.add('status');
    if (command === 'AT+CTSDS=13,0') return () => (this.#statusDefined = true);
    if (command === 'ATH') return this.call ? () => this.release(1) : 3;
    if ((match = /^AT\+CTGS=1,(\d+)$/.exec(command))) return () => (this.talkgroup = match[1]);
    if ((match = /^AT\+CTSDC=0,0,0,1,1,0,1,1,0,(\d+)$/.exec(command))) return () => (this.#priority = Number(match[1]));
    if ((match = /^AT\+CMGS=(\d+),16\r\n([\dA-F]{4})$/.exec(command))) {
      return this.#statusDefined ? () => this.statuses.push({ to: match[1], value: parseInt(match[2], 16) }) : 3;
    }
    if ((match = /^ATD(\d+)$/.exec(command))) {
      if (this.call || this.#priority === null) return 3;
      return () => {
        this.call = { cc: this.#nextCall++, priority: this.#priority, group: match[1] };
        this.#voice(`+CTOCP: ${this.call.cc},0,0,1,1,0,1,1`);
        if (this.network === 'congested') return this.release(5);
        if (this.network !== 'nothing') this.#voice(`+CTCC: ${this.call.cc},1,1,0,0,1,1`);
        this.#decide();
      };
    }
    if ((match = /^AT\+CTXD=(\d+),[0-3](,0)?$/.exec(command))) {
      if (this.demandFields !== (match[2] ? 3 : 2)) return 35;
      return Number(match[1]) === this.call?.cc ? () => this.#decide() : 3;
    }
    if ((match = /^AT\+CUTXC=(\d+)$/.exec(command))) {
      if (Number(match[1]) !== this.call?.cc) return 3;
      return () => {
        if (this.transmitting) this.stopTalking();
        this.#transmit(false);
      };
    }
    return 35;
  }
}
