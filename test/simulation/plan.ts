// Who and what there is: two kits, their groups, members and radios, and the values that a reload can switch between.

export const SERVICES = ['mcptt', 'mcvideo'];
export const PATCH = 'sip:patch@kit-1.example';
export const KITS = [
  { id: 'kit-1', domain: 'kit-1.example', port: 5060 },
  { id: 'kit-2', domain: 'kit-2.example', port: 5062 },
];

const group = (name, host, keys) => ({
  ...{ name, host, uri: `sip:${name}@${KITS[host].domain}`, members: [], required: [], expiry: 'proceed' },
  ...keys,
});

/** `seconds` has TNG1, TNG2 and TNG3 for each edition of the configuration. Zero stands for no value. */
// prettier-ignore
export const GROUPS = [
  group('fire', 0, { members: ['ann', 'bob', 'cid'], required: ['bob'], radio: 'red',
    seconds: [[3, 20, 30], [5, 11, 13], [2, 0, 2_147_483], [3, 150, 70]] }),
  group('ems', 0, { members: ['dee', 'eve', 'cid'], required: ['eve'], expiry: 'abandon',
    seconds: [[4, 15, 25], [2, 35, 9], [6, 7, 0], [4, 110, 45]] }),
  group('yard', 0, { members: ['fay', 'gus'], isChat: true, radio: 'blue',
    seconds: [[1, 12, 18], [1, 8, 0], [1, 26, 41], [1, 0, 28]] }),
  group('template', 0, { isTemplate: true, seconds: [[7, 17, 23], [3, 6, 37], [4, 19, 14], [2, 130, 50]] }),
  group('sea', 1, { members: ['hal', 'ivy'], radio: 'green', seconds: [[2, 14, 21], [2, 27, 16], [2, 9, 33], [2, 170, 55]] }),
];

export const EDITIONS = [0, 1, 2, 3];
/** The hang time, in the editions that have one. */
export const HANG_MS = 12_000;
export const hasHangTime = (edition) => edition % 2 === 1;
/** Those who may cancel anyone's emergency. */
export const CHIEFS = ['dee', 'ivy'];
/** Those whom a reload may strike off. None of them is a required member. */
export const EXPENDABLE = ['ann', 'cid', 'dee', 'gus', 'hal'];
export const CALLABLE = GROUPS.filter(({ isTemplate }) => !isTemplate);
export const USERS = [...new Set(GROUPS.flatMap(({ members }) => members))];
export const RADIOS = GROUPS.flatMap(({ radio }) => radio ?? []);

export const named = (name) => GROUPS.find((each) => each.name === name);
export const homesOf = (user) => GROUPS.filter(({ members }) => members.includes(user));
export const uriOf = (user) => `sip:${user}@mc.example`;
export const portOf = (user) => 5071 + USERS.indexOf(user);
export const userAt = (port) => USERS[port - 5071];
/** The short name of a group, user or radio. Null stands for the operator. */
export const nameOf = (uri) => uri?.slice(4, uri.indexOf('@')) ?? null;
export const hostOf = (name) => named(name)?.host ?? 0;

const hostedBy = (kit, names) => GROUPS.filter(({ name, host }) => host === kit && names.includes(name));
/** The group that gives a temporary group its values. A plain merge is a chat only if all its host's groups are. */
export function planOfPatch({ preconfigured, constituents }) {
  const plan = named(nameOf(preconfigured ?? constituents[0]));
  return { ...plan, isChat: plan.isChat && hostedBy(0, constituents.map(nameOf)).every(({ isChat }) => isChat) };
}

/** Radios take part in MCPTT only. */
export const hasRadio = (kit, service, names) => service === 'mcptt' && hostedBy(kit, names).some(({ radio }) => radio);
export const membersOf = (kit, names) =>
  hostedBy(kit, names).flatMap(({ name, members }) => members.map((member) => ({ member, home: name })));

function table({ name, uri, host, members, required, expiry, isChat, isTemplate, radio, seconds }, kit, variant) {
  const { edition, without } = variant;
  const head = ['[[group]]', `uri = "${uri}"`, `services = ${JSON.stringify(SERVICES)}`];
  if (host !== kit) return kit === 0 ? [...head, `hosted_by = "sip:127.0.0.1:${KITS[host].port}"`] : [];
  const member = (user) =>
    `{ uri = "${uriOf(user)}", contact = "sip:127.0.0.1:${portOf(user)}", required = ${required.includes(user)}` +
    `${CHIEFS.includes(user) ? ', may_cancel_emergency = true' : ''} }`;
  return [
    ...head,
    ...seconds[edition].flatMap((value, index) => (value ? `tng${index + 1} = "${value}s"` : [])),
    `type = "${isChat ? 'chat' : 'prearranged'}"`,
    `on_tng1_expiry = "${expiry}"`,
    `hang_time = "${hasHangTime(edition) ? `${HANG_MS / 1000}s` : 'off'}"`,
    isTemplate ? 'preconfigured_only = true' : `members = [${members.filter((user) => user !== without).map(member)}]`,
    ...(radio ? ['[[radio]]', `name = "${radio}"`, `group = "${name}"`, 'driver = "emulated"'] : []),
  ];
}

/** `variant` has the `edition`, and perhaps a user to do `without`. */
export const tablesOf = (kit, variant) => GROUPS.flatMap((each) => table(each, kit, variant)).join('\n');
