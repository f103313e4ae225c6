// Compares `publish` with what DITA-OT makes of the small publications in its own tests.

import { existsSync, readFileSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { parseXmlDocument } from 'slimdom';
import { publish, tableOfContents } from '../../dist/docs.js';

const filesIn = (folder) =>
  readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => path.relative(folder, path.join(entry.parentPath ?? entry.path, entry.name)))
    .sort();

/** The names of the cases below a folder. */
export const casesIn = (folder) => [
  ...new Set(filesIn(folder).flatMap((file) => /^(.*?)\/src\//.exec(file)?.[1] ?? [])),
];

/** DITA-OT leaves these out only when it writes HTML. */
const DRAFTS = /^(draft-comment|required-cleanup)$/;

const words = (text) => text.replace(/\s+/g, '');
const isElement = (node) => node.nodeType === 1;

/** As a path from the top, with the fragment. Ids that a processor makes up differ, so they all count as one. */
function target(href, from, ids) {
  if (/^\w+:/.test(href)) return href;
  const [file, fragment = ''] = href.split('#');
  const to = file ? path.posix.join(path.posix.dirname(from), decodeURIComponent(file)) : from;
  const known = fragment.split(/\/|__/).map((id) => (!id || ids.has(id) ? id : '*'));
  return `${to.replace(/\.(dita|xml|html)$/, '')}#${known.join('/')}`;
}

/** The text and the link targets of a resolved document. Of a map, what is only a resource does not count. */
function readDita(xml, file, ids, isCopy) {
  const links = [];
  const read = (node) => {
    if (!isElement(node)) return [3, 4].includes(node.nodeType) ? node.data : '';
    if (node.getAttribute('processing-role') === 'resource-only' || DRAFTS.test(node.localName)) return '';
    const href = node.getAttribute('href') ?? node.getAttribute('data');
    // DITA-OT's map still has both names of a copy. That of the copy counts if there is one.
    const copy = node.getAttribute('copy-to');
    if (href) links.push(target(copy && isCopy(href, copy) ? copy : href, file, ids));
    return node.childNodes.map(read).join('');
  };
  return { text: words(read(parseXmlDocument(xml).documentElement)), links };
}

/** What DITA-OT's HTML has and DITA has not: the labels of notes, steps and groups of links. */
const LABELS =
  /(Parent|Previous|Next) topic:|Related (information|concepts|tasks|reference)|(Note|Optional):|\b(Figure|Table) \d+\./g;

/** The same of a page of HTML. */
function readHtml(html, file, ids) {
  const body = (
    file === 'index.html' ? (/<ul[^]*<\/ul>/.exec(html) ?? ['']) : /<body[^]*<\/body>/.exec(html)
  )[0].replace(/<!--[^]*?-->/g, '');
  const links = [...body.matchAll(/<(?:a|img)\s[^>]*?\b(?:href|src)="([^"]*)"/g)].map(([, href]) =>
    target(href, file, ids),
  );
  const text = parseXmlDocument(`<p>${body.replace(/<[^>]*>/g, '').replaceAll('&nbsp;', ' ')}</p>`).documentElement;
  return { text: words(text.textContent.replace(/\s+/g, ' ').replace(LABELS, '')), links };
}

/** The same of a resolved topic, as far as HTML shows it. Related links come last, in an order of the page's own. */
function readAsShown(xml, file, ids) {
  const [links, related] = [[], []];
  const read = (node) => {
    if (!isElement(node)) return [3, 4].includes(node.nodeType) ? node.data : '';
    const { localName: name, parentNode: parent } = node;
    if (/^(prolog|titlealts|indexterm|indextermref|data|data-about|alt)$/.test(name)) return '';
    if (name === 'desc' && parent.localName !== 'fig' && parent.getAttribute('role') !== 'child') return '';
    if (name === 'alt-text' && parent.hasAttribute('imageref')) return '';
    const href = node.getAttribute('href') ?? node.getAttribute('imageref');
    if (href) links.push(target(href, file, ids));
    const text = node.childNodes.map(read).join('') + (name === 'lq' ? (href ?? '') : '');
    return name === 'link' ? (related.push(words(text)), '') : text;
  };
  return { text: words(read(parseXmlDocument(xml).documentElement)), links, related };
}

/** The same of a table of contents. */
function readContents({ children }, ids) {
  const entries = (function all(some) {
    return some.flatMap((entry) => [entry, ...all(entry.children)]);
  })(children);
  const hrefs = entries.flatMap(({ path, anchor, url }) => url ?? (path ? `${path}#${anchor?.slice(4) ?? ''}` : []));
  return { text: words(entries.map(({ title }) => title).join('')), links: hrefs.map((href) => target(href, '', ids)) };
}

/** Where two texts part. */
function contrast(ours, theirs) {
  let at = 0;
  while (at < ours.length && ours[at] === theirs[at]) at++;
  const around = (text) => text.slice(Math.max(0, at - 25), at + 70);
  return `"${around(ours)}" for "${around(theirs)}"`;
}

function differencesOf(ours, theirs) {
  let { text } = theirs;
  for (const link of (ours.related ?? []).sort((a, b) => b.length - a.length)) {
    const at = text.lastIndexOf(link);
    if (at < 0) return [`the link "${link}" is not theirs`];
    text = text.slice(0, at) + text.slice(at + link.length);
  }
  const [own, other] = [ours, theirs].map(({ links }) => [...(ours.related ? new Set(links) : links)].sort().join(' '));
  return [
    ...(ours.text === text ? [] : [`text ${contrast(ours.text, text)}`]),
    ...(own === other ? [] : [`links ${contrast(own, other)}`]),
  ];
}

/** The map that no other refers to, or else the topic that the case is named for, or those that no other reuses. */
function startOf(sources, name) {
  const maps = [...sources.keys()].filter((file) => file.endsWith('.ditamap'));
  const isUsed = (file) =>
    maps.some((other) => other !== file && sources.get(other).includes(`${path.basename(file)}"`));
  const topics = [...sources.keys()].filter((file) => /\.(dita|xml)$/.test(file));
  const roots = maps.filter((file) => !isUsed(file));
  if (roots.length > 0) return roots.slice(0, 1);
  const named = topics.filter((file) => file === `${path.basename(name)}.dita`);
  const isLibrary = (file) => topics.some((other) => other !== file && sources.get(other).includes(`conref="${file}`));
  return named.length > 0 ? named : topics.filter((file) => !isLibrary(file));
}

/** The differences in one case, each as a sentence that starts with the path. */
export async function compareCase(store, folder, name) {
  const read = (...steps) => readFileSync(path.join(folder, name, ...steps), 'utf8').replace(/^\uFEFF/, '');
  const sources = new Map(filesIn(path.join(folder, name, 'src')).map((file) => [file, read('src', file)]));
  const ids = new Set(
    [...sources.values()].flatMap((xml) => [...xml.matchAll(/\sid\s*=\s*["']([^"']*)/g)].map(([, id]) => id)),
  );
  const source = await store.create('source');
  await source.putAll([...sources].map(([file, content]) => ({ path: file, content })));

  const [published, libraries] = [new Map(), new Set()];
  let contents;
  const ditaval = [...sources.keys()].filter((file) => file.endsWith('.ditaval'));
  for (const start of startOf(sources, name)) {
    const result = await store.create('target');
    const { written, problems } = await publish(source, start, result, { ditaval });
    contents = await tableOfContents(result, start);
    for (const file of written) published.set(file, await result.get(file));
    for (const { message } of problems) libraries.add(/^"(.*)\.\w+" is only a resource/.exec(message)?.[1]);
  }

  const kind = ['preprocess', 'xhtml', 'html5'].find((one) => existsSync(path.join(folder, name, 'exp', one)));
  const expected = filesIn(path.join(folder, name, 'exp', kind));
  const idOf = (...steps) => parseXmlDocument(read(...steps)).documentElement.getAttribute('id');
  const isCopy = (href, copy) => !expected.includes(copy) || idOf('exp', kind, copy) === idOf('src', href);
  const stem = (file) => file.replace(/\.\w+$/, '');
  const [differences, linked] = [[], new Set()];
  const pages = kind === 'preprocess' ? expected.filter((file) => /\.(dita|xml|ditamap)$/.test(file)) : expected;
  const theirs = new Map(
    pages.map((file) => [
      file,
      (kind === 'preprocess' ? readDita : readHtml)(read('exp', kind, file), file, ids, isCopy),
    ]),
  );
  for (const [file, { links }] of theirs) {
    for (const [to] of links.map((link) => link.split('#'))) if (to !== stem(file)) linked.add(to);
  }
  let compared = 0;
  for (const [file, xml] of published) {
    const isContents = kind !== 'preprocess' && file.endsWith('.ditamap');
    const other = theirs.get(kind === 'preprocess' ? file : isContents ? 'index.html' : `${stem(file)}.html`);
    if (!other) {
      // A case need not hold every page that DITA-OT writes.
      if (!linked.has(stem(file)) && !file.endsWith('.ditamap')) differences.push(`${file}: is not theirs`);
      continue;
    }
    const ours = isContents
      ? readContents(contents, ids)
      : (kind === 'preprocess' ? readDita : readAsShown)(xml, file, ids);
    const found = differencesOf(ours, other);
    differences.push(...found.map((one) => `${file}: ${one}`));
    compared++;
  }
  // DITA-OT also leaves libraries and orphans behind. A page counts as missing if the map or another page leads to it.
  const stems = new Set([...published.keys()].map(stem));
  const isMarked = (name) => kind === 'preprocess' && libraries.has(name);
  const absent = pages.filter((file) => linked.has(stem(file)) && !stems.has(stem(file)) && !isMarked(stem(file)));
  return compared > 0 ? [...differences, ...absent.map((file) => `${file}: is missing`)] : ['nothing was compared'];
}
