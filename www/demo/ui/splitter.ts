import { recall, remember } from '../preferences.js';
import { h } from './dom.js';

const STEP = 24;

/** A bar that sets the width or height of `pane`, which stands before it, as the CSS variable `--size`. */
export function splitter(name: string, pane: HTMLElement, side: 'width' | 'height'): HTMLElement {
  const across = side === 'width';
  const bar = h('div', {
    class: `splitter ${side}`,
    role: 'separator',
    tabindex: 0,
    'aria-label': `Resize the ${name}`,
    'aria-orientation': across ? 'vertical' : 'horizontal',
  });
  const room = () => (across ? innerWidth : innerHeight);
  const resize = (wanted: number) => {
    const size = Math.round(Math.max(Math.min(wanted, room() * 0.7), across ? 200 : 100));
    pane.style.setProperty('--size', `${size}px`);
    remember(`${name}-size`, size);
  };
  const saved = recall<number>(`${name}-size`, 0);
  if (saved) pane.style.setProperty('--size', `${saved}px`);
  new ResizeObserver(() => {
    bar.setAttribute('aria-valuenow', String(Math.round((100 * pane.getBoundingClientRect()[side]) / room())));
  }).observe(pane);

  bar.onpointerdown = (event) => {
    event.preventDefault();
    bar.setPointerCapture(event.pointerId);
  };
  bar.onpointermove = (event) => {
    const { left, top } = pane.getBoundingClientRect();
    if (bar.hasPointerCapture(event.pointerId)) resize(across ? event.clientX - left : event.clientY - top);
  };
  bar.onkeydown = (event) => {
    const step = { ArrowLeft: -STEP, ArrowUp: -STEP, ArrowRight: STEP, ArrowDown: STEP }[event.key];
    if (step) resize(pane.getBoundingClientRect()[side] + step);
  };
  return bar;
}
