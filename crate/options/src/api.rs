//! The options of the JavaScript API. Each group becomes a TypeScript interface.

use crate::declaration::{flag, number, option, script, text};
use crate::{Declaration, Group, Type};

pub(crate) const SIGNAL: Declaration = script("signal", "AbortSignal", "Ends the call when it is aborted.");
pub(crate) const TIMEOUT: Declaration = number("timeout", "", "Ends the call after this many milliseconds.");

pub const CANCELLATION: Group = Group(&[SIGNAL, TIMEOUT]);

pub const OPEN: Group = Group(&[
    option(
        "storage",
        Type::Choice(&["persistent", "memory"]),
        "persistent",
        "`'persistent'` is IndexedDB in a browser and a directory in Node. `'memory'` makes a private store that ends \
         with `close`; it is never chosen as a fallback.",
    ),
    option(
        "durability",
        Type::Choice(&["strict", "relaxed"]),
        "strict",
        "With `'relaxed'`, a power cut may undo the last commits, but never leaves half of one. See \
         [durability](durability.md).",
    ),
    option(
        "cacheBytes",
        Type::Bytes,
        "256 MiB",
        "The page cache of each worker. Unless you set it, it is at most a quarter of `limits.memoryBytes`.",
    ),
    number(
        "workers",
        "",
        "How many requests are evaluated at once. Iterators and imports do not count. The default is the number of \
         cores, from 2 to 4.",
    ),
    flag("suspend", true, "`false` behaves as a [browser without JSPI](bundlers.md#browsers) does."),
    script("wasmUrl", "string | URL", "Where the wasm file is, if not beside the script."),
    script("workerUrl", "string | URL", "Where `worker.js` is, if not beside the script."),
    script("limits", "Limits", "See [limits](limits.md#limits-that-you-can-set)."),
]);

const SERIALIZATION: Declaration = script(
    "serialization",
    "Record<string, string | number | boolean>",
    "Serialization parameters by name, such as `{ method: 'json', indent: true }`. A query's own declarations win.",
);
const RESOURCES: Declaration = script(
    "resources",
    "Record<string, GivenResource>",
    "Content by URI, which is found before anything stored: a string, a `Uint8Array`, \
     `{ content, encoding?, mediaType? }`, `{ collection: [uris] }` or `{ items: [values] }`.",
);
const ON_TRACE: Declaration = script(
    "onTrace",
    "(message: string) => void",
    "Gets the output of `fn:trace`, which otherwise goes to the console.",
);

pub const QUERY: Group = Group(&[
    text("database", "", "The database whose documents are the context and the default collection."),
    script("context", "Binding", "The context value. It takes the place of the documents of `database`."),
    script(
        "bindings",
        "Record<string, Binding>",
        "Values by variable name: `id`, `p:id` or `Q{uri}id`. The query need not declare them.",
    ),
    script(
        "namespaces",
        "Record<string, string>",
        "URIs by prefix. The empty prefix sets the default element namespace.",
    ),
    text("baseUri", "", "The static base URI."),
    SERIALIZATION,
    RESOURCES,
    flag("optimize", true, "`false` runs the query as written, without rewrites or indexes. The result is the same."),
    script(
        "version",
        "'3.1' | '4.0'",
        "The [version of XQuery](xquery-4.md#versions) for modules that declare none, and for `xquery:eval`.",
    ),
    ON_TRACE,
    SIGNAL,
    TIMEOUT,
]);

/// Beside those of a query.
pub const LIVE: Group = Group(&[script(
    "onError",
    "(error: Error) => void",
    "Gets the error of a run that fails, which otherwise goes to the console. The query stays live.",
)]);

pub const EXECUTE: Group = Group(&[
    script(
        "onOutput",
        "(output: string) => void",
        "Gets the output of each command when it has ended, so also of those before one that fails.",
    ),
    RESOURCES,
    ON_TRACE,
    SIGNAL,
    TIMEOUT,
]);

pub const EXPORT: Group = Group(&[SERIALIZATION, SIGNAL, TIMEOUT]);

/// Beside BaseX's import options.
pub const PUT_ALL: Group = Group(&[
    script(
        "onProgress",
        "(progress: Progress) => void",
        "Gets `{ done, total, bytes, path }`. `total` is there if the iterable has a length.",
    ),
    SIGNAL,
    TIMEOUT,
]);

pub const INSTALL: Group = Group(&[
    text("database", "", "The database to make or update. The default is the name in the pack.").or("name"),
    script(
        "overwrite",
        "boolean | string[]",
        "Lets the pack undo local changes: `true` for all, or those at these paths.",
    ),
    script(
        "onProgress",
        "(progress: InstallProgress) => void",
        "Gets `{ bytes, total }`. `total` is missing for a stream, and for a response with a `Content-Encoding` or \
         without a length.",
    ),
    SIGNAL,
    TIMEOUT,
]);

