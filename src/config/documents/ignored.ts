import type { XmlElement } from '../../xml/read.js';
import { quote } from '../findings.js';
import { isSlipFor } from '../reading/nearest.js';
import { pathTo, type Reading } from './cursor.js';
import { isStandard } from './names.js';

/** These are a letter or two from names that we read, and mean something else. */
const OFF_NETWORK = /off-?network/i;
/** The schemas let almost anything have one, so it is never out of place. */
const LABEL = 'display-name';

/**
 * The paths of the unread elements that look like ours: those in a standard namespace, and those that resemble a name
 * that we read. The latter draw a warning too, since their author expects them to take effect.
 */
export function reportIgnored(root: XmlElement, { used, sought, findings }: Reading): string[] {
  const homes = new Map([...sought].flatMap(([path, names]) => [...names.keys()].map((name) => [name, path])));
  const judged = new Set<string>();
  const ignored = new Set<string>();

  function doubtAbout({ name, namespace }: XmlElement, parent: string): string | undefined {
    const here = sought.get(parent);
    const [expected] = here?.get(name) ?? [];
    if (expected !== undefined) return `its namespace is ${quote(namespace)}, not ${quote(expected)}`;
    if (!isStandard(namespace) || OFF_NETWORK.test(name)) return undefined;
    const meant = [...(here?.keys() ?? [])].find((known) => isSlipFor(name, known));
    if (meant !== undefined) return `did you mean ${meant}?`;
    const home = name === LABEL ? undefined : homes.get(name);
    return home === undefined ? undefined : `it is read only in ${home || root.name}`;
  }

  function visit(parent: XmlElement, parentPath: string): void {
    for (const element of parent.children) {
      const path = pathTo(parentPath, element.name);
      if (used.has(element)) {
        visit(element, path);
      } else if (!judged.has(`${path} ${element.namespace}`)) {
        judged.add(`${path} ${element.namespace}`);
        const doubt = doubtAbout(element, parentPath);
        if (doubt) findings.warn(`line ${element.line}, ${path}`, `is ignored: ${doubt}`);
        if (doubt || isStandard(element.namespace)) ignored.add(path);
      }
    }
  }

  visit(root, '');
  return [...ignored];
}
