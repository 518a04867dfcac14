/** What to do about each kind of fault. */
const MENDS: Partial<Record<string, string>> = {
  disk: 'Free some room, or replace the card. Calls go on, but a power cut loses what is not saved.',
  database: 'Move the set-aside files out of the state directory, then reload.',
  record: 'Check the groups that it names, and have their members call again. Then run iwf reload, which clears this.',
  group:
    'Have its members call again, and report the error in the log as a bug. Then run iwf reload, which clears this.',
  outbox: 'Bring the MQTT broker back.',
  mqtt: 'Check that the broker is running and can be reached, and the address and credentials in [mqtt].',
  'mqtt-broker': 'Stop the program that holds the port, or change mqtt.url.',
  http: 'Stop the program that holds the port, or change http.listen.',
  certificate: 'Run iwf certificate --replace, or mend the files that [http] names. The kit takes them by itself.',
  sip: 'Bring the network up, or correct sip.listen.',
  passwords: "Let the kit's user read the file that sip.registrar names, and set again any password that is damaged.",
  codec: 'Install libopencore-amrwb0 and libvo-amrwbenc0, then restart the kit.',
  patch:
    'Check the other kit, the network and sip.trusted on both. If it is in a merge of its own, split one of the two.',
  radio: "Put that right, and check the radio's power and cable. The kit takes the radio back by itself.",
};

export function mendFor(fault: string): string {
  return MENDS[fault.split('/')[0] ?? ''] ?? 'Run iwf doctor.';
}
