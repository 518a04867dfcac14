// The service configurations of TS 24.484 8.4 (MCPTT) and 9.4 (MCVideo).
import * as v from 'valibot';
import type { FloorSettings, Service } from '../../core/settings.js';
import type { ResourcePriorities } from '../config.js';
import { quote } from '../findings.js';
import { type GroupValues, type Layer, layerOf } from '../groups/layers.js';
import { priorityToken } from '../values/values.js';
import type { Cursor } from './cursor.js';
import { type Found, text, timer, UNSIGNED_SHORT, vitalTimer, whole } from './leaves.js';
import type { Namespaces } from './names.js';

export interface ServiceConfig {
  service: Service;
  at: Cursor;
  domain: string | undefined;
  values: Layer<GroupValues>;
  /** Only MCPTT has one. */
  floor: Layer<FloorSettings> | undefined;
  priorities: Layer<ResourcePriorities>;
}

export function readServiceConfig(root: Cursor, service: Service, namespaces: Namespaces): ServiceConfig {
  const params = root.child(namespaces, 'service-configuration-params');
  const onNetwork = params.child(namespaces, 'on-network');
  const at = (path: string) => onNetwork.at(namespaces, path);
  const priority = (level: string) => readPriority(at(`${level}-resource-priority`), namespaces);
  return {
    service,
    at: root,
    domain: params.attribute('domain')?.toLowerCase(),
    values: layerOf<GroupValues>({ tng2Ms: timer(at('emergency-call/group-time-limit')) }),
    floor: service === 'mcptt' ? readFloor(at) : undefined,
    priorities: layerOf<ResourcePriorities>({
      normal: priority('normal'),
      peril: priority('imminent-peril'),
      emergency: priority('emergency'),
    }),
  };
}

function readFloor(at: (path: string) => Cursor): Layer<FloorSettings> {
  return layerOf<FloorSettings>({
    t1Ms: vitalTimer(at('fc-timers-counters/T1-end-of-rtp-media')),
    t2Ms: timer(at('transmit-time/time-limit')),
    t3Ms: vitalTimer(at('fc-timers-counters/T3-stop-talking-grace')),
    t7Ms: timer(at('fc-timers-counters/T7-floor-idle')),
    t8Ms: vitalTimer(at('fc-timers-counters/T8-floor-revoke')),
    t20Ms: vitalTimer(at('fc-timers-counters/T20-floor-granted')),
    c7: whole(at('fc-timers-counters/C7-floor-idle'), UNSIGNED_SHORT),
    c20: whole(at('fc-timers-counters/C20-floor-granted'), UNSIGNED_SHORT),
    queueDepth: whole(at('floor-control-queue/depth'), UNSIGNED_SHORT),
  });
}

function readPriority(at: Cursor, namespaces: Namespaces): Found<string> {
  const parts = ['namespace', 'priority'].map((part) => text(at.child(namespaces, `resource-priority-${part}`))?.value);
  if (!at.present) return undefined;
  const value = parts.join('.');
  if (parts.includes(undefined)) {
    at.error('needs one resource-priority-namespace and one resource-priority-priority, such as "mcpttp" and "8"');
  } else if (value.split('.').length !== 2 || !v.is(priorityToken, value)) {
    at.error(`${quote(value)} is not a Resource-Priority value; write parts such as "mcpttp" and "8"`);
  } else {
    return { value, source: at.source };
  }
  return undefined;
}
