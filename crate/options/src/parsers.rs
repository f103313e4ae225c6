//! The options of the parsers for other formats than XML. Their functions and serializers take the same.

use crate::declaration::{flag, option, script, text};
use crate::{Declaration, Group, Type};

const ENCODING: Declaration = text("encoding", "", "The encoding of a file.");
const LAX: &str = "Makes names by replacing characters with `_`, which reads better but cannot be undone.";

pub const JSON: Group = Group(&[
    option(
        "format",
        Type::Choice(&["direct", "attributes", "basic", "jsonml", "xquery", "map"]),
        "direct",
        "What the JSON becomes, as shown above.",
    ),
    flag("lax", false, LAX),
    flag("merge", false, "Lists on the root the names that have one type throughout. The file is then held in memory."),
    flag("strings", false, "Writes `type=\"string\"` too."),
    flag("liberal", false, "Accepts keys without quotes, a last comma, and control characters in strings."),
    option(
        "duplicates",
        Type::Choice(&["reject", "use-first", "use-last", "retain"]),
        "",
        "What happens to a repeated key: `reject`; for `basic` and `xquery` also `use-first`; for `xquery` also \
         `use-last`.",
    ),
    option(
        "escape",
        Type::Flag,
        "",
        "When parsing, `true` keeps special characters as escapes. When serializing, `false` adds none.",
    ),
    script("fallback", "never", "In a query, a function that gives the text for a character that XML cannot hold."),
    option("indent", Type::Flag, "", "`json:serialize` indents unless this is `false`."),
    ENCODING,
]);

pub const CSV: Group = Group(&[
    flag("header", false, "The first record names the columns."),
    text(
        "separator",
        "",
        "One character, or `comma`, `semicolon`, `tab`, `colon` or `space`. `field-delimiter` is another name. See below for the default.",
    ),
    option(
        "format",
        Type::Choice(&["direct", "attributes", "xquery"]),
        "direct",
        "`direct` gives `<csv><record><entry>`, with headings as element names. `attributes` gives `<entry name=\"…\">`. \
         `xquery` gives a map of `names` and `records`, and is not for imports.",
    ),
    flag("lax", true, LAX),
    flag("quotes", true, "Fields may be quoted."),
    flag("backslashes", false, "A backslash escapes the next character."),
    ENCODING,
]);

pub const HTML: Group = Group(&[
    flag("nons", true, "Leaves out the XHTML, SVG, MathML and XLink namespaces."),
    flag("lexical", false, "Keeps comments."),
    ENCODING,
]);

pub const TEXT: Group =
    Group(&[flag("lines", true, "Gives a `<line>` for each line, and not the text as a whole."), ENCODING]);
