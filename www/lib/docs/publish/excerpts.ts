/**
 * The lines of a text that a fragment selects. `line=a,b` counts the breaks between lines from 0, as RFC 5147 does.
 * DITA-OT adds `line-range(a,b)`, which counts lines from 1, and `token=a,b` for the lines between two that hold these.
 */
export function excerpt(text: string, fragment = ''): string {
  const lines = text.replace(/\n$/, '').split('\n');
  const [, scheme, first = '', last = ''] = /^(line=|line-range\(|token=)([^,)]*),?([^)]*)/.exec(fragment) ?? [];
  let [from, to] = [0, lines.length];
  if (scheme === 'token=') {
    if (first) from = lines.findIndex((line) => line.includes(first)) + 1;
    const end = last ? lines.findIndex((line, at) => at >= from && line.includes(last)) : -1;
    if (end >= 0) to = end;
  } else if (scheme) {
    from = Math.max(0, Number(first) - (scheme === 'line=' ? 0 : 1));
    if (last.trim()) to = Number(last);
  }
  return lines.slice(from, to).join('\n');
}
