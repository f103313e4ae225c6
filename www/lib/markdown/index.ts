// `xylarium/markdown`: a Markdown file as a DITA topic. The kit loads it when it first meets such a file.

import { blocksOf } from './blocks.js';
import { type Element, element, isNamed, textOf, xmlOf } from './tree.js';

const FRONT_MATTER = /^---[ \t]*\n((?:[^\n]*\n)*?)(?:---|\.\.\.)[ \t]*(?:\n|$)/;

/** Such as `{#install .section}` at the end of a heading. */
const HEADING_ATTRIBUTES = /\s*\{((?:\s*[#.][\w.:-]+)+)\s*\}\s*$/;

/** The values of one key of the front matter, whether it is a scalar or a list of them. Nothing else of YAML is read. */
function valuesOf(matter: string, key: string): string[] {
  const [, inline = '', listed = ''] =
    new RegExp(`^${key}:[ \\t]*(.*)\\n((?:[ \\t]*- .*\\n)*)`, 'm').exec(matter) ?? [];
  const values = /^\[.*\]$/.test(inline) ? inline.slice(1, -1).split(',') : [inline, ...listed.split(/^[ \t]*- /m)];
  return values.map((value) => value.trim().replace(/^(["'])(.*)\1$/, '$2')).filter(Boolean);
}

/** As GitHub makes the anchor of a heading, so that links to it go on working. */
const slugOf = (text: string) =>
  text
    .trim()
    .toLowerCase()
    .replace(/[^\p{L}\p{M}\p{N}\s_-]/gu, '')
    .replace(/\s/g, '-');

/** Takes the id and the classes off the end of a heading. */
function attributesOf(heading: Element): string[] {
  const last = heading.children.findLastIndex((child) => child !== '');
  const text = heading.children[last];
  const found = typeof text === 'string' && HEADING_ATTRIBUTES.exec(text);
  if (!found) return [];
  heading.children[last] = text.slice(0, found.index);
  return found[1]!.trim().split(/\s+/);
}

function prologOf(matter: string): Element[] {
  const keywords = valuesOf(matter, 'keywords?').map((word) => element('keyword', {}, word));
  const authors = valuesOf(matter, 'authors?').map((name) => element('author', {}, name));
  const metadata = keywords.length > 0 ? [element('metadata', {}, element('keywords', {}, ...keywords))] : [];
  return authors.length + metadata.length > 0 ? [element('prolog', {}, ...authors, ...metadata)] : [];
}

/**
 * The XML of a DITA topic. The first heading is its title, and each later one starts a topic inside it. Without a
 * heading at the top, the title is that of the front matter, or else `name`.
 */
export function markdownTopic(markdown: string, name = ''): string {
  const text = markdown.replace(/^\uFEFF/, '').replace(/\r\n?/g, '\n');
  const [whole = '', matter = ''] = FRONT_MATTER.exec(text) ?? [];
  const blocks = blocksOf(text.slice(whole.length));
  const [given] = valuesOf(matter, 'title');
  const first = blocks[0];
  if (!isNamed(first, 'heading') || (given && first.attributes.level !== '1')) {
    const at = given ? -1 : blocks.findIndex((block) => isNamed(block, 'heading') && block.attributes.level === '1');
    blocks.unshift(at < 0 ? element('heading', { level: '1' }, given ?? name) : blocks.splice(at, 1)[0]!);
  }

  const uses = new Map<string, number>();
  const open: { level: number; topic: Element; body: Element }[] = [];
  let into = element('body');
  for (const block of blocks) {
    if (!isNamed(block, 'heading')) {
      into.children.push(block);
      continue;
    }
    const attributes = attributesOf(block);
    const chosen = attributes.find((it) => it.startsWith('#'))?.slice(1) ?? block.attributes.id;
    const wanted = (open.length === 0 && valuesOf(matter, 'id')[0]) || chosen || slugOf(textOf(block)) || 'topic';
    const count = uses.get(wanted) ?? 0;
    uses.set(wanted, count + 1);
    const [id, title] = [count ? `${wanted}-${count}` : wanted, element('title', {}, ...block.children)];
    const part = ['section', 'example'].find((kind) => attributes.includes(`.${kind}`));
    if (part && open.length > 0) {
      open.at(-1)!.body.children.push((into = element(part, { id }, title)));
      continue;
    }
    const level = Number(block.attributes.level);
    while (open.length > 1 && open.at(-1)!.level >= level) open.pop();
    const [lang] = open.length === 0 ? valuesOf(matter, 'lang') : [];
    const lead = open.length === 0 ? valuesOf(matter, '(?:shortdesc|description)').slice(0, 1) : [];
    const head = [...lead.map((it) => element('shortdesc', {}, it)), ...(open.length === 0 ? prologOf(matter) : [])];
    const topic = element('topic', { id, 'xml:lang': lang }, title, ...head, (into = element('body')));
    open.at(-1)?.topic.children.push(topic);
    open.push({ level, topic, body: into });
  }
  return xmlOf(open[0]!.topic);
}