pub const BACKUP: Group = Group(&[text("comment", "", "A note that is kept with the backup.")]);

pub const RESTORE: Group = Group(&[
    text("database", "", "The database to make or replace. The default is the one that was backed up.").or("name"),
    SIGNAL,
    TIMEOUT,
]);

pub const VALIDATE: Group = Group(&[
    text(
        "schema",
        "",
        "A URI that `doc` would find, or the text of the schema if it begins with `<`. Without it, each document names \
         its own.",
    ),
    text(
        "catfile",
        "",
        "The paths of OASIS catalogs, between semicolons, in place of the database's or the session's.",
    )
    .or("catalog"),
    RESOURCES,
    SIGNAL,
    TIMEOUT,
]);

/// Beside [`VALIDATE`].
pub const VALIDATE_CONTENT: Group = Group(&[
    text("path", "", "Where the content is or will be. Its relative references start there."),
    text("database", "", "The database that it is meant for. Its catalogs apply, and references may point into it."),
    script("xinclude", "boolean", "With `false`, `xi:include` is validated as it stands, and not resolved first."),
    text("encoding", "", "The encoding of bytes without a byte-order mark."),
]);

pub const TRANSFORM: Group = Group(&[
    script("source", "Content | XmlNode", "The document to transform: what `put` takes, or a node from a result."),
    text("sourceUri", "", "In place of `source`, a URI that `doc` would find."),
    script(
        "params",
        "Record<string, Binding>",
        "The stylesheet's parameters, static ones too, by `name` or `Q{uri}name`. Values are converted as bindings are, \
         and cast if a parameter has another atomic type.",
    ),
    text("template", "", "The named template to start with. Without a source it is `xsl:initial-template`."),
    text("mode", "", "The mode to start in."),
    script(
        "serialization",
        "Record<string, string | number | boolean>",
        "Serialization parameters for `output`. They overrule those of `xsl:output`.",
    ),
    text("baseUri", "", "The base URI of a stylesheet or a source that is given as text."),
    text("outputUri", "", "The URI of `output`, against which those of `documents` are resolved."),
    script(
        "onMessage",
        "(message: string) => void",
        "Gets each `xsl:message` when it is sent, so also before an error.",
    ),
    RESOURCES,
    ON_TRACE,
    SIGNAL,
    TIMEOUT,
]);

/// `jobs:eval` takes those that are not `bindings` or `baseUri`.
pub const JOB: Group = Group(&[
    script(
        "bindings",
        "Record<string, Binding>",
        "Values by variable name, where `''` is the context. In XQuery they are the second argument.",
    ),
    flag("cache", false, "Keeps the result or the error for `result`. It excludes `interval`."),
    script(
        "start",
        "string | number | Date",
        "A duration (`PT5M`), the next time of day (`02:00:00`), a date and time or a `Date`, or the next minute of the \
         hour (`15`). A time without a zone is local.",
    ),
    text(
        "interval",
        "",
        "A duration of `PT1S` or more. A tick is skipped if the job is still running, and ticks missed in sleep run as one.",
    ),
    script("end", "string | number | Date", "Written as `start` is. No run begins from then on."),
    text("id", "", "An id that is free, and does not begin with `job`."),
    text("base-uri", "", "The job's base URI. In XQuery it defaults to the caller's.").or("baseUri"),
    flag("service", false, "Stores the job, so that it resumes whenever the store is opened. It excludes bindings."),
    text("log", "", "Stands in [the log](log.md) in place of the query."),
]);

pub const STOP: Group = Group(&[flag("service", false, "Removes the stored service too.")]);

/// Of `handle` in `xylarium/service-worker`, beside the name of the store.
pub const HANDLE: Group = Group(&[
    script(
        "base",
        "string | URL",
        "Where the application is served. REST is at `rest/` below it. The default is the service worker's scope.",
    ),
    script(
        "script",
        "string | URL",
        "The URL of a module that opens the store. If no tab has it open, a page is served that loads it and tries again.",
    ),
    flag(
        "inject",
        false,
        "Adds a script to each page that RESTXQ makes. It loads `script`, which must export the `store`, and connects \
         a `WebSocket` below `ws/` to that store.",
    ),
    script(
        "fallback",
        "(request: Request) => Promise<Response>",
        "Answers a request that no function matches. The default looks in the caches, and then asks the network.",
    ),
    number("wait", "5000", "Milliseconds that a request waits for a tab."),
    number("timeout", "60000", "Milliseconds after which a request is stopped, with status 504."),
]);
