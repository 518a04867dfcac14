import { useEffect, useState } from 'preact/hooks';
import { Header } from './alarms/header.js';
import { type Ask, Confirmation } from './confirmation.js';
import { EventLog } from './event-log.js';
import { Groups } from './groups.js';
import type { Kit } from './kit.js';
import { Login } from './login.js';
import { Radios } from './radios.js';

export function App({ kit }: { kit: Kit }) {
  const [, redraw] = useState({});
  const [ask, setAsk] = useState<Ask>();
  useEffect(() => {
    kit.listeners.add(() => redraw({}));
    redraw({});
  }, [kit]);

  const { state, frame } = kit;
  const isLive = state === 'live';
  const emergencies = [...kit.groups.values()].filter(({ emergency }) => emergency).map(({ name }) => name);
  if (state === 'locked') return <Login kit={kit} />;

  // Faults come first, unless that would push an emergency down.
  const faults = frame?.faults.map(({ fault, detail, mend }) => (
    <section key={fault} class="fault" aria-label={`Fault: ${fault}`}>
      <h2>Fault: {fault}</h2>
      <p>{detail}</p>
      <p>
        <strong>Mend:</strong> {mend}
      </p>
    </section>
  ));

  return (
    <>
      <Header kit={kit}>
        <nav aria-label="Sections">
          <a href="#groups">Groups</a>
          <a href="#radios">Radios</a>
          <a href="#events">Events</a>
        </nav>
      </Header>
      {frame && (
        <main class={isLive ? undefined : 'stale'}>
          <fieldset disabled={!isLive}>
            <div>
              {emergencies.length === 0 && faults}
              <Groups kit={kit} ask={setAsk} />
            </div>
            <aside>
              {emergencies.length > 0 && faults}
              <Radios kit={kit} radios={frame.radios} ask={setAsk} />
              <EventLog kit={kit} />
              {kit.hasToken && <button onClick={() => kit.signOut()}>Forget the token</button>}
            </aside>
          </fieldset>
        </main>
      )}
      {ask && <Confirmation kit={kit} ask={ask} onClose={() => setAsk(undefined)} />}
    </>
  );
}
