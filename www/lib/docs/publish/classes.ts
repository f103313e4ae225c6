// What a DITA element is: by its class if it was read with its DTD, else by its name, else by its shape.

import { type Attributes, type Element, closest, create, elementsIn, insert, isElement, type Node } from './tree.js';

const SPECIALIZATIONS = {
  topic: `concept task reference glossentry glossgroup troubleshooting learningAssessment learningContent
    learningOverview learningPlan learningSummary`,
  title: 'glossterm booktitle',
  abstract: 'glossdef',
  body: 'conbody taskbody refbody glossBody troublebody',
  section: 'prereq context result postreq refsyn steps-informal tasktroubleshooting condition cause remedy',
  ol: 'steps substeps',
  li: 'step substep choice stepsection',
  dlentry: 'plentry',
  dt: 'pt',
  fig: 'imagemap syntaxdiagram equation-figure',
  fn: 'synnote',
  image: 'glossSymbol hazardsymbol',
  xref: 'coderef svgref mathmlref fragref synnoteref glossAlternateFor',
  term: 'abbreviated-form',
  map: 'bookmap subjectScheme learningMap learningBookmap',
  topicmeta: 'bookmeta',
  topicref: `mapref keydef topichead topicgroup topicset topicsetref anchorref glossref ditavalref mapresources chapter
    part appendix appendices frontmatter backmatter preface notices dedication colophon amendments bookabstract
    draftintro booklists toc figurelist tablelist abbrevlist trademarklist bibliolist glossarylist indexlist booklist
    schemeref subjectdef topicsubject topicapply subjectref`,
  reltable: 'topicSubjectTable subjectRelTable',
  author: 'authorinformation',
  publisher: 'publisherinformation',
};

const BASES = new Map(
  Object.entries(SPECIALIZATIONS).flatMap(([base, names]) => names.split(/\s+/).map((name) => [name, base] as const)),
);

/** The name of the most general element that this one specializes. */
export function baseOf({ name, attributes }: Element): string {
  const slash = attributes.class?.indexOf('/') ?? -1;
  if (slash < 0) return BASES.get(name) ?? name;
  const end = attributes.class!.indexOf(' ', slash);
  return attributes.class!.slice(slash + 1, end < 0 ? undefined : end);
}

/** Whether it has this name, or specializes an element that has. */
export function is(element: Element, name: string): boolean {
  return element.name === name || (element.attributes.class?.includes(`/${name} `) ?? BASES.get(element.name) === name);
}

export function child(element: Element | undefined, name: string): Element | undefined {
  return element?.children.find((node): node is Element => isElement(node) && is(node, name));
}

export const children = (element: Element | undefined, name: string): Element[] =>
  elementsIn(element).filter((node) => is(node, name));

export function isTopic(element: Element): boolean {
  if (baseOf(element) === 'topic') return true;
  const { parent, attributes, name } = element;
  if (attributes.class || name === 'dita' || baseOf(element) === 'map') return false;
  return !parent || (!!attributes.id && !!child(element, 'title') && (parent.name === 'dita' || isTopic(parent)));
}

export const topicAround = (element: Element | undefined): Element | undefined => closest(element, isTopic);

export const firstTopic = (root: Element): Element | undefined =>
  root.name === 'dita' ? elementsIn(root).find(isTopic) : root;

export const isMap = (root: Element, path: string): boolean => baseOf(root) === 'map' || path.endsWith('.ditamap');

/** Makes elements of the base vocabulary, with a class if the document that they are for has classes. */
export type Maker = (name: string, attributes?: Attributes, content?: Node[]) => Element;

export function makerFor(root: Element): Maker {
  const hasClasses = !!(firstTopic(root) ?? root).attributes.class;
  const isForMap = baseOf(root) === 'map';
  return (name, attributes, content = []) => {
    const module = isForMap && /^(topicmeta|linktext|shortdesc)$/.test(name) ? 'map' : 'topic';
    return insert(create(name, { class: hasClasses ? `- ${module}/${name} ` : undefined, ...attributes }), 0, content);
  };
}
