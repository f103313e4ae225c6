//! The options of BaseX, grouped by what they do here. Their names are in lower case, and match in any case.

use crate::declaration::{flag, number, option, text};
use crate::{Group, Type, limits};

/// How input is chosen and parsed.
pub const IMPORT: Group = Group(&[
    option(
        "parser",
        Type::Choice(&["xml", "json", "csv", "html", "text", "raw"]),
        "xml",
        "How files are read: `xml`, `json`, `csv`, `html`, `text`, or `raw` to store the bytes.",
    ),
    option("jsonparser", Type::List, "", "The [options of the JSON parser](formats.md#json)."),
    option("csvparser", Type::List, "", "The [options of the CSV parser](formats.md#csv)."),
    option("htmlparser", Type::List, "", "The [options of the HTML parser](formats.md#html)."),
    option("textparser", Type::List, "", "The [options of the text parser](formats.md#text)."),
    text("encoding", "", "The encoding of bytes without a byte-order mark. It overrules what the file declares."),
    flag("chop", false, "Trims texts and drops empty ones, except under `xml:space=\"preserve\"`.").or("stripws"),
    flag(
        "stripns",
        false,
        "Removes namespaces, except from `xml:` attributes. Two attributes that then have one name are an error.",
    ),
    flag("dtd", false, "Reads external DTDs and entities. An internal subset always applies."),
    text("catfile", "", "The paths of OASIS catalogs, between semicolons.").or("catalog"),
    flag("dtdvalidation", false, "Refuses a document that is not [valid](validation.md#on-import) against its DTD."),
    flag("xsdvalidation", false, "Refuses a document that is not valid against the XML Schema that it names."),
    flag("xinclude", true, "Resolves `xi:include`."),
    text(
        "createfilter",
        "*.xml",
        "Globs for the names of the files to parse, such as `*.dita,*.ditamap`. Until it is set, it follows `parser`.",
    ),
    flag("addraw", false, "Stores the files that the filter leaves out as bytes."),
    flag("addarchives", true, "Unpacks archives."),
    flag("archivename", false, "Puts an archive's entries in a folder with its name."),
    flag("skipcorrupt", false, "Leaves out the files that cannot be parsed, and imports the others."),
]);

/// A new database keeps these, and shows them in this order.
pub const DATABASE: Group = Group(&[
    flag("textindex", true, "Keeps an index of the values of text nodes."),
    flag("attrindex", true, "Keeps an index of the values of attributes."),
    flag("tokenindex", false, "Keeps an index of the words in attributes."),
    flag("ftindex", false, "Keeps a [full-text index](full-text.md)."),
    option("textinclude", Type::Names, "", "The elements that the text index covers. Without it, all."),
    option("attrinclude", Type::Names, "", "The attributes that the attribute index covers. Without it, all."),
    option("tokeninclude", Type::Names, "", "The attributes that the token index covers. Without it, all."),
    option(
        "ftinclude",
        Type::Names,
        "",
        "The full-text index covers only text whose parent, or with `FTINLINE` whose block, has one of these names.",
    ),
    option("ftinline", Type::Names, "", "The elements that do not interrupt a sentence, such as `b,*:ph,Q{uri}code`."),
    option("language", Type::Language, "en", "The language by which words are stemmed."),
    flag("stemming", false, "Full-text search compares the stems of words."),
    flag("casesens", false, "Full-text search tells upper from lower case."),
    flag("diacritics", false, "Full-text search tells `é` from `e`."),
    text(
        "stopwords",
        "",
        "A file of words to leave out of the full-text index. It is read when the index is built, and may hold about 24 KB.",
    ),
    flag(
        "sources",
        false,
        "Keeps each file as it came, so that it can be [given back](sources.md) with only its edits.",
    ),
    flag("updindex", false, "Has no effect, since indexes are always current."),
    flag("autooptimize", false, "Has no effect, for the same reason."),
    number("maxcats", "100", "The most distinct values that statistics keep for a name."),
    number("maxlen", "96", "Longer values and words are indexed by this many bytes, and checked against the text."),
    number("splitsize", "0", "Has no effect, since indexes are built within a memory budget."),
]);

/// They change how queries and commands run.
pub const SESSION: Group = Group(&[
    flag("uniquepaths", true, "One path names one resource."),
    flag("mixupdates", false, "Updates may stand anywhere in a query."),
    text("bindings", "", "The values of external variables, as `name=value,name=value`."),
    option("serializer", Type::Parameters, "", "The serialization parameters of results."),
    option("exporter", Type::Parameters, "", "The serialization parameters of `EXPORT` and `WRITEBACK`."),
    flag("writeback", false, "Updates of a parsed file are saved to that file."),
    flag("withdb", true, "`doc` and `collection` look in databases."),
    flag("defaultdb", false, "`doc` and `collection` look in the opened database first."),
    flag(
        "checkstrings",
        true,
        "When it is off, the functions that read text from files, URLs and archives replace invalid characters.",
    ),
    number("lserror", "0", "The errors that `using fuzzy` allows in a word. 0 leaves it to the word's length."),
    flag(
        "queryinfo",
        false,
        "`XQUERY` and `RUN` print the [rewrites, the plan and the indexes used](indexes.md#seeing-the-plan) after the \
         result.",
    ),
    flag("enforceindex", false, "Uses an index even where a scan looks cheaper."),
    number("maxstat", "30", "How many entries `INFO INDEX` shows."),
    flag("runquery", true, "When it is off, a query is only compiled."),
    flag("serialize", true, "When it is off, the result of a query is not written."),
    flag(
        "mainmem",
        false,
        "`CREATE DB` makes a database that is dropped when it, or the store, is closed. Until then it is stored like any \
         other, so it outlives a tab that is killed. It cannot replace a lasting one.",
    ),
]);

