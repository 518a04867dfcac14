// The values that hold for every group: the configuration file's, else the service configuration's.
import { DEFAULT_FLOOR, type FloorSettings, type Service } from '../../core/settings.js';
import type { ResourcePriorities } from '../config.js';
import type { Documents } from '../documents/read.js';
import type { Findings } from '../findings.js';
import { readTable } from '../reading/table.js';
import { FLOOR, RESOURCE_PRIORITY } from '../schema.js';
import { type Resolved, resolveLayers } from './layers.js';

const DEFAULT_PRIORITIES: ResourcePriorities = { normal: 'mcpttp.0', peril: 'mcpttp.8', emergency: 'mcpttp.15' };

export function resolveFloor(raw: unknown, documents: Documents, findings: Findings): Resolved<FloorSettings> {
  const { t1, t2, t3, t7, t8, t20, c7, c20, queue_depth } = readTable(FLOOR, raw, 'floor.', findings);
  const values = { t1Ms: t1, t2Ms: t2, t3Ms: t3, t7Ms: t7, t8Ms: t8, t20Ms: t20, c7, c20, queueDepth: queue_depth };
  return resolveLayers(DEFAULT_FLOOR, [{ source: FLOOR.header, values }, documents.serviceConfigs.mcptt?.floor]);
}

export function resolvePriorities(
  raw: unknown,
  { serviceConfigs }: Documents,
  findings: Findings,
): Record<Service, Resolved<ResourcePriorities>> {
  const { normal, imminent_peril, emergency } = readTable(RESOURCE_PRIORITY, raw, 'sip.resource_priority.', findings);
  const local = { source: RESOURCE_PRIORITY.header, values: { normal, peril: imminent_peril, emergency } };
  const resolve = (service: Service) => resolveLayers(DEFAULT_PRIORITIES, [local, serviceConfigs[service]?.priorities]);
  return { mcptt: resolve('mcptt'), mcvideo: resolve('mcvideo') };
}
