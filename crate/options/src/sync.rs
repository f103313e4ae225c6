//! The options of `xylarium/sync` and `xylarium/git`.

use crate::Group;
use crate::api::SIGNAL;
use crate::declaration::{flag, number, script, text};

pub const SYNC: Group = Group(&[
    text("message", "", "The message of a git commit. Without one, it names the changed files."),
    script("filter", "(path: string) => boolean", "Gives `false` for a path that is to be left alone on both sides."),
    script(
        "parser",
        "(path: string) => Parser | undefined",
        "Chooses the parser for a file that is new to the database, such as `json`. `undefined` leaves it to the database.",
    ),
    script(
        "toFiles",
        "(path: string) => boolean",
        "Gives `true` for a pulled file that is also to be put into the file area, where parsers look for DTDs and entities.",
    ),
    flag("allowDeletions", false, "Lets a sync delete more than half of the files of either side."),
    flag("rescan", false, "Compares every remote file, and tries the skipped ones again."),
    script(
        "onProgress",
        "(progress: SyncProgress) => void",
        "Gets `{ phase, done, total }` for the phases `pull` and `push`, in files.",
    ),
    script("onSkip", "(path: string, reason: string) => void", "Gets each skipped path, and why it was skipped."),
    SIGNAL,
]);

pub const KEEP_IN_SYNC: Group = Group(&[
    script("onStatus", "(status: SyncStatus) => void", "Gets each new [status](sync.md#keeping-in-sync)."),
    number("delay", "500", "Milliseconds from a commit to the sync, so that a series of edits goes out as one."),
    number("interval", "30000", "Milliseconds between syncs while nothing is heard of either side."),
]);

/// Of the remotes that are reached over HTTP.
pub const HTTP: Group = Group(&[
    script(
        "credentials",
        "CredentialsCallback",
        "Gives `{ username, password }`, `{ token }` or `{ headers }`, or a promise of it. It is asked for each sync, and \
         once more with `{ refused: true }` if the server answers 401.",
    ),
    script(
        "fetch",
        "typeof fetch",
        "Takes the place of `fetch`, for example to send cookies or to go through a proxy.",
    ),
]);

pub const GIT: Group = Group(&[
    script("url", "string | URL", "The repository, as for `git clone` over HTTP."),
    text("branch", "main", "The branch. It is made only in a repository that has none."),
    text("folder", "", "The folder of the repository that the database holds. Without it, all."),
    script("author", "{ name: string; email: string }", "The author of commits. It is needed only to push."),
]);

pub const FOLDER: Group = Group(&[
    text("id", "", "Tells this folder from others. The default is its path, or for a directory handle its name."),
    script(
        "watch",
        "boolean",
        "Lets the system report changes. By default it is on for a local disk on Linux and for the origin's private file system.",
    ),
]);
