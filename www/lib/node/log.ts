// The log of a directory: a title line, and then one checksummed line for each batch.

import { failure } from '../common/error.js';
import { beyondRepair } from '../owner/backend.js';
import type { Run } from '../owner/runs.js';
import { seal, unseal } from '../owner/sealed.js';

export const LOG_FILE = 'xylarium-log';
const FORMAT = 1;

export type Placement = [id: number, offset: number, length: number];

export interface LogRecord {
  revision: number;
  head?: string;
  /** The number of the file of pages. */
  file: number;
  add: Placement[];
  remove: Run[];
}

export function formatRecord(record: LogRecord): Buffer {
  return Buffer.from(`${seal(record)}\n`);
}

export function formatLog(first: LogRecord): Buffer {
  return Buffer.concat([Buffer.from(`xylarium log ${FORMAT}\n`), formatRecord(first)]);
}

/** `length` leaves out a last line that a crash has torn. Any other fault is damage. */
export function parseLog(bytes: Buffer): { records: LogRecord[]; length: number } {
  const [title = '', ...lines] = bytes.toString('latin1').split('\n');
  const format = Number(/^xylarium log (\d+)$/.exec(title)?.[1]);
  if (format > FORMAT) {
    const versions = `This store has format version ${format}, and this release reads version ${FORMAT}.`;
    throw failure('store:version', `${versions} Open it with a newer release.`);
  }
  // A torn line lacks its end, or has a hole where a block did not reach the disk.
  let torn = lines.pop()?.length ?? 0;
  if (torn === 0 && lines.length > 1 && lines.at(-1)?.includes('\0')) torn = (lines.pop()?.length ?? 0) + 1;
  const records = lines.map((line) => unseal(Buffer.from(line, 'latin1').toString()) as LogRecord | undefined);
  if (format !== FORMAT || records.length === 0 || records.includes(undefined)) {
    throw beyondRepair(`${LOG_FILE} does not match its checksums`);
  }
  return { records: records as LogRecord[], length: bytes.length - torn };
}
