const TITLES = { xylarium: 'Xylarium', basex: 'BaseX', saxon: 'Saxon-HE', fontoxpath: 'fontoxpath' };

const ROUND_TRIP_MS = 0.5;

export const figure = (value) => (value >= 100 ? value.toFixed(0) : value.toPrecision(3));
export const megabytes = (bytes) => `${(bytes / 1e6).toFixed(2)} MB`;
const geometricMean = (values) => Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);

export function table(rows) {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const line = (row) =>
    `| ${row.map((cell, column) => cell[column ? 'padStart' : 'padEnd'](widths[column])).join(' | ')} |`;
  const rule = widths.map((width, column) => (column ? `${'-'.repeat(width - 1)}:` : '-'.repeat(width)));
  return [rows[0], rule, ...rows.slice(1)].map(line).join('\n');
}

/** Prints one workload as Markdown, and gives whether Xylarium answered every query, and as the peers did. */
export function report(workload, byEngine, own, { limit }) {
  const engines = [...byEngine.keys()];
  const peers = own ? engines.filter((engine) => engine !== 'xylarium') : [];
  const names = workload.queries.map(({ name }) => name);
  const ms = (engine, name) => byEngine.get(engine).get(name).ms;
  const ratio = (peer, name) => ms('xylarium', name) / ms(peer, name);
  const mean = (of, queries = names) => {
    const values = queries.map(of).filter(Number.isFinite);
    const count = values.length < queries.length ? ` (${values.length})` : '';
    return values.length > 0 ? figure(geometricMean(values)) + count : '';
  };

  const toFaster = (name) => Math.max(...peers.map((peer) => ratio(peer, name)).filter(Number.isFinite));
  const comparisons = [
    ...(peers.length > 1 ? [['the faster peer', toFaster]] : []),
    ...peers.map((peer) => [TITLES[peer], (name) => ratio(peer, name)]),
  ];

  console.log(`\n## ${workload.title}, ${megabytes(workload.bytes)}\n`);
  if (peers.length > 0) console.log(`Geometric mean against the faster peer of each query: ${mean(toFaster)}.`);
  if (peers.length > 0 && workload.joins?.some((name) => names.includes(name))) {
    const others = names.filter((name) => !workload.joins.includes(name));
    const means = comparisons.map(([title, of]) => `${mean(of, others)} of ${title}`);
    if (others.length > 0) console.log(`Without the joins ${workload.joins.join(', ')}: ${means.join(', ')}.`);
  }
  console.log(workload.note ? `${workload.note}\n` : '');
  console.log(
    table([
      ['', ...engines.map((engine) => `${TITLES[engine]}, ms`), ...comparisons.map(([title]) => `to ${title}`)],
      ...['import', ...names].map((name) => [
        name,
        ...engines.map((engine) => byEngine.get(engine).get(name).problem ?? figure(ms(engine, name))),
        ...comparisons.map(([, of]) => (Number.isFinite(of(name)) ? figure(of(name)) : '')),
      ]),
      [
        'geometric mean of the queries',
        ...engines.map((engine) => mean((name) => ms(engine, name))),
        ...comparisons.map(([, of]) => mean(of)),
      ],
    ]),
  );
  console.log(
    `\nA query is skipped if its first run takes over ${limit / 1000} s. A mean of fewer than all has their count.`,
  );
  const native = peers.filter((peer) => peer !== 'fontoxpath');
  if (native.length > 0) {
    // A page pays for a round trip to its worker, which the allowance stands for.
    const behind = (name) =>
      (ms('xylarium', name) - ROUND_TRIP_MS) / Math.min(...native.map((peer) => ms(peer, name) ?? Infinity));
    const [worst] = names.toSorted((a, b) => behind(b) - behind(a));
    console.log(`Worst query: ${worst}, at ${figure(behind(worst))} times the faster peer plus ${ROUND_TRIP_MS} ms.`);
  }
  if (own) {
    const { stats, cold } = own;
    console.log(
      `Stored: ${megabytes(stats.storedBytes)}, ${figure(stats.storedBytes / workload.bytes)} times the XML.`,
    );
    console.log(
      `After the queries: ${megabytes(stats.cacheBytes)} of cache in ${megabytes(stats.memoryBytes)} of wasm memory.`,
    );
    console.log(`Cold open and first lookup: ${figure(cold.ms)} ms, ${megabytes(cold.bytesRead)} read.`);
  }

  let sound = true;
  let equal = true;
  for (const name of names) {
    const results = engines.map((engine) => ({ engine, ...byEngine.get(engine).get(name) }));
    for (const { engine, message } of results.filter(({ problem }) => problem === 'failed')) {
      console.log(`${name} failed in ${TITLES[engine]}: ${message.trim().split('\n')[0]}`);
    }
    const hashed = results.filter(({ hash }) => hash !== undefined);
    const differs = hashed.some(({ hash }) => hash !== hashed[0].hash);
    if (differs)
      console.log(`${name} DIFFERS: ${hashed.map(({ engine, hash }) => `${TITLES[engine]} ${hash}`).join(', ')}`);
    // fontoxpath computes decimals as floats, so its difference is shown, and fails a run only if it is the one peer.
    const exact = hashed.length > 2 ? hashed.filter(({ engine }) => engine !== 'fontoxpath') : hashed;
    if (exact.some(({ hash }) => hash !== exact[0].hash) || own?.results.get(name).problem) sound = false;
    equal &&= !differs;
  }
  if (sound && equal && engines.length > 1) console.log('All results are equal.');
  return sound;
}
