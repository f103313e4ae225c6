// `xylarium/git`: the only part of the package that needs isomorphic-git.

import { failure } from '../../common/error.js';
import { refuseUnknown } from '../../common/options.js';
import { GIT_DEFAULTS, GIT_OPTIONS, type GitOptions } from '../../generated/sync-options.js';
import { problemOfPath } from '../paths.js';
import { Http, baseUrl } from '../remotes/http.js';
import type { Remote } from '../types.js';
import { loadLibrary } from './library.js';
import { Session } from './session.js';

export type { GitOptions };

/** What `git check-ref-format` refuses. */
const NO_BRANCH = /[\p{Cc} ~^:?*[\\]|\.\.|@\{|(^|\/)(\.|\/|$)|\.lock(\/|$)|\.$/u;

/** A branch of a git repository, over smart HTTP. */
export function git(options: GitOptions & { url: string | URL }): Remote {
  refuseUnknown('git', options, GIT_OPTIONS);
  const url = baseUrl(options?.url);
  const { branch = GIT_DEFAULTS.branch, author } = options;
  const folder = options.folder?.replace(/^\/+|\/+$/g, '') ?? '';
  if (NO_BRANCH.test(branch)) throw failure('input:option', `'${branch}' is not the name of a branch.`);
  if (folder && problemOfPath(folder)) throw failure('input:option', `'${folder}' is not a folder of a repository.`);
  return {
    id: `git ${url} ${branch} ${folder}`.trimEnd(),
    async open(context) {
      await loadLibrary(context);
      return new Session(new Http(url, options, context), branch, folder, author);
    },
  };
}
