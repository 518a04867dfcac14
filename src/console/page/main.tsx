import { render } from 'preact';
import { App } from './app.js';
import { Kit } from './kit.js';
import { Position } from './voice/position.js';
import { PositionContext } from './voice/use-position.js';

const kit = new Kit();
void kit.keepConnected();
render(
  <PositionContext.Provider value={new Position(kit)}>
    <App kit={kit} />
  </PositionContext.Provider>,
  document.body,
);
