import { type Command, textFlag, withStore } from './command.js';

export const query: Command = {
  usage: 'QUERY',
  summary: 'Runs a query',
  help: '  -d, --database NAME Its documents are the context',
  flags: { database: { type: 'string', short: 'd' } },
  operands: [1, 1],
  run: ({ operands: [source = ''], flags, signal }) =>
    withStore(flags, async (store) => {
      console.log(await store.serialize(source, { database: textFlag(flags, 'database'), signal }));
    }),
};
