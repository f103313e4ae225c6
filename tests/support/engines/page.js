// The page's end of remote.js.

const describe = (error) => `${error?.code ?? ''} ${error}\n${error?.stack ?? ''}`;

const uncaught = [];
addEventListener('error', ({ error, message }) => uncaught.push(describe(error ?? message)));
addEventListener('unhandledrejection', ({ reason }) => uncaught.push(describe(reason)));

async function obey({ module, name, args }) {
  try {
    const result = await (await import(module))[name](...args);
    return uncaught.length > 0 ? { error: `Uncaught: ${uncaught.splice(0).join('\n')}` } : { result };
  } catch (error) {
    return { error: describe(error) };
  }
}

for (let outcome = { isFirst: true }; ;) {
  const response = await fetch('/orders', { method: 'POST', body: JSON.stringify(outcome) });
  outcome = await obey(await response.json());
}
