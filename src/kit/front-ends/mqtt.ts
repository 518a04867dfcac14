import type { Clock } from '../../../hal/clock.js';
import { messageOf } from '../../../hal/log.js';
import type { MqttConfig } from '../../config/config.js';
import { Reporter } from '../../mqtt/reporter.js';
import type { Kit } from '../kit.js';
import { keepTrying, type Stop } from '../retry.js';

/** Starts the embedded broker, if there is to be one, and the reporting. Neither can fail a start. */
export async function startMqtt(id: string, config: MqttConfig, kit: Kit, clock: Clock): Promise<Stop> {
  const { journal, faults } = kit;
  const stopBroker = config.embedded ? await keepBroker(config.url, kit, clock) : undefined;
  const reporter = new Reporter({
    kit: id,
    broker: config,
    clock,
    operator: kit.operator,
    outbox: { deliveredSeq: () => journal.log.deliveredSeq ?? 0, delivered: (seq) => journal.delivered(seq) },
    trouble: (detail) => faults.set('mqtt', detail),
  });
  return async () => {
    await reporter.stop();
    await stopBroker?.();
  };
}

async function keepBroker(url: string, { faults }: Kit, clock: Clock): Promise<Stop> {
  const { startBroker } = await import('../../mqtt/broker.js');
  return keepTrying(
    clock,
    () => startBroker(url, clock),
    (failure) => {
      faults.set('mqtt-broker', failure && `the embedded broker cannot listen at ${url}: ${messageOf(failure.error)}`);
    },
  );
}
