import { after, type Alarm, type Clock } from '../clock.js';
import { DeviceError } from '../device.js';
import type { ServiceManager, ServiceMessage } from '../service.js';

/** Like systemd, it keeps watch from the first `ready` until `stopping`. */
export class EmulatedServiceManager implements ServiceManager {
  state: 'starting' | 'ready' | 'reloading' | 'stopping' | 'killed' = 'starting';
  status = '';
  reachable = true;
  readonly heard: ServiceMessage[] = [];
  private watch: Alarm | undefined;

  constructor(
    private readonly clock: Clock,
    readonly watchdogMs: number | null,
  ) {}

  notify(message: ServiceMessage): void {
    if (!this.reachable) throw new DeviceError('EIO', 'the service manager is out of reach');
    if (this.state === 'killed') return;
    this.heard.push(message);
    if (message.type === 'status') this.status = message.text;
    else if (message.type !== 'alive') this.state = message.type;

    if (this.state === 'stopping') this.watch?.cancel();
    else if (this.watch ? message.type === 'alive' : message.type === 'ready') this.rearm();
  }

  private rearm(): void {
    this.watch?.cancel();
    if (this.watchdogMs !== null) this.watch = after(this.clock, this.watchdogMs, () => (this.state = 'killed'));
  }
}
