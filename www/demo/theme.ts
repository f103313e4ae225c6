import { recall, remember } from './preferences.js';
import { iconButton } from './ui/controls.js';

const system = () => (matchMedia('(prefers-color-scheme: dark)').matches ? 'dark' : 'light');

/** Switches between light and dark. Choosing what the system has goes back to following it. */
export function themeButton(): HTMLElement {
  const { dataset } = document.documentElement;
  dataset.theme = recall('theme', '');
  return iconButton('theme', 'Switch between light and dark', () => {
    const next = (dataset.theme || system()) === 'dark' ? 'light' : 'dark';
    remember('theme', (dataset.theme = next === system() ? '' : next));
  });
}
