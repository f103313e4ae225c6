// Flags, in the elements that DITA-OT's preprocessing writes for them.

import { child } from './classes.js';
import type { Conditions, Rule } from './conditions.js';
import { type Element, append, create, insert, textOf, tokens } from './tree.js';

const COLORS = { color: 'foreground-conflict-color', backcolor: 'background-conflict-color' };

/** `picture` gets each element with an `imageref`, with the one in the DITAVAL that it copies and the path of that. */
export function flag(
  element: Element,
  conditions: Conditions,
  picture: (copy: Element, source: Element, path: string) => void,
): void {
  const rules = conditions.flags(element);
  if (rules.length === 0) return;
  const conflict = conditions.ditavals.find((ditaval) => ditaval.conflict)?.conflict;
  const colorOf = (rule: Rule, name: keyof typeof COLORS) => {
    const own = rule.element.attributes[name];
    const differs = rules.some((other) => (other.element.attributes[name] ?? own) !== own);
    return (own && differs && conflict?.attributes[COLORS[name]]) || own;
  };

  const mark = (rule: Rule, side: 'start' | 'end') => {
    const { style, changebar, outputclass, 'add-outputclass': added } = rule.element.attributes;
    const [color, backcolor] = [colorOf(rule, 'color'), colorOf(rule, 'backcolor')];
    const name = `ditaval-${side}prop`;
    const outer = create(name, { class: `+ topic/foreign ditaot-d/${name} ` });
    if (side === 'start') {
      const classes = [...tokens(added ?? outputclass), ...tokens(style).map((one) => `flag__style--${one}`)];
      outer.attributes.outputclass = classes.join(' ') || undefined;
      outer.attributes.style =
        (color ? `color:${color};` : '') + (backcolor ? `background-color:${backcolor};` : '') || undefined;
    }
    const prop = append(outer, create(rule.element.name, { action: 'flag', color, backcolor, style, changebar }));
    const source = child(rule.element, `${side}flag`);
    if (source) {
      const copy = append(prop, create(source.name, { action: 'flag' }));
      const text = child(source, 'alt-text');
      if (text) append(append(copy, create('alt-text')), textOf(text));
      if (source.attributes.imageref) picture(copy, source, rule.path);
    }
    return outer;
  };

  const starts = rules.map((rule) => mark(rule, 'start'));
  insert(element, 0, starts);
  for (const rule of [...rules].reverse()) append(element, mark(rule, 'end'));
}
