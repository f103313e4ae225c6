import { svg } from './dom.js';

/** Strokes on a grid of 16 by 16. */
const PATHS = {
  add: 'M8 3v10M3 8h10',
  chevron: 'M6 4l4 4-4 4',
  close: 'M4 4l8 8M12 4l-8 8',
  copy: 'M5.5 5.5h8v8h-8zM2.5 10.5v-8h8',
  database: 'M3 4c0-2.4 10-2.4 10 0s-10 2.4-10 0v8c0 2.4 10 2.4 10 0V4M3 8c0 2.4 10 2.4 10 0',
  download: 'M8 2.5v8M4.5 7L8 10.5 11.5 7M3 13.5h10',
  file: 'M4 2h5l3.5 3.5V14H4zM9 2v3.5h3.5',
  first: 'M11.5 4l-4 4 4 4M4.5 4v8',
  folder: 'M2 3.5h4l1.5 2H14V13H2z',
  history: 'M8 2.5a5.5 5.5 0 1 0 0 11 5.5 5.5 0 0 0 0-11M8 5v3l2 1.5',
  last: 'M4.5 4l4 4-4 4M11.5 4v8',
  menu: 'M2.5 4h11M2.5 8h11M2.5 12h11',
  more: 'M3 8h.7M7.65 8h.7M12.3 8h.7',
  previous: 'M10 4L6 8l4 4',
  run: 'M5 3l8 5-8 5z',
  stop: 'M4 4h8v8H4z',
  theme: 'M8 2.5a5.5 5.5 0 1 0 0 11 5.5 5.5 0 0 0 0-11v11M10 4v8M12 5.5v5',
  upload: 'M8 10.5v-8M4.5 6L8 2.5 11.5 6M3 13.5h10',
};

export type IconName = keyof typeof PATHS;

export function icon(name: IconName): SVGElement {
  const attributes = { class: `icon icon-${name}`, viewBox: '0 0 16 16', 'aria-hidden': true };
  return svg('svg', attributes, svg('path', { d: PATHS[name] }));
}
