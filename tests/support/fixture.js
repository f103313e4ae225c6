import { after, before } from 'node:test';
import { Chromium, serveProject } from './chromium.js';

/** One browser and one server for the tests of a file. */
export function useChromium(folders) {
  const chromium = new Chromium();
  let server;
  before(async () => {
    server = await serveProject(folders);
    chromium.origin = server.origin;
    await chromium.start();
  });
  after(async () => {
    await chromium.stop();
    server.close();
  });
  return chromium;
}
