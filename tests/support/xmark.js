// The XMark document and queries of the W3C test suite.

import { readFileSync } from 'node:fs';
import path from 'node:path';
import { parseXmlDocument } from 'slimdom';
import { shared } from './paths.js';

const LISTS = 'africa asia australia europe namerica samerica categories catgraph people open_auctions closed_auctions';

const read = (file) => readFileSync(path.join(shared, 'data/qt3/app', file), 'utf8');

/** `Q01` to `Q20`, each with its query and the expected XML. */
export function xmarkCases() {
  return parseXmlDocument(read('XMark.xml'))
    .getElementsByTagName('test-case')
    .flatMap((test) => {
      const number = /^XMark-Q(\d+)$/.exec(test.getAttribute('name'))?.[1];
      if (!number) return [];
      const [assertion] = test.getElementsByTagName('assert-xml');
      const expected = assertion.hasAttribute('file') ? read(assertion.getAttribute('file')) : assertion.textContent;
      return {
        name: `Q${number.padStart(2, '0')}`,
        query: test.getElementsByTagName('test')[0].textContent.trim(),
        expected,
      };
    });
}

/** The 3.5 MB auction, repeated with fresh ids, so that references stay intact and joins grow as in XMark. */
export function auction(factor) {
  const copy = (items, number) =>
    items.replace(
      /="(item|person|category|open_auction)(\d+)"/g,
      (_, kind, id) => `="${kind}${Number(id) + number * 1e6}"`,
    );
  const repeated = (items) => Array.from({ length: factor }, (_, number) => copy(items, number)).join('');
  return LISTS.split(' ').reduce(
    (text, list) => text.replace(new RegExp(`(?<=<${list}>).*(?=</${list}>)`, 's'), repeated),
    read('XMark/XMarkAuction.xml'),
  );
}
