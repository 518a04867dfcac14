// Every key of the configuration file. Validation and suggestions read this, and a test holds the reference page to it.
import * as v from 'valibot';
import { SERVICES } from '../core/settings.js';
import * as value from './values/values.js';

/** Each entry is optional to valibot, so that what is sound in a faulty table can still be cross-checked. */
type Entries = Record<string, v.OptionalSchema<v.GenericSchema, unknown>>;

type Example = string | number | string[];

export interface Table<E extends Entries = Entries> {
  header: string;
  schema: v.ObjectSchema<E, undefined>;
  /** The keys that must be there, each with an example of its value. */
  required: Partial<Record<string, Example>>;
}

export type Values<T extends Table> = v.InferOutput<T['schema']>;

function table<E extends Entries>(header: string, entries: E, required: { [Key in keyof E]?: Example } = {}): Table<E> {
  return { header, schema: v.object(entries), required };
}

/** A table or a list of them, which is read with a schema of its own. */
const nested = v.optional(v.unknown());

export const FILE = table('the top level', {
  kit: nested,
  sip: nested,
  media: nested,
  mqtt: nested,
  http: nested,
  floor: nested,
  defaults: nested,
  group: nested,
  user: nested,
  radio: nested,
});

export const KIT = table(
  '[kit]',
  {
    id: v.optional(value.kitId),
    domain: v.optional(value.domain),
    state_dir: v.optional(value.path),
    max_calls: v.optional(value.whole(1, 10_000_000), 10_000),
    documents: v.optional(value.path),
    roster: v.optional(value.path),
    hardware: v.optional(value.oneOf(['linux', 'emulated']), 'linux'),
  },
  { id: 'kit-1', domain: 'iwf.example' },
);

export const SIP = table('[sip]', {
  listen: v.optional(value.endpoint(5060), '127.0.0.1:5060'),
  advertise: v.optional(value.reachableHost),
  trusted: v.optional(value.listOf(value.subnet, '["10.0.0.0/8"]'), ['127.0.0.0/8', '::1']),
  next_hop: v.optional(value.sipTarget),
  affiliation: v.optional(value.oneOf(['assumed', 'published']), 'assumed'),
  // RFC 4028 section 4 sets the floor.
  session_expires: v.optional(value.seconds(90, 2 ** 31 - 1), '30m'),
  plain_clients: v.optional(value.flag, false),
  dscp: v.optional(value.whole(0, 63)),
  resource_priority: nested,
  tls: nested,
  registrar: nested,
});

export const REGISTRAR = table(
  '[sip.registrar]',
  {
    networks: v.optional(value.listOf(value.subnet, '["192.168.4.0/24"]')),
    passwords_file: v.optional(value.secretPath, 'passwords'),
    algorithms: v.optional(
      v.pipe(
        value.listOf(value.oneOf(['sha-256', 'md5']), '["sha-256", "md5"]'),
        v.nonEmpty('the list is empty; name "sha-256", "md5" or both'),
      ),
      ['sha-256', 'md5'],
    ),
  },
  { networks: ['192.168.4.0/24'] },
);

export const SIP_TLS = table(
  '[sip.tls]',
  {
    listen: v.optional(value.endpoint(5061)),
    cert_file: v.optional(value.path),
    key_file: v.optional(value.secretPath),
    ca_file: v.optional(value.path),
    require_client_cert: v.optional(value.flag, true),
    plain: v.optional(value.flag, true),
  },
  { cert_file: 'kit.pem', key_file: 'kit.key', ca_file: 'ca.pem' },
);

export const RESOURCE_PRIORITY = table('[sip.resource_priority]', {
  normal: v.optional(value.priorityToken),
  imminent_peril: v.optional(value.priorityToken),
  emergency: v.optional(value.priorityToken),
});

export const MEDIA = table('[media]', {
  ports: v.optional(value.portRange, '20000-29999'),
  dscp: v.optional(value.whole(0, 63), 46),
  min_buffer: v.optional(value.delay(2), 'off'),
  max_buffer: v.optional(value.delay(2), '500ms'),
});

export const MQTT = table(
  '[mqtt]',
  {
    url: v.optional(value.brokerUrl),
    embedded: v.optional(value.flag, false),
    username: v.optional(value.text),
    password_file: v.optional(value.secretPath),
    ca_file: v.optional(value.path),
    cert_file: v.optional(value.path),
    key_file: v.optional(value.secretPath),
    keepalive: v.optional(value.seconds(1, 65_535), '15s'),
    commands: v.optional(value.flag, false),
  },
  { url: 'mqtt://127.0.0.1:1883' },
);

