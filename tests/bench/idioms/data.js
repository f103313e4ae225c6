// The databases that a query can name in its first line, each for a size `n`.

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const all = (count, make) => times(count, make).join('');

const WORDS =
  'parcel late door left with neighbour please call before noon gift wrap ring twice back gate office floor'.split(' ');

const day = (i) => new Date(Date.UTC(2020, 0, 1 + ((i * 7919) % 1500))).toISOString().slice(0, 10);

const customer = (i) =>
  `<customer id="c${i}" region="r${i % 5}"><name>Name ${i}</name><since>${day(i)}</since></customer>`;

function order(i, customers) {
  const buyer = (i * 7919) % customers;
  const total = (((i * 7919) % 100003) / 100).toFixed(2);
  const line = (j) => `<line sku="s${(i * 31 + j) % 997}" qty="${1 + ((i + j) % 5)}" price="${(i + j) % 90}.50"/>`;
  const note = times(7, (j) => WORDS[(i * (j + 3) + (i >> 4) * j + j * j) % WORDS.length]).join(' ');
  return (
    `<order id="o${i + 1}" no="${i + 1}" cust="c${buyer}" region="r${buyer % 5}" date="${day(i)}" total="${total}">` +
    `${all(2, line)}<note>${note}${i % 10 ? '' : ' fragile'}</note></order>`
  );
}

const messages = (n) => ({
  documents: times(n, (i) => ({
    path: `d${i % 100}/${i}.xml`,
    content: `<m id="m${i}" no="${i}" kind="k${i % 7}"><t>text ${i}</t></m>`,
  })),
});

const one = (content) => ({ documents: [{ path: 'a.xml', content }] });

/** Each gives the `documents` of one database, or a `query` that makes several. */
export const DATA = {
  shop: (n) =>
    one(
      `<shop><customers>${all(n / 10, customer)}</customers><orders>${all(n, (i) => order(i, n / 10))}</orders></shop>`,
    ),
  flat: (n) => one(`<r>${all(n, (i) => `<x id="x${i}" v="${i % 1000}"><a>text ${i}</a><b/></x>`)}</r>`),
  tiny: messages,
  few: messages,
  many: (n) => ({ query: `for $i in 1 to ${n} return db:create('many' || $i, <r no="{ $i }"/>, 'a.xml')` }),
};
