// `xylarium/reader`. Importing it in a page defines `<xylarium-reader>`.

import { XylariumReader } from './element.js';

export { type Shown, XylariumReader } from './element.js';
export { type Place, type Router, hashRouter } from './places.js';
export { type Outline, type Source, type SourceOptions, databaseSource } from './source.js';
export type { Words } from './words.js';

declare global {
  interface HTMLElementTagNameMap {
    'xylarium-reader': XylariumReader;
  }
}

if (globalThis.customElements && !customElements.get('xylarium-reader')) {
  customElements.define('xylarium-reader', XylariumReader);
}
