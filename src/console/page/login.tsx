import { useState } from 'preact/hooks';
import type { Kit } from './kit.js';

export function Login({ kit }: { kit: Kit }) {
  const [token, setToken] = useState('');
  const [isTried, setTried] = useState(kit.hasToken);
  const submit = (event: Event): void => {
    event.preventDefault();
    kit.unlock(token.trim());
    kit.listeners.add(() => setTried(true));
  };
  return (
    <form class="login" onSubmit={submit}>
      <h1>IWF console</h1>
      <label>
        Token
        <input
          type="password"
          required
          autofocus
          pattern="\s*[!-~]+\s*"
          value={token}
          onInput={(event) => setToken(event.currentTarget.value)}
        />
      </label>
      {isTried && (
        <p class="error" role="alert">
          The kit did not accept that token.
        </p>
      )}
      <p class="hint">
        It is in the file that the kit's http.token_file names, or, to watch only, http.viewer_token_file.
      </p>
      {!isSecureContext && <p class="hint">This page is not on HTTPS, so the token travels in the clear.</p>}
      <button class="primary">Unlock</button>
    </form>
  );
}
