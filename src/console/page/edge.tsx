import type { ComponentChildren } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';

/** Holds what stays at the top or bottom of the screen. Styles read its height from `--top` or `--bottom`. */
export function Edge({ side, children }: { side: 'top' | 'bottom'; children?: ComponentChildren }) {
  const element = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    const observer = new ResizeObserver(() =>
      document.documentElement.style.setProperty(`--${side}`, `${element.current?.offsetHeight ?? 0}px`),
    );
    if (element.current) observer.observe(element.current);
    return () => observer.disconnect();
  }, [side]);
  return (
    <div ref={element} class={`edge at-${side}`}>
      {children}
    </div>
  );
}
