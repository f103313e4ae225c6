//! Writes what follows from the declarations, or checks that it is current.

mod option_types;
mod request_types;
mod tables;

use std::path::{Path, PathBuf};

const HOW: &str = "UPDATE_DOCS=1 cargo test -p xylarium-protocol";

fn in_project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)
}

fn keep_current(file: &Path, text: &str) {
    if std::fs::read_to_string(file).is_ok_and(|written| written == text) {
        return;
    }
    assert!(std::env::var_os("UPDATE_DOCS").is_some(), "{} is out of date. Run: {HOW}", file.display());
    std::fs::write(file, text).unwrap();
}

fn keep_script(name: &str, source: &str, body: &str) {
    let text = format!("// Generated from {source}. Run: {HOW}\n\n{}\n", body.trim());
    keep_current(&in_project("www/lib/generated").join(name), &text);
}

#[test]
fn the_types_of_requests_are_current() {
    keep_script("protocol.ts", "crate/protocol", &request_types::script());
}

#[test]
fn the_types_and_defaults_of_options_are_current() {
    keep_script("options.ts", "crate/options", &option_types::of_api());
    keep_script("kit-options.ts", "crate/options", &option_types::of_kit());
    keep_script("sync-options.ts", "crate/options", &option_types::of_sync());
}

#[test]
fn the_tables_of_options_are_current() {
    let mut unused: Vec<&str> = tables::TABLES.iter().map(|table| table.name).collect();
    for entry in std::fs::read_dir(in_project("docs")).unwrap() {
        let file = entry.unwrap().path();
        if file.extension().is_some_and(|suffix| suffix == "md") {
            let page = std::fs::read_to_string(&file).unwrap();
            keep_current(&file, &tables::filled(&page, &mut |name| unused.retain(|other| *other != name)));
        }
    }
    assert!(unused.is_empty(), "No page shows the options {unused:?}.");
}
