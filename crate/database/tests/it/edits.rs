use formats::Serializer;
use tree::{Builder, Edits, Namespaces, Node, Place};
use xdm::{NodeKind, QName, Result};

use crate::{Fixture, element, parse};

/// Applies the edits in place and to a copy in memory. `expected` is the document or an error code.
fn check(xml: &str, edit: impl Fn(&mut Edits, &dyn Fn(&str) -> Result<Node>) -> Result<()>, expected: &str) {
    let batch = |root: &Node| {
        let mut edits = Edits::new(root.table().clone());
        edit(&mut edits, &|local| element(root, local)).map(|()| edits)
    };
    let fixture = Fixture::with(&[], &[("x", xml)]);
    let stored = fixture.write(|writer| {
        let database = writer.store().database("d")?;
        writer.edit(&database, &batch(&database.document("x")?.unwrap())?)
    });
    assert_eq!(stored.map_or_else(|error| error.code(), |()| fixture.listing()[0][2..].to_owned()), expected);

    let mut serializer = Serializer::default();
    let copied =
        batch(&parse(xml)).and_then(|edits| edits.apply_to_copy()?.write(&mut serializer, Namespaces::Preserve));
    assert_eq!(copied.map_or_else(|error| error.code(), |()| serializer.finish()), expected);
}

fn attribute(name: QName) -> Node {
    Builder::single(NodeKind::Attribute, Some(name), "v").unwrap()
}

#[test]
fn text_is_merged_around_edits() {
    let text = Builder::single(NodeKind::Text, None, "+").unwrap();
    check(
        "<r>a<x/>b<y/>c</r>",
        |e, at| e.delete(&at("x")?).and(e.replace(&at("y")?, std::slice::from_ref(&text))),
        "<r>ab+c</r>",
    );
    check("<r k='1'>a<x/></r>", |e, at| e.set_value(&at("r")?, "".into()), r#"<r k="1"/>"#);
}

#[test]
fn inserted_elements_keep_their_namespaces() {
    let insert = |xml: &'static str| {
        move |e: &mut Edits, at: &dyn Fn(&str) -> Result<Node>| {
            e.insert(&at("r")?, Place::Last, &[element(&parse(xml), "n")?])
        }
    };
    check("<r xmlns='urn:d'/>", insert("<n/>"), r#"<r xmlns="urn:d"><n xmlns=""/></r>"#);
    check("<r xmlns='urn:d'/>", insert("<n xmlns='urn:d'/>"), r#"<r xmlns="urn:d"><n/></r>"#);
    check("<r/>", insert("<o xmlns:p='urn:p'><p:n/></o>"), r#"<r><p:n xmlns:p="urn:p"/></r>"#);
}

#[test]
fn new_names_get_declarations_that_capture_nothing() {
    let (default, prefixed) = (QName::new("urn:n", "", "n"), QName::new("urn:n", "p", "n"));
    check("<r><c/></r>", |e, at| e.rename(&at("r")?, default), r#"<n xmlns="urn:n"><c xmlns=""/></n>"#);
    check(
        "<r><c/></r>",
        |e, at| e.rename(&at("c")?, default).and(e.rename(&at("r")?, default)),
        r#"<n xmlns="urn:n"><n/></n>"#,
    );
    check("<r xmlns='urn:d'><c/></r>", |e, at| e.rename(&at("r")?, QName::plain("n")), r#"<n><c xmlns="urn:d"/></n>"#);
    check("<r/>", |e, at| e.insert(&at("r")?, Place::Last, &[attribute(prefixed)]), r#"<r xmlns:p="urn:n" p:n="v"/>"#);
}

#[test]
fn conflicts_are_refused() {
    let (one, other) = (QName::new("urn:1", "p", "n"), QName::new("urn:2", "p", "n"));
    check("<r xmlns:p='urn:2'/>", |e, at| e.rename(&at("r")?, one), "XUDY0023");
    check("<r/>", |e, at| e.insert(&at("r")?, Place::Last, &[attribute(one), attribute(other)]), "XUDY0024");
    check("<r n='1'/>", |e, at| e.insert(&at("r")?, Place::Last, &[attribute(QName::plain("n"))]), "XUDY0021");
    check("<r a='1' b='2'/>", |e, at| e.rename(&at("r")?.attributes()?[0], QName::plain("b")), "XUDY0021");
}
