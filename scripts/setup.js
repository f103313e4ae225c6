// Installs what is missing. Each function does nothing when its tool is there, and needs no npm package itself.

import { existsSync, readFileSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { fail, output, root, run, which } from './run.js';

export { WASM_TARGET, needRust, needRustLinters, needWasmToolchain } from './toolchain.js';

const isRoot = process.getuid?.() === 0;

/**
 * @param {string} what
 * @param {string[]} packages
 */
function installDebianPackages(what, packages) {
  const command = `sudo apt-get install ${packages.join(' ')}`;
  if (!which('apt-get')) fail(`Please install ${what}. On Debian that is:\n  ${command}`);
  if (!isRoot) fail(`Installing ${what} needs root. Run this, then try again:\n  ${command}`);
  run('apt-get', ['update', '-qq']);
  run('apt-get', ['install', '-y', '-qq', '--no-install-recommends', ...packages], {
    DEBIAN_FRONTEND: 'noninteractive',
  });
}

/**
 * @param {string} file
 * @returns {Record<string, { version?: string, optional?: boolean }>}
 */
function lockedPackages(file) {
  const full = path.join(root, file);
  return existsSync(full) ? JSON.parse(readFileSync(full, 'utf8')).packages : {};
}

export function needNodeModules() {
  const installed = lockedPackages('node_modules/.package-lock.json');
  const current = Object.entries(lockedPackages('package-lock.json')).every(
    ([name, wanted]) => !name || wanted.optional || installed[name]?.version === wanted.version,
  );
  // Scripts are left out because the package's own `prepare` would start a second build.
  if (!current) run('npm', ['ci', '--include=dev', '--ignore-scripts']);
}

/** The generator must have exactly the version of the crate. */
export function needWasmBindgen() {
  const lock = readFileSync(path.join(root, 'Cargo.lock'), 'utf8');
  const version = /name = "wasm-bindgen"\s+version = "(.+)"/.exec(lock)?.[1];
  if (!version) fail('Cargo.lock does not name wasm-bindgen.');
  if (output('wasm-bindgen', ['--version'])?.split(' ')[1] === version) return;
  // It runs for seconds, so optimizing it would cost more time than it saves.
  run('cargo', ['install', 'wasm-bindgen-cli', '--debug', '--force', '--locked', '--version', version], {
    CARGO_PROFILE_DEV_DEBUG: 'false',
  });
}

/** Gives the path of Chromium: the `CHROMIUM` variable, or the one on the PATH. */
export function needChromium() {
  const find = () => process.env.CHROMIUM ?? which('chromium', 'chromium-browser', 'google-chrome');
  if (!find()) installDebianPackages('Chromium', ['chromium', 'chromium-driver']);
  return find() ?? fail('Chromium was not found. Set CHROMIUM to its path.');
}

export function needChromeDriver() {
  const find = () => process.env.CHROMEDRIVER ?? which('chromedriver');
  if (!find()) installDebianPackages('ChromeDriver', ['chromium-driver']);
  return find() ?? fail('ChromeDriver was not found. Set CHROMEDRIVER to its path.');
}

/** Gives the path of Firefox: the `FIREFOX` variable, or the one on the PATH. */
export function needFirefox() {
  const find = () => process.env.FIREFOX ?? which('firefox-esr', 'firefox');
  if (!find()) installDebianPackages('Firefox', ['firefox-esr']);
  return find() ?? fail('Firefox was not found. Set FIREFOX to its path.');
}

/** Gives the path of WebKitGTK's own browser: the `MINIBROWSER` variable, or Debian's. It needs Xvfb for a display. */
export function needWebKit() {
  const installed = () => readdirSync('/usr/lib').map((folder) => `/usr/lib/${folder}/webkit2gtk-4.1/MiniBrowser`);
  const find = () => process.env.MINIBROWSER ?? installed().find(existsSync);
  if (!find() || !which('Xvfb')) installDebianPackages('WebKitGTK and Xvfb', ['webkit2gtk-driver', 'xvfb']);
  return find() ?? fail('WebKitGTK was not found. Set MINIBROWSER to the path of its MiniBrowser.');
}

/** The validators and the DocBook schemas that verdicts are compared with. */
export function needValidators() {
  const schemas = ['/usr/share/xml/docbook/schema/dtd/4.5', '/usr/share/xml/docbook/schema/rng/5.0'];
  if (!which('xmllint') || !which('jing') || !schemas.every(existsSync)) {
    installDebianPackages('xmllint, Jing and the DocBook schemas', [
      'libxml2-utils',
      'jing',
      'docbook-xml',
      'docbook5-xml',
    ]);
  }
}

/** Gives the folder of Debian's stylesheets for DocBook 4, whose results are compared with those of xsltproc. */
export function needDocBookXsl() {
  const folder = '/usr/share/xml/docbook/stylesheet/docbook-xsl';
  const isThere = which('xsltproc') && which('xmllint') && existsSync(folder);
  if (!isThere || !existsSync('/usr/share/xml/docbook/schema/dtd/4.5')) {
    installDebianPackages('xsltproc and docbook-xsl', ['xsltproc', 'libxml2-utils', 'docbook-xsl', 'docbook-xml']);
  }
  return folder;
}

/** Gives the Java class path of BaseX and Saxon-HE: the `PEERS_CLASSPATH` variable, or Debian's. */
export function needPeers() {
  if (process.env.PEERS_CLASSPATH) return process.env.PEERS_CLASSPATH;
  const jars = ['/usr/share/java/basex.jar', '/usr/share/java/Saxon-HE.jar'];
  if (!jars.every(existsSync) || !which('javac')) {
    installDebianPackages('BaseX, Saxon-HE and a JDK', ['basex', 'libsaxonhe-java', 'default-jdk-headless']);
  }
  return jars.join(path.delimiter);
}
