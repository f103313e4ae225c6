//! The options of `xylarium/docs`.

use crate::api::{SIGNAL, TIMEOUT};
use crate::declaration::{flag, number, script, text};
use crate::{Declaration, Group};

const FILTER: Declaration = script(
    "filter",
    "Record<string, string | string[]>",
    "The wanted values of conditional attributes, such as `{ product: ['pro'] }`. An element or a definition that has \
     the attribute, with none of those values, is left out.",
);

/// Of `render`, `tableOfContents` and `search`.
pub const READING: Group = Group(&[
    text("map", "", "The root map that gives keys their meaning. The default is the largest that has the document."),
    FILTER,
    SIGNAL,
    TIMEOUT,
]);

pub const SEARCH: Group = Group(&[number("limit", "20", "The most hits to give.")]);

pub const RENDER: Group = Group(&[
    text("keyscope", "", "The scope to read a topic in, as its entry in the contents names it."),
    script(
        "linkUrl",
        "(path: string, anchor: string | undefined) => Url",
        "Gives the `href` of a link to a resource, a promise of it, or `undefined` for none. By default it is relative \
         to the document.",
    ),
    script("imageUrl", "(path: string) => Url", "Gives the `src` of an image in the same way."),
    script(
        "labels",
        "Record<string, string>",
        "Words in place of the [generated ones](rendering.md#labels), by their names.",
    ),
    flag("numbering", true, "Numbers parts, chapters, appendices, figures, tables, examples and equations."),
    flag("taskLabels", true, "Puts headings such as \"Before you begin\" over the parts of a task."),
    script(
        "division",
        "string",
        "For DocBook, renders only the chapter or top section that holds this anchor, and lists those below it as \
         links. The empty string means the top of the document.",
    ),
]);

pub const WHERE_USED: Group =
    Group(&[flag("details", false, "Adds `attribute`, `value` and `title` to each use."), SIGNAL, TIMEOUT]);

pub const BROKEN_LINKS: Group =
    Group(&[text("map", "", "Checks only the parts of this map, with its keys."), SIGNAL, TIMEOUT]);

pub const ROOT: Group = Group(&[
    text(
        "isRoot",
        "",
        "An XQuery expression that is true of the root element of each map that counts as a root, such as \
         `@outputclass = 'bundle'`. It is code, so do not build it from what a user typed.",
    ),
    SIGNAL,
    TIMEOUT,
]);

pub const PUBLISH: Group = Group(&[
    script(
        "ditaval",
        "string | string[]",
        "The path of a DITAVAL file in the source, or of several. Of two rules for one value, the first holds.",
    ),
    FILTER,
    script(
        "onProgress",
        "(progress: { done: number; total: number; path: string }) => void",
        "Gets `{ done, total, path }` for each page and file. `total` grows as links lead to more.",
    ),
    SIGNAL,
    TIMEOUT,
]);

pub const MOVE: Group = Group(&[SIGNAL, TIMEOUT]);

/// Beside [`ROOT`].
pub const PUBLICATIONS: Group = Group(&[FILTER]);
