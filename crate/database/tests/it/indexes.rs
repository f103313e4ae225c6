use std::ops::Bound::{Excluded, Included, Unbounded};
use std::ops::RangeBounds;

use database::{Collision, Database, Writer};
use index::IndexKind;
use tree::{Edits, Node, Place};
use xdm::{NodeKind, QName, Result};

use crate::{Fixture, code, options_of, parse, put_all, shop};

const NAMES: [&str; 3] = ["a", "b", "c"];
const VALUES: [&str; 8] = ["", "x", "x y", "y y", "xx", "é", " ", "x longer than the limit"];

fn random_xml(rng: &mut fastrand::Rng, levels: u32) -> String {
    let [name, attribute] = [(); 2].map(|()| *rng.choice(&NAMES).unwrap());
    let [value, text] = [(); 2].map(|()| *rng.choice(&VALUES).unwrap());
    let children: String = (0..rng.u32(..=levels)).map(|_| random_xml(rng, levels - 1)).collect();
    format!("<{name} {attribute}='{value}'>{text}{children}</{name}>")
}

fn random_update(writer: &Writer, rng: &mut fastrand::Rng) -> Result<()> {
    let (database, path) = (writer.store().database("d")?, *rng.choice(&NAMES).unwrap());
    let nodes = u64::from(database.document("ballast")?.unwrap().end()?)..database.info().nodes;
    if nodes.is_empty() || rng.u8(..6) == 0 {
        return put_all(writer, &[(path, &random_xml(rng, 7))], Collision::Replace);
    }
    let mut edits = Edits::new(database.table().clone());
    for _ in 0..4 {
        let node = database.node_at(rng.u64(nodes.clone()))?.unwrap();
        match (node.kind(), rng.u8(..4)) {
            (NodeKind::Element | NodeKind::Attribute, 0) => edits.rename(&node, QName::plain(path))?,
            (NodeKind::Element | NodeKind::Document, 1) => {
                edits.insert(&node, Place::First, &[parse(&random_xml(rng, 3))])?
            }
            (_, 2) => edits.delete(&node)?,
            _ => edits.set_value(&node, (*rng.choice(&VALUES).unwrap()).into())?,
        }
    }
    writer.edit(&database, &edits)
}

fn scan(database: &Database, kind: IndexKind, name: Option<QName>, test: impl Fn(&str) -> bool) -> Vec<Node> {
    let is_hit = |node: &Node| {
        let (wanted, owner) = match kind {
            IndexKind::Text => (NodeKind::Text, node.parent().unwrap()),
            _ => (NodeKind::Attribute, Some(node.clone())),
        };
        let passes =
            |value: &str| if kind == IndexKind::Token { value.split_whitespace().any(&test) } else { test(value) };
        node.is(wanted)
            && (name.is_none() || owner.unwrap().name().unwrap() == name)
            && node.with_string_value(passes).unwrap()
    };
    (0..database.info().nodes).map(|pre| database.node_at(pre).unwrap().unwrap()).filter(is_hit).collect()
}

#[test]
fn lookups_equal_scans_after_random_updates() {
    check_lookups("<small/>");
}

#[test]
fn lookups_see_the_changes_that_wait_in_a_large_index() {
    check_lookups(&format!("<large>{}</large>", "<c a='x y'>xx</c>".repeat(4000)));
}

/// `ballast` is a document that the updates leave alone.
fn check_lookups(ballast: &str) {
    let fixture =
        Fixture::with(&[("tokenindex", "true"), ("maxlen", "8"), ("attrinclude", "a, *:b")], &[("ballast", ballast)]);
    let mut rng = fastrand::Rng::with_seed(5);
    for _ in 0..120 {
        let seed = rng.u64(..);
        fixture.write(|writer| random_update(writer, &mut fastrand::Rng::with_seed(seed))).unwrap();
        let database = fixture.database();
        let (indexes, name) = (database.indexes(), rng.bool().then(|| QName::plain(rng.choice(&NAMES).unwrap())));
        for kind in IndexKind::ALL.into_iter().filter(|kind| indexes.settings.covers(*kind, name)) {
            let [value, other] = [(); 2].map(|()| *rng.choice(&VALUES).unwrap());
            let expected = scan(&database, kind, name, |found| found == value);
            assert_eq!(indexes.find(kind, &[value, value], name).unwrap(), expected);
            assert!(indexes.estimate(kind, value, name).unwrap() >= expected.len() as u64);

            let range = *rng
                .choice(&[
                    (Included(value), Excluded(other)),
                    (Excluded(value), Included(other)),
                    (Included(value), Unbounded),
                ])
                .unwrap();
            let expected = scan(&database, kind, name, |found| RangeBounds::<str>::contains(&range, found));
            assert_eq!(indexes.find_range(kind, range, name).unwrap(), expected);
            assert!(indexes.estimate_range(kind, range, name).unwrap() >= expected.len() as u64);

            let entries = indexes.entries(kind, (Included(value), Included(value))).unwrap();
            let count = indexes.find_keys(kind, (Included(value), Included(value)), None).unwrap().len() as u64;
            assert_eq!(entries, Vec::from_iter((count > 0).then(|| (value.to_owned(), count))));

            let test = |found: &str| found.contains(value);
            let part = |bytes: &[u8]| (0..=bytes.len()).find(|at| bytes[*at..].starts_with(value.as_bytes()));
            let found = indexes.find_containing(kind, &[&part], &[name]);
            assert_eq!(found.unwrap(), scan(&database, kind, name, test));
        }
    }
}

#[test]
fn counts_are_exact_across_chunks_and_options_rebuild_indexes() {
    let fixture = Fixture::with(&[], &[("shop", &shop(0..1400))]);
    let (class, note) = (QName::plain("class"), QName::plain("note"));
    assert_eq!(code(fixture.database().indexes().find(IndexKind::Token, &["a"], None)), "db:no-index");
    let options = options_of(&[("tokenindex", "on"), ("tokeninclude", "class"), ("textindex", "off")]);
    fixture.write(|writer| writer.set_options("d", &options)).unwrap();
    let database = fixture.database();
    let indexes = database.indexes();
    assert_eq!(indexes.estimate(IndexKind::Token, "a", Some(class)).unwrap(), 1400);
    let entries = indexes.entries(IndexKind::Token, (Unbounded, Included("b1"))).unwrap();
    assert_eq!(entries, [("a".into(), 1400), ("b0".into(), 200), ("b1".into(), 200)]);
    assert_eq!(indexes.count_name(NodeKind::Element, note).unwrap(), 1400);
    let names: Vec<_> = indexes.names(NodeKind::Element).unwrap().iter().map(|(name, _)| name.lexical()).collect();
    assert_eq!(names, ["shop", "item", "name", "note"]);
    let summary = database.summary().unwrap();
    assert!(summary.holds_only_text(note) && !summary.holds_only_text(QName::plain("item")));
    assert_eq!(summary.paths.iter().map(|path| path.count).sum::<u64>(), database.info().nodes);
    fixture.write(|writer| writer.rebuild_indexes("d", &options_of(&[]))).unwrap();
    assert_eq!(fixture.database().indexes().find(IndexKind::Text, &["name 77"], None).unwrap().len(), 1);
}
