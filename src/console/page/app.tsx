import { useEffect, useState } from 'preact/hooks';
import { Header } from './alarms/header.js';
import { type Ask, Confirmation } from './confirmation.js';
import { Edge } from './edge.js';
import { EventLog } from './event-log.js';
import { Board } from './groups/board.js';
import { usePins } from './groups/pins.js';
import type { Kit } from './kit.js';
import { Login } from './login.js';
import { Panel, type PanelState } from './panel.js';
import { RadioStrip } from './radios/strip.js';
import { TalkBar } from './voice/talk-bar.js';

export function App({ kit }: { kit: Kit }) {
  const [, redraw] = useState({});
  const [ask, setAsk] = useState<Ask>();
  const [panel, setPanel] = useState<PanelState>({ tab: kit.chosen ? 'Group' : 'Last heard', isOpen: false });
  const pins = usePins();
  useEffect(() => {
    kit.listeners.add(() => redraw({}));
    redraw({});
  }, [kit]);

  const { state, frame } = kit;
  const isLocked = state === 'locked';
  // A page that has been in keeps its header, so that the alarms it knows of stay in sight and go on sounding.
  if (isLocked && !frame) return <Login kit={kit} />;

  const choose = (key: string): void => {
    kit.choose(key);
    setPanel({ tab: 'Group', isOpen: true });
  };

  return (
    <>
      <Edge side="top">
        <Header kit={kit} onChoose={choose}>
          {frame && <span class="version hint">v{frame.version}</span>}
          <nav aria-label="Sections">
            <a href="#groups">Groups</a>
            <a href="#events">History</a>
          </nav>
        </Header>
        {frame && !isLocked && <RadioStrip kit={kit} radios={frame.radios} onChoose={choose} />}
      </Edge>
      {isLocked && <Login kit={kit} />}
      {frame && !isLocked && (
        <main class={state === 'live' ? 'desk' : 'desk stale'} inert={ask !== undefined}>
          <div class="column">
            <Board kit={kit} pins={pins} ask={setAsk} onChoose={choose} />
            <EventLog kit={kit} />
            <footer class="row">
              <span class="hint">
                IWF {frame.version}
                {!kit.mayCommand && ' · This token only watches.'}
              </span>
              {kit.hasToken && <button onClick={() => kit.signOut()}>Forget the token</button>}
            </footer>
          </div>
          <Panel kit={kit} pins={pins} ask={setAsk} state={panel} onChange={setPanel} />
        </main>
      )}
      <Edge side="bottom">{!isLocked && <TalkBar />}</Edge>
      {ask && !isLocked && <Confirmation kit={kit} ask={ask} onClose={() => setAsk(undefined)} />}
    </>
  );
}
