/** Keeps the screen on, since a tablet that sleeps shows and sounds nothing. Returns a function that lets it sleep again. */
export function keepAwake(): () => void {
  // A browser offers this only over HTTPS or on loopback.
  if (!('wakeLock' in navigator)) return () => undefined;
  let lock: Promise<WakeLockSentinel | undefined> = Promise.resolve(undefined);
  // The lock is lost whenever the page is hidden. It may be refused on a low battery, or until the page has been touched.
  const renew = (): void => {
    lock = lock.then((held) => (held?.released === false ? held : navigator.wakeLock.request().catch(() => undefined)));
  };
  const stopped = new AbortController();
  for (const type of ['visibilitychange', 'click']) document.addEventListener(type, renew, { signal: stopped.signal });
  renew();
  return () => {
    stopped.abort();
    void lock.then((held) => held?.release());
  };
}
