use database::{Collision, Writer};
use tree::{Edits, Place, Selector};
use xdm::{Axis, NodeKind, QName, Result};

use crate::{Fixture, element, parse, put_all, shop};

fn update(writer: &Writer, rng: &mut fastrand::Rng) -> Result<()> {
    let (database, n) = (writer.store().database("d")?, rng.u32(..10));
    let path = format!("{n}.xml");
    if rng.u8(..50) == 0 {
        return put_all(writer, &[(&path, &shop(n * 10..n * 10 + 10))], Collision::Replace);
    }
    let items = Selector::named(NodeKind::Element, QName::plain("item"));
    let items = database.document(&path)?.unwrap().collect(Axis::Descendant, &items)?;
    let (item, mut edits) = (rng.choice(&items).unwrap(), Edits::new(database.table().clone()));
    match rng.u8(..3) {
        0 => edits.set_value(&element(item, "name")?, format!("name {}", rng.u32(..1000)).into())?,
        1 => edits.replace(item, std::slice::from_ref(item))?,
        _ => {
            edits.insert(rng.choice(&items).unwrap(), Place::After, std::slice::from_ref(item))?;
            edits.delete(item)?;
        }
    }
    writer.edit(&database, &edits)
}

#[test]
fn ten_thousand_updates_do_not_double_the_store() {
    let documents: Vec<_> = (0..10).map(|n| (format!("{n}.xml"), shop(n * 10..n * 10 + 10))).collect();
    let fixture = Fixture::with(&[], &documents.iter().map(|(path, xml)| (&**path, &**xml)).collect::<Vec<_>>());
    let (first_size, mut rng) = (fixture.backend.stored_bytes(), fastrand::Rng::with_seed(4));
    for _ in 0..10_000 {
        let writer = fixture.begin().unwrap();
        update(&writer, &mut rng).unwrap();
        fixture.commit(writer).unwrap();
    }
    fixture.verify();
    let size = fixture.backend.stored_bytes();
    assert!(size < 2 * first_size, "from {first_size} to {size} bytes");
}

#[test]
fn an_insert_writes_a_few_pages_whatever_the_size() {
    let written = [4000, 24_000].map(|items| {
        let fixture = Fixture::with(&[], &[("shop", &shop(0..items))]);
        let (before, writer) = (fixture.backend.bytes_written(), fixture.begin().unwrap());
        let database = writer.store().database("d").unwrap();
        let mut edits = Edits::new(database.table().clone());
        let target = database.node_at(database.info().nodes / 2).unwrap().unwrap().parent().unwrap().unwrap();
        edits.insert(&target, Place::First, &[parse("<new k='v'>text</new>")]).unwrap();
        writer.edit(&database, &edits).unwrap();
        fixture.commit(writer).unwrap();
        fixture.backend.bytes_written() - before
    });
    assert!(written[1] < 100_000 && written[1] < 2 * written[0], "{written:?}");
}

#[test]
fn documents_added_one_by_one_share_pages() {
    let fixture = Fixture::with(&[], &[]);
    let writer = fixture.begin().unwrap();
    (0..200).for_each(|n| put_all(&writer, &[(&format!("{n}"), &shop(n..n + 3))], Collision::Refuse).unwrap());
    assert!(!writer.transaction().has_staged());
    fixture.commit(writer).unwrap();
    fixture.verify();
    assert!(fixture.backend.page_ids().len() < 17, "{} pages", fixture.backend.page_ids().len());
}

#[test]
fn replacing_a_document_writes_a_few_pages_however_its_values_are_scattered() {
    let mut rng = fastrand::Rng::with_seed(9);
    let mut document =
        || format!("<r>{}</r>", (0..100).map(|_| format!("<v>{:x}</v>", rng.u128(..))).collect::<String>());
    let documents: Vec<_> = (0..700).map(|n| (n.to_string(), document())).collect();
    let fixture = Fixture::with(&[], &documents.iter().map(|(path, xml)| (&**path, &**xml)).collect::<Vec<_>>());
    let mut pages = Vec::new();
    for (path, _) in &documents[..60] {
        let writer = fixture.begin().unwrap();
        put_all(&writer, &[(path, &document())], Collision::Replace).unwrap();
        let commit = writer.commit();
        pages.push(commit.pages.len());
        fixture.backend.apply(&commit);
    }
    fixture.store().verify().unwrap();
    assert!(pages.iter().all(|count| *count < 60), "{pages:?}");
}
