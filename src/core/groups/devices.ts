/** The devices that users have registered. Signalling keeps the registrations, and tells the core of them. */
import type { Member, Service } from '../settings.js';
import type { Device, World } from '../world.js';

/** `id` is any of the user's IDs. */
function devicesOf(world: World, id: string): Device[] {
  return (world.devices.size > 0 && world.devices.get(world.directory.mcpttId(id))) || [];
}

/** The devices on which a member can be invited to a service's calls. */
export function invitableDevices(world: World, member: Member, service: Service): Device[] {
  const mayBePlain = member.plain || world.directory.settings.plainClients;
  return devicesOf(world, member.uri).filter((device) =>
    isPlainDevice(device) ? mayBePlain : device.services.includes(service),
  );
}

export function isPlainDevice({ services }: Pick<Device, 'services'>): boolean {
  return services.length === 0;
}

/** Whether a member has only plain SIP phones, and so can be told nothing by MESSAGE. */
export function isPlain(world: World, member: Member, service: Service): boolean {
  const devices = invitableDevices(world, member, service);
  return devices.length > 0 ? devices.every(isPlainDevice) : member.plain;
}
