// A result as a web page.

import { h } from '../ui/dom.js';

const STYLE = /<style\b[^>]*>(.*?)<\/style>/gis;

/** The frame has the workbench's content security policy, which allows `style` attributes but no `<style>`. */
function withInlineStyles(html: string): string {
  const sheet = new CSSStyleSheet();
  sheet.replaceSync([...html.matchAll(STYLE)].map(([, rules]) => rules).join('\n'));
  const page = new DOMParser().parseFromString(html.replace(STYLE, ''), 'text/html');
  for (const element of page.querySelectorAll('script, link, base')) element.remove();
  // From the last rule to the first, each goes before what is there, so later rules and own styles win.
  for (const rule of [...sheet.cssRules].reverse()) {
    if (!(rule instanceof CSSStyleRule) || rule.selectorText.includes('|')) continue;
    for (const element of page.querySelectorAll(rule.selectorText)) {
      element.setAttribute('style', rule.style.cssText + (element.getAttribute('style') ?? ''));
    }
  }
  return `<!DOCTYPE html>${page.documentElement.outerHTML}`;
}

/** Each page by its name. The frame runs no script, has an origin of its own, and loads nothing from elsewhere. */
export function previewView(pages: [name: string, html: string][]): HTMLElement {
  const frame = h('iframe', { class: 'page', title: 'Preview', sandbox: '' });
  const choice = h('select', { 'aria-label': 'Result document' }, ...pages.map(([name]) => h('option', '', name)));
  const show = () => (frame.srcdoc = withInlineStyles(pages[choice.selectedIndex]?.[1] ?? ''));
  choice.onchange = show;
  show();
  return h('div', 'fill', pages.length > 1 && h('div', 'bar', choice), frame);
}
