// Runs in the page. The browser's own parser is the judge of what is equal.

/** The nodes of a document in order, without what XML does not count: the order of attributes, and CDATA marks. */
export function canonical(xml) {
  const document = new DOMParser().parseFromString(xml, 'application/xml');
  const error = document.querySelector('parsererror');
  if (error) throw new Error(`Not well-formed: ${error.textContent}`);
  const parts = [];
  const visit = (node) => {
    if (node instanceof Text) {
      if (typeof parts.at(-1) === 'string') parts.push(parts.pop() + node.data);
      else if (node.data) parts.push(node.data);
    } else if (node instanceof Element) {
      const attributes = Array.from(node.attributes, ({ name, namespaceURI, value }) => [name, namespaceURI, value]);
      parts.push([node.nodeName, node.namespaceURI, attributes.filter(([name]) => !/^xmlns\b/.test(name)).sort()]);
      node.childNodes.forEach(visit);
      parts.push(['end']);
    } else parts.push([node.nodeName, node.nodeValue, node.publicId, node.systemId]);
  };
  document.childNodes.forEach(visit);
  return JSON.stringify(parts);
}
