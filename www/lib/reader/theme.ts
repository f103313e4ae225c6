// Light or dark, for a reader that is the whole page.

const KEY = 'xylarium-reader-theme';

const system = () => (matchMedia('(prefers-color-scheme: dark)').matches ? 'dark' : 'light');

export function restoreTheme(): void {
  try {
    document.documentElement.dataset.readerTheme = localStorage.getItem(KEY) ?? '';
  } catch {
    // Where storage is blocked, the page follows the system.
  }
}

/** Choosing what the system has goes back to following it. */
export function switchTheme(): void {
  const { dataset } = document.documentElement;
  const next = (dataset.readerTheme || system()) === 'dark' ? 'light' : 'dark';
  dataset.readerTheme = next === system() ? '' : next;
  try {
    localStorage.setItem(KEY, dataset.readerTheme);
  } catch {
    // The choice then lasts as long as the page.
  }
}
