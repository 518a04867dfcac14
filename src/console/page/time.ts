import { useEffect, useState } from 'preact/hooks';

/** This page's monotonic clock. The component that asks is drawn again at each interval. */
export function useNow(intervalMs: number): number {
  const [, setTicks] = useState(0);
  useEffect(() => {
    // Every component ticks at the same moments, so that two countdowns of one timer agree.
    let timeout: number;
    const tick = (): void => {
      setTicks((ticks) => ticks + 1);
      timeout = setTimeout(tick, intervalMs - (performance.now() % intervalMs));
    };
    tick();
    return () => clearTimeout(timeout);
  }, [intervalMs]);
  return performance.now();
}

/** `9:05`, `1:09:05` or `3d 1:09:05`. */
export function clockFace(seconds: number): string {
  const two = (count: number): string => String(Math.floor(count) % 60).padStart(2, '0');
  if (seconds < 3600) return `${Math.floor(seconds / 60)}:${two(seconds)}`;
  const days = seconds >= 86_400 ? `${Math.floor(seconds / 86_400)}d ` : '';
  return `${days}${Math.floor(seconds / 3600) % 24}:${two(seconds / 60)}:${two(seconds)}`;
}

const TIME_OF_DAY = new Intl.DateTimeFormat(undefined, { timeStyle: 'medium', hourCycle: 'h23' });

export function timeOfDay(wallMs: number): string {
  return TIME_OF_DAY.format(wallMs);
}
