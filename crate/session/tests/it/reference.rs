//! Generates the function tables of `docs/functions.md` from the declarations.

use std::fmt::Write;

use query::library::Declared;
use xdm::Edition;

const PAGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/functions.md");
const MARK: &str = "<!-- Generated from here on. Run: UPDATE_DOCS=1 cargo test -p xylarium-session reference -->\n";

fn availability(edition: Edition) -> &'static str {
    match edition {
        Edition::Lite => "",
        Edition::Standard => " Not in `xylarium/lite`.",
        Edition::Full => " Only in `xylarium/full`.",
    }
}

/// Whether a declaration of XQuery 4.0 serves all calls of an older one.
fn supersedes(new: &Declared, old: &Declared) -> bool {
    let covers = new.accepts(old.min_arity()) && new.accepts(old.params.len());
    new.name == old.name && new.builtin.is_four && !old.builtin.is_four && covers
}

fn tables() -> String {
    let library = session::library();
    let all: Vec<_> = library.builtins().iter().map(|builtin| Declared::parse(builtin)).collect();
    let module_order = |prefix: &str| ["fn", "math", "map", "array"].iter().position(|w3c| *w3c == prefix).unwrap_or(4);
    let mut functions = Vec::from_iter(all.iter().filter(|old| !all.iter().any(|new| supersedes(new, old))));
    functions.sort_by_key(|each| {
        (module_order(&each.name.prefix()), each.name.lexical().to_ascii_lowercase(), each.min_arity())
    });
    let mut text = String::new();
    for module in functions.chunk_by(|a, b| a.name.prefix() == b.name.prefix()) {
        let name = module[0].name;
        let least = module.iter().map(|each| each.builtin.edition).min().unwrap();
        writeln!(text, "\n## {}\n\n`{}`{}\n", name.prefix(), name.uri(), availability(least)).unwrap();
        writeln!(text, "| Function | Description |\n|---|---|").unwrap();
        for declared @ Declared { builtin, .. } in module {
            let signature = builtin.signature.split_whitespace().collect::<Vec<_>>().join(" ").replace('|', "\\|");

            let updating = if builtin.is_updating { " Updating." } else { "" };
            let edition = if builtin.edition == least { "" } else { availability(builtin.edition) };
            let (version, edition) = match all.iter().any(|old| supersedes(declared, old)) {
                true if builtin.edition == Edition::Full => (" Extended in XQuery 4.0, with `xylarium/full`.", ""),
                true => (" Extended in XQuery 4.0.", ""),
                false => (if builtin.is_four { " XQuery 4.0." } else { "" }, edition),
            };
            writeln!(text, "| `{signature}` | {}{version}{updating}{edition} |", builtin.doc.replace('|', "\\|"))
                .unwrap();
        }
    }
    text
}

#[test]
fn the_function_reference_is_current() {
    let page = std::fs::read_to_string(PAGE).unwrap();
    let current = [page.split_once(MARK).unwrap().0, MARK, &tables()].concat();
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(PAGE, current).unwrap();
    } else {
        assert!(page == current, "docs/functions.md is out of date. {MARK}");
    }
}
