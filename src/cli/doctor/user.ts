/** Who the kit runs as, and what that user may open. Nothing is opened to find out. */
import { accessSync, constants, realpathSync, statSync } from 'node:fs';
import { userInfo } from 'node:os';
import { dirname } from 'node:path';
import { attempt, type Machine } from './machine.js';

const SERVICE_USER = 'iwf';

export const { R_OK: READ, W_OK: WRITE, X_OK: ENTER } = constants;

export class User {
  readonly name: string;
  /** Null for whoever runs this command. */
  private readonly ids: { uid: number; gids: number[] } | null = null;
  private readonly groups: { name: string; gid: number; members: string[] }[];

  constructor(machine: Machine) {
    const rows = (file: string): string[][] => (machine.read(file) ?? '').split('\n').map((line) => line.split(':'));
    this.groups = rows('/etc/group').map(([name = '', , gid, members = '']) => ({
      name,
      gid: Number(gid),
      members: members.split(','),
    }));
    const account = rows('/etc/passwd').find(([name]) => name === SERVICE_USER);
    this.name = account ? SERVICE_USER : (attempt(() => userInfo().username) ?? String(process.getuid?.()));
    if (!account) return;
    const granted = machine.unitValues('SupplementaryGroups').flatMap((value) => value.split(/\s+/));
    const joined = this.groups.filter(({ name, members }) => members.includes(SERVICE_USER) || granted.includes(name));
    this.ids = { uid: Number(account[2]), gids: [Number(account[3]), ...joined.map(({ gid }) => gid)] };
  }

  /** The service's own group. Undefined if the service has no user on this machine. */
  get gid(): number | undefined {
    return this.ids?.gids[0];
  }

  /** Null if the user has this access to a path. Otherwise, how to give it. Throws if the path cannot be seen. */
  lacks(path: string, access: number): string | null {
    const real = realpathSync(path);
    for (let folder = dirname(real); folder !== '/'; folder = dirname(folder)) {
      if (!this.may(folder, ENTER)) return `let ${this.name} enter ${folder}`;
    }
    if (this.may(real, access)) return null;
    const stats = statSync(real);
    const group = this.groups.find(({ gid }) => gid === stats.gid && gid !== 0);
    if (group && ((stats.mode >> 3) & access) === access)
      return `run \`usermod -aG ${group.name} ${this.name}\`, and restart the kit`;
    if (stats.isDirectory()) return `run \`chown -R ${this.name} ${path}\` and \`chmod u+rwx ${path}\``;
    if (stats.isFile())
      return `run \`chown ${this.name} ${path}\` and \`chmod u+r${access & WRITE ? 'w' : ''} ${path}\``;
    return `give it a udev rule with MODE="0660" and a GROUP that ${this.name} is in`;
  }

  private may(path: string, access: number): boolean {
    if (!this.ids) return attempt(() => (accessSync(path, access), true)) ?? false;
    const { uid, gid, mode } = statSync(path);
    const bits = uid === this.ids.uid ? mode >> 6 : this.ids.gids.includes(gid) ? mode >> 3 : mode;
    return (bits & access) === access;
  }
}
