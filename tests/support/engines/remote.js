// Any browser, steered through its page: page.js asks this server for a function to call, and posts the outcome.

import { EventEmitter, once } from 'node:events';
import { json } from 'node:stream/consumers';
import { serveProject } from '../chromium.js';
import { scratch } from '../paths.js';
import { ENGINES } from './launch.js';

export class RemoteBrowser {
  #engine;
  #preferences;
  #profile = scratch();
  #posts = new EventEmitter();
  #programs = [];
  #server;
  /** The page's open request, which the next order answers. */
  #waiting;

  /** `preferences` are for Firefox. */
  constructor(engine, preferences) {
    this.#preferences = preferences;
    this.#engine = engine;
  }

  /** `headers` come with every file, the workers' scripts too. */
  async start(folders, headers, routes = {}) {
    const post = (request, response) =>
      json(request).then(
        (body) => this.#posts.emit('post', body, response),
        () => {},
      );
    this.#server = await serveProject(folders, { headers, routes: { ...routes, '/orders': post } });
    await this.#launch();
  }

  /** Calls a function that a module exports, in the page. Arguments and result travel as JSON. */
  async call(module, name, ...args) {
    // A call that never ended has left the page busy.
    if (!this.#waiting) await this.restart();
    this.#waiting.end(JSON.stringify({ module, name, args }));
    const { result, error, isFirst } = await this.#nextPost();
    if (isFirst) throw new Error(`${this.#engine} has loaded the page again.`);
    if (error) throw new Error(`In ${this.#engine}: ${error}`);
    return result;
  }

  async restart() {
    await this.#quit();
    await this.#launch();
  }

  /** Ends the browser and all its processes at once, as a crash does. */
  async killAndRestart() {
    await this.#programs.shift().kill();
    await this.restart();
  }

  async stop() {
    await this.#quit();
    this.#server?.close();
  }

  async #launch() {
    const url = `${this.#server.origin}/tests/support/engines/page.html`;
    this.#programs = await ENGINES[this.#engine](this.#profile, url, this.#preferences);
    await this.#nextPost();
  }

  async #quit() {
    for (const program of this.#programs.splice(0)) await program.stop();
  }

  async #nextPost() {
    this.#waiting = undefined;
    const [browser] = this.#programs;
    const post = await Promise.race([once(this.#posts, 'post'), browser.exited.then(() => undefined)]);
    if (!post) throw new Error(`${this.#engine} has ended:\n${browser.log}`);
    this.#waiting = post[1];
    return post[0];
  }
}
