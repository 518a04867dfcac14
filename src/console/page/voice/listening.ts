/** Which groups the dispatcher listens to, and how loudly. The browser remembers both. */
import { type Group, keyOf, type Kit } from '../kit.js';

const STORED = 'iwf-listening';

/** By URI. A volume of 1 is the level at which the sound comes. */
type Choices = Partial<Record<string, { isOn: boolean; volume: number }>>;

const parse: (json: string) => Choices = JSON.parse;

function stored(): Choices {
  try {
    return { ...parse(localStorage.getItem(STORED) ?? '{}') };
  } catch {
    return {};
  }
}

export class Listening {
  private readonly choices = stored();
  /** The groups that have had an alarm in their present call. "False alarm, sorry" comes after the cancel. */
  private alarmed = new Set<string>();

  constructor(
    private readonly kit: Kit,
    private readonly changed: () => void,
  ) {}

  /** The URIs to ask the kit for. It adds a group with an alarm by itself, so that the first words are not missed. */
  groups(): string[] {
    const groups = [...this.kit.groups.values()].filter(({ service }) => service === 'mcptt');
    const isAlarmed = ({ uri, call, declarations }: Group): boolean =>
      declarations.length > 0 || (call !== null && this.alarmed.has(uri));
    this.alarmed = new Set(groups.filter(isAlarmed).map(({ uri }) => uri));
    return [...new Set([...Object.keys(this.choices).filter((uri) => this.isChosen(uri)), ...this.alarmed])].sort();
  }

  isChosen(uri: string): boolean {
    return this.choices[uri]?.isOn ?? false;
  }

  /** Why a group is heard, if it is. */
  causeFor({ uri, mergedInto, regroup }: Group): 'chosen' | 'alarm' | 'patch' | undefined {
    if (this.isChosen(uri)) return 'chosen';
    if (this.alarmed.has(uri) || this.alarmed.has(mergedInto ?? '')) return 'alarm';
    const patch = regroup ?? this.kit.groups.get(keyOf(mergedInto ?? '', 'mcptt'))?.regroup;
    return [mergedInto ?? '', ...(patch?.constituents ?? [])].some((each) => this.isChosen(each)) ? 'patch' : undefined;
  }

  volumeOf(uri: string): number {
    return this.choices[uri]?.volume ?? 1;
  }

  set(uri: string, change: { isOn?: boolean; volume?: number }): void {
    this.choices[uri] = { isOn: this.isChosen(uri), volume: this.volumeOf(uri), ...change };
    localStorage.setItem(STORED, JSON.stringify(this.choices));
    this.changed();
  }

  /**
   * How loudly a group's call is played. A patch is as loud as the loudest of its groups that is listened to. An alarm is
   * never turned down. `othersBy` turns the rest down.
   */
  loudnessOf(uri: string, othersBy: number): number {
    const constituents = this.kit.groups.get(keyOf(uri, 'mcptt'))?.regroup?.constituents ?? [];
    const volumes = [uri, ...constituents].filter((each) => this.isChosen(each)).map((each) => this.volumeOf(each));
    return this.alarmed.has(uri) || volumes.length === 0 ? Math.max(1, ...volumes) : Math.max(...volumes) * othersBy;
  }
}
