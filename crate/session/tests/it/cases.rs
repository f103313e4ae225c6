//! The cases of `tests/cases` that need no jobs, here also with a host that cannot wait.
//! `CASES=db-create` picks those whose names begin so.

use serde_json::Value;

use crate::support::{Store, with_store};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/cases");

fn fault_of(store: &Store, step: &Value) -> Option<String> {
    let (source, outcome) = match (step["query"].as_str(), step["command"].as_str()) {
        (Some(query), _) => {
            (query, store.query("text", query, Vec::new()).map(|text| text.as_str().unwrap().to_string()))
        }
        (_, command) => (command.unwrap(), store.execute(command.unwrap())),
    };
    let passes = match &outcome {
        Ok(output) => step["error"].is_null() && (step["result"].is_null() || step["result"] == **output),
        Err(error) => step["error"] == true || step["error"] == error.code(),
    };
    (!passes).then(|| format!("{source}\n  expected {} {}\n  but got  {outcome:?}", step["result"], step["error"]))
}

fn check(set: &str) {
    let read = |file: &str| std::fs::read_to_string(format!("{FOLDER}/{file}")).unwrap();
    let (known, prefix) = (read("known-failures.txt"), std::env::var("CASES").unwrap_or_default());
    let faults = std::cell::RefCell::new(Vec::new());
    for case in read(&format!("{set}.jsonl")).lines().map(|line| serde_json::from_str::<Value>(line).unwrap()) {
        let name = case["name"].as_str().unwrap();
        if name.starts_with(&prefix) && !known.lines().any(|line| line.split(' ').next() == Some(name)) {
            with_store(|store| {
                store.execute("SET UNIQUEPATHS false").unwrap();
                let fault = case["steps"].as_array().unwrap().iter().find_map(|step| fault_of(store, step));
                faults.borrow_mut().extend(fault.map(|fault| format!("{name}: {fault}")));
            });
        }
    }
    let mut faults = faults.into_inner();
    faults.dedup();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn databases() {
    check("db");
}

#[test]
fn commands() {
    check("commands");
}

#[test]
fn updates() {
    check("update");
}

#[test]
fn utilities() {
    check("util");
}

#[test]
fn formats() {
    check("formats");
}

#[test]
fn indexes() {
    check("index");
}

#[test]
fn full_text() {
    check("fulltext");
}

#[test]
fn web() {
    check("web");
}