export const HTTP = table('[http]', {
  listen: v.optional(value.endpoint(8080), '127.0.0.1:8080'),
  token_file: v.optional(value.secretPath),
  viewer_token_file: v.optional(value.secretPath),
  cert_file: v.optional(value.path),
  key_file: v.optional(value.secretPath),
  hosts: v.optional(value.listOf(value.reachableHost, '["kit-1.example"]'), []),
  positions: v.optional(value.whole(1, 32), 8),
  position_priority: v.optional(value.whole(0, 255), 0),
});

/** These have no defaults here: an absent key leaves the choice to the next layer. */
const TIMERS = {
  tng1: v.optional(value.timer),
  on_tng1_expiry: v.optional(value.oneOf(['proceed', 'abandon'])),
  tng2: v.optional(value.timer),
  tng3: v.optional(value.timer),
  hang_time: v.optional(value.timer),
};

export const FLOOR = table('[floor]', {
  t1: v.optional(value.vitalTimer),
  t2: v.optional(value.timer),
  t3: v.optional(value.vitalTimer),
  t7: v.optional(value.timer),
  t8: v.optional(value.vitalTimer),
  t20: v.optional(value.vitalTimer),
  c7: v.optional(value.whole(1, 65_535)),
  c20: v.optional(value.whole(1, 65_535)),
  queue_depth: v.optional(value.whole(0, 65_535)),
});

export const DEFAULTS = table('[defaults]', TIMERS);

export const GROUP = table(
  '[[group]]',
  {
    uri: v.optional(value.id),
    name: v.optional(value.name),
    type: v.optional(value.oneOf(['prearranged', 'chat'])),
    services: v.optional(
      v.pipe(
        value.listOf(value.oneOf(SERVICES), '["mcptt", "mcvideo"]'),
        v.nonEmpty('the list is empty; name "mcptt", "mcvideo" or both'),
      ),
    ),
    ...TIMERS,
    preconfigured_only: v.optional(value.flag),
    disabled: v.optional(value.flag),
    minimum_to_start: v.optional(value.whole(0, 65_535)),
    minimum_affiliated: v.optional(value.whole(0, 1_000_000)),
    max_participants: v.optional(value.whole(2, 1_000_000)),
    members: v.optional(value.listOf(v.unknown(), '["sip:ann@mc.example"]')),
    hosted_by: v.optional(value.sipTarget),
  },
  { uri: 'sip:fire@iwf.example' },
);

export const MEMBER = table(
  'a member',
  {
    uri: v.optional(value.id),
    required: v.optional(value.flag),
    contact: v.optional(value.sipTarget),
    priority: v.optional(value.whole(0, 255)),
    receive_only: v.optional(value.flag),
    may_initiate: v.optional(value.flag),
    may_join: v.optional(value.flag),
    may_start_emergency: v.optional(value.flag),
    may_cancel_emergency: v.optional(value.flag),
    may_start_peril: v.optional(value.flag),
    may_cancel_peril: v.optional(value.flag),
    may_alert: v.optional(value.flag),
    may_cancel_alert: v.optional(value.flag),
    may_see_participants: v.optional(value.flag),
    must_be_affiliated: v.optional(value.flag),
    implicitly_affiliated: v.optional(value.flag),
    organisation: v.optional(value.text),
    plain: v.optional(value.flag),
  },
  { uri: 'sip:ann@mc.example' },
);

/** Its keys are also the roster's columns. */
export const USER = table(
  '[[user]]',
  {
    ...MEMBER.schema.entries,
    name: v.optional(value.name),
    sip: v.optional(value.id),
    groups: v.optional(value.listOf(value.text, '["fire", "ems"]')),
    may_regroup: v.optional(value.flag),
  },
  MEMBER.required,
);

export const RADIO = table(
  '[[radio]]',
  {
    name: v.optional(value.radioName),
    group: v.optional(value.text),
    driver: v.optional(value.oneOf(['emulated', 'lines', 'tetra-pei', 'usrp'])),
    uri: v.optional(value.id),
    receive_gain: v.optional(value.gain, 0),
    transmit_gain: v.optional(value.gain, 0),
    tail_trim: v.optional(value.delay(1), 'off'),
  },
  { name: 'vhf', group: 'fire', driver: 'emulated' },
);

