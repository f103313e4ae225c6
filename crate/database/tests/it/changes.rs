use database::{Collision, Writer};
use tree::{Edits, Place};
use xdm::Result;

use crate::{Fixture, parse, put_all};

/// A deleted path has a minus.
fn since(fixture: &Fixture, token: &str) -> Result<Vec<String>> {
    let changes = fixture.database().changes(Some(token))?;
    Ok(changes.into_iter().map(|it| format!("{}{}", if it.is_deleted { "-" } else { "" }, it.path)).collect())
}

fn changed_by(fixture: &Fixture, write: impl Fn(&Writer) -> Result<()>) -> Vec<String> {
    let token = fixture.database().change_token();
    fixture.write(write).unwrap();
    since(fixture, &token).unwrap()
}

#[test]
fn an_edit_names_exactly_the_documents_that_it_touches() {
    let fixture = Fixture::with(&[], &[("a", "<a/>"), ("b", "<b/>"), ("c", "<c>x</c>"), ("d", "<d/>")]);
    for (paths, place) in [(&["a"][..], Place::Last), (&["b", "c"], Place::First), (&["a", "b", "d"], Place::Last)] {
        for into_root in [true, false] {
            let insert = |writer: &Writer| {
                let database = writer.store().database("d")?;
                let mut edits = Edits::new(database.table().clone());
                for path in paths {
                    let document = database.document(path)?.unwrap();
                    let target = if into_root { document.children()?.remove(0) } else { document };
                    edits.insert(&target, place, &[parse("<new/>")])?;
                }
                writer.edit(&database, &edits)
            };
            assert_eq!(changed_by(&fixture, insert), paths);
        }
    }
}

#[test]
fn writes_of_resources_are_listed_once_each() {
    let fixture = Fixture::with(&[], &[("f/a", "<a/>"), ("f/b", "<b/>"), ("f", "<f/>")]);
    let start = fixture.database().change_token();
    assert_eq!(changed_by(&fixture, |it| it.delete_exactly("d", &["f"]).map(drop)), ["-f"]);
    let renamed = changed_by(&fixture, |it| it.rename("d", "f", "g", Collision::Refuse).map(drop));
    assert_eq!(renamed, ["-f/a", "-f/b", "g/a", "g/b"]);
    assert_eq!(changed_by(&fixture, |it| it.put_binary("d", "f/a", b"x", Collision::Replace)), ["f/a"]);
    assert!(changed_by(&fixture, |it| it.put_notes("d", &[("key", Some(&[7; 40_000]))])).is_empty());
    assert_eq!(since(&fixture, &start).unwrap(), ["-f", "f/a", "-f/b", "g/a", "g/b"]);
}

#[test]
fn a_token_ends_with_its_database_or_with_age() {
    let fixture = Fixture::with(&[], &[("a", "<a/>")]);
    let refusal = |token: &str| since(&fixture, token).unwrap_err().to_string();
    let token = fixture.database().change_token();
    fixture.write(|it| it.create_backup("d").and_then(|_| it.restore_backup("d"))).unwrap();
    assert!(refusal(&token).contains("replaced or restored"));
    assert!(refusal("yesterday").contains("not a token"));

    let (oldest, writer) = (fixture.database().change_token(), fixture.begin().unwrap());
    let mut import = writer.import("d").unwrap();
    (0..11_000).for_each(|number| import.add_binary(&format!("x/{number}"), b"", Collision::Replace).unwrap());
    import.finish().unwrap();
    fixture.commit(writer).unwrap();
    let newer = fixture.database().change_token();
    assert_eq!(since(&fixture, &oldest).unwrap().len(), 11_000);
    fixture.write(|it| it.delete("d", &["x"]).and_then(|_| put_all(it, &[("b", "<b/>")], Collision::Replace))).unwrap();
    assert!(refusal(&oldest).contains("too old"));
    assert_eq!(since(&fixture, &newer).unwrap().len(), 11_001);
}

#[test]
fn notes_go_with_their_database() {
    let (fixture, long) = (Fixture::with(&[], &[]), Vec::from_iter((0..90_000u64).map(|it| (it * it % 251) as u8)));
    fixture.write(|it| it.put_notes("d", &[("a/1", Some(&long)), ("a/2", Some(b"")), ("b", Some(&long))])).unwrap();
    fixture.write(|it| it.create_backup("d")).unwrap();
    fixture.write(|it| it.put_notes("d", &[("a/1", Some(b"x")), ("b", None), ("a/1", None)])).unwrap();
    assert_eq!(fixture.database().note_keys("").unwrap(), ["a/2"]);
    fixture.write(|it| it.restore_backup("d")).unwrap();
    assert_eq!(fixture.database().note("a/1").unwrap(), Some(long));
    fixture.write(|it| it.create("d", &Default::default())).unwrap();
    assert!(fixture.database().note_keys("").unwrap().is_empty());
}