/// Global in BaseX, so a query cannot declare them. Here `SET` changes them for one `Store` object.
pub const SERVICES: Group = Group(&[
    number(
        "timeout",
        "0",
        "Seconds after which a job, a handler, a query or a command fails with `xquery:timeout`. 0 means never. Unlike \
         in BaseX it holds for `admin` too.",
    ),
    number("cachetimeout", "3600", "Seconds for which the result of a job is kept."),
    flag("log", true, "Whether this `Store` object writes to the log."),
    number("logmsgmaxlen", "1000", "Longer messages in the log are cut."),
    flag(
        "logtrace",
        true,
        "Whether traces are logged. If not, those of jobs and handlers go to the console. A page's go to `onTrace` \
         either way.",
    ),
]);

const ONE_PLAN: &str = "There is one form of plan. Use `QUERYINFO`, `store.explain` and `prof:`.";
const DURABLE: &str = "Every commit is durable, and imports stream.";
const TUNING: &str = "They tune BaseX's optimizer. Here tail calls never nest.";
const NO_SERVER: &str = "There is no TCP server or client.";
const NO_CLIENT: &str = "The browser or Node makes the requests.";
const ENGLISH: &str = "Messages are in English.";

/// Accepted, and without effect. The sentence says why.
pub const UNUSED: Group = Group(&[
    flag("autoflush", true, DURABLE),
    flag("addcache", false, DURABLE),
    flag("createonly", false, DURABLE),
    flag("intparse", false, "There is one XML parser."),
    text("wrapjava", "some", "There is no Java."),
    flag("forcecreate", false, "Reading never writes."),
    flag("copynode", true, TUNING),
    number("inlinelimit", "50", TUNING),
    number("unrolllimit", "5", TUNING),
    number("tailcalls", "256", TUNING),
    flag("xmlplan", false, ONE_PLAN),
    flag("compplan", true, ONE_PLAN),
    flag("fullplan", false, ONE_PLAN),
    flag("dotplan", false, ONE_PLAN),
    flag("dotcompact", false, ONE_PLAN),
    flag("optplan", true, ONE_PLAN),
    number("runs", "1", ONE_PLAN),
]);

/// Likewise, and global in BaseX.
pub const UNUSED_GLOBAL: Group = Group(&[
    flag("debug", false, ONE_PLAN),
    text("host", "localhost", NO_SERVER),
    number("port", "1984", NO_SERVER),
    text("serverhost", "", NO_SERVER),
    number("serverport", "1984", NO_SERVER),
    number("stopport", "8985", NO_SERVER),
    number("keepalive", "600", NO_SERVER),
    text("user", "", NO_SERVER),
    text("password", "", NO_SERVER),
    flag("httplocal", false, NO_SERVER),
    flag("gzip", false, NO_SERVER),
    text("proxyhost", "", NO_CLIENT),
    number("proxyport", "0", NO_CLIENT),
    text("nonproxyhosts", "", NO_CLIENT),
    flag("ignorecert", false, NO_CLIENT),
    flag("ignorehostname", false, NO_CLIENT),
    flag("writestore", true, DURABLE),
    number("cachemax", "65536", "The caches have [fixed limits](applications.md#values-by-key)."),
    flag("fairlock", false, "Readers never wait, and writers take turns."),
    number("parserestxq", "3", "A changed module is noticed at once."),
    text("lang", "English", ENGLISH),
    flag("langkey", false, ENGLISH),
    flag("langkeys", false, ENGLISH),
]);

/// They belong to the store, so `GET` shows them and `SET` refuses them.
pub const FIXED: Group = Group(&[
    text("dbpath", "", "Databases are not files here."),
    text("repopath", "/repo", "Where installed packages lie in the file area."),
    text("webpath", "/webapp", "Where the web application lies in the file area."),
    text("restpath", "", "REST finds its queries in `WEBPATH`."),
    text("restxqpath", "", "RESTXQ finds its modules in `WEBPATH`."),
    text("logpath", ".logs", "The log is kept beside the store."),
    flag("restxqerrors", true, "A module that does not compile is reported."),
    text("authmethod", "Basic", "The only method of HTTP authentication."),
    number("parallel", limits::ALL.get("parallel").default, "Set it with `limits.parallel` of `open`."),
]);