const SOUND_CARD = 'plughw:CARD=Device,DEV=0';
const bias = v.optional(value.oneOf(['pull-up', 'pull-down', 'none']));

const RADIO_TIMEOUTS = {
  transmit_timeout: v.optional(value.vitalTimer, '3m'),
  stuck_timeout: v.optional(value.timer, '3m'),
};

/** Every PEI value that has been checked against neither ETSI EN 300 392-5 nor a terminal. */
const PEI_UNVERIFIED = {
  routing: v.optional(value.atCommands, ['AT+CTSP=2,0,0', 'AT+CTSP=2,2,20']),
  call_fields: v.optional(value.callFields, '0,0,0,1,1,0,1,1,0'),
  call_priority: v.optional(value.whole(0, 15), 0),
  emergency_priority: v.optional(value.whole(0, 15), 15),
  demand_priority: v.optional(value.whole(0, 3), 1),
  emergency_demand_priority: v.optional(value.whole(0, 3), 3),
  emergency_status: v.optional(value.whole(0, 65_535), 0),
  demand_fields: v.optional(value.whole(2, 3), 3),
};

/** The keys that each driver adds to its `[[radio]]`. */
export const DRIVERS = {
  emulated: table('[[radio]]', { parrot: v.optional(value.flag, false) }),
  lines: table(
    '[[radio]]',
    {
      audio: v.optional(value.text),
      ptt: v.optional(value.outputLine),
      ptt_invert: v.optional(value.flag, false),
      cor: v.optional(value.inputLine),
      cor_invert: v.optional(value.flag, false),
      cor_bias: bias,
      emergency_out: v.optional(value.outputLine),
      emergency_out_invert: v.optional(value.flag, false),
      emergency_in: v.optional(value.inputLine),
      emergency_in_invert: v.optional(value.flag, false),
      emergency_in_bias: bias,
      emergency_debounce: v.optional(value.delay(5), '50ms'),
      port: v.optional(value.devicePath),
      hold_high: v.optional(value.oneOf(['rts', 'dtr'])),
      hidraw: v.optional(value.devicePath),
      lead: v.optional(value.delay(5), '300ms'),
      tail: v.optional(value.delay(5), '100ms'),
      debounce: v.optional(value.delay(1), '60ms'),
      hang: v.optional(value.delay(10), '250ms'),
      deaf: v.optional(value.vitalTimer, '500ms'),
      ...RADIO_TIMEOUTS,
    },
    { audio: SOUND_CARD, ptt: 'gpio:GPIO17', cor: 'gpio:GPIO27' },
  ),
  'tetra-pei': table(
    '[[radio]]',
    {
      audio: v.optional(value.text),
      port: v.optional(value.devicePath),
      baud: v.optional(value.whole(300, 4_000_000), 115_200),
      flow_control: v.optional(value.flag, false),
      talkgroup: v.optional(value.whole(1, 2 ** 24 - 1)),
      mode: v.optional(value.oneOf(['trunked', 'direct'])),
      grant_timeout: v.optional(value.seconds(1, 60), '5s'),
      lead: v.optional(value.delay(5), '100ms'),
      tail: v.optional(value.delay(5), '100ms'),
      hang: v.optional(value.delay(10), '200ms'),
      ...RADIO_TIMEOUTS,
      ...PEI_UNVERIFIED,
    },
    { audio: SOUND_CARD, port: '/dev/serial/by-id/usb-terminal-port0', talkgroup: 4200 },
  ),
  usrp: table('[[radio]]', {
    listen: v.optional(value.endpoint(32_001), '127.0.0.1:32001'),
    peer: v.optional(value.namedEndpoint(34_001), '127.0.0.1:34001'),
    any_peer_port: v.optional(value.flag, false),
    lead: v.optional(value.delay(5), 'off'),
    tail: v.optional(value.delay(5), 'off'),
    hang: v.optional(value.vitalTimer, '500ms'),
    deaf: v.optional(value.vitalTimer, '200ms'),
    ...RADIO_TIMEOUTS,
  }),
} satisfies Record<NonNullable<Values<typeof RADIO>['driver']>, Table>;

export const TABLES: Table[] = [
  KIT,
  SIP,
  SIP_TLS,
  REGISTRAR,
  RESOURCE_PRIORITY,
  MEDIA,
  MQTT,
  HTTP,
  FLOOR,
  DEFAULTS,
  GROUP,
  MEMBER,
  USER,
  RADIO,
];
