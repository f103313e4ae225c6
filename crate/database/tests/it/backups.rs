use database::{Collision, Writer};

use crate::{Fixture, START, code, listing, put_all, shop};

fn sample() -> Fixture {
    let fixture = Fixture::with(&[], &[("gone", "<a/>"), ("shop", &shop(0..600))]);
    fixture.write(|writer| writer.put_binary("d", "pic", &[b'x'; 70_000], Collision::Refuse)).unwrap();
    fixture.write(|writer| writer.delete("d", &["gone"])).unwrap();
    fixture
}

#[test]
fn copies_are_independent_and_replace_their_target() {
    let fixture = sample();
    let before = fixture.listing();
    fixture.write(|writer| writer.copy_database("d", "e")).unwrap();
    fixture.write(|writer| writer.delete("d", &[""])).unwrap();
    assert_eq!(fixture.store().database_names().unwrap(), ["d", "e"]);
    assert_eq!(code(fixture.write(|writer| writer.copy_database("d", "d"))), "db:conflict");
    assert_eq!(code(fixture.write(|writer| writer.rename_database("none", "d"))), "db:open");
    fixture.write(|writer| writer.rename_database("e", "d")).unwrap();
    assert!(fixture.listing() == before);
    assert!(fixture.write(|writer| writer.drop_database("d")).unwrap());
    assert_eq!(
        fixture.backend.page_ids().len(),
        2,
        "only the catalog and its spare are left, with the counters of ids"
    );
}

#[test]
fn a_restore_keeps_ids_and_the_higher_counter() {
    let fixture = sample();
    let (before, backup) = (fixture.listing(), fixture.write(|writer| writer.create_backup("d")).unwrap());
    assert_eq!((backup.name(), &*backup.date()), ("d-2024-02-29-23-59-58", "2024-02-29T23:59:58Z"));
    fixture.write(|writer| put_all(writer, &[("shop", "<new/>")], Collision::Replace)).unwrap();
    fixture.now.set(START + 2000);
    assert_eq!(fixture.write(|writer| writer.create_backup("d")).unwrap().name(), "d-2024-03-01-00-00-00");
    let next_id = fixture.database().info().next_id;

    fixture.write(|writer| writer.restore_backup(backup.name())).unwrap();
    assert!(fixture.listing() == before);
    assert_eq!(fixture.database().document("shop").unwrap().unwrap().id().unwrap(), Some(2));
    assert_eq!(fixture.database().info().next_id, next_id);

    fixture.write(|writer| writer.rename_backups("d", "e")).unwrap();
    fixture.write(|writer| writer.restore_backup("e")).unwrap();
    assert_eq!(listing(&fixture.store().database("e").unwrap())[0], "shop=<new/>");
    assert_eq!(code(fixture.write(|writer| writer.drop_backups("d"))), "db:no-backup");
    assert_eq!(fixture.write(|writer| writer.drop_backups("e")).unwrap(), 2);
}

#[test]
fn the_counter_of_ids_outlives_its_database() {
    let ends: [fn(&Writer) -> xdm::Result<()>; 4] = [
        |writer| writer.drop_database("d").map(drop),
        |writer| writer.create("d", &Default::default()),
        |writer| writer.rename_database("d", "e"),
        |writer| writer.create("e", &Default::default()).and_then(|()| writer.copy_database("e", "d")),
    ];
    for end in ends {
        let fixture = Fixture::with(&[], &[("a", "<a/>")]);
        fixture.write(|writer| writer.create_backup("d")).unwrap();
        fixture.write(|writer| put_all(writer, &[("b", "<b/>")], Collision::Refuse)).unwrap();
        fixture.write(end).unwrap();
        fixture.write(|writer| writer.restore_backup("d")).unwrap();
        assert_eq!((fixture.listing(), fixture.database().info().next_id), (vec!["a=<a/>".into()], 4));
    }
}

#[test]
fn a_database_travels_as_one_file() {
    let (source, target) = (sample(), Fixture::with(&[], &[("old", "<old/>")]));
    let file = source.download(source.store().export_database("d", START).unwrap()).unwrap();
    let import = |writer: &Writer, file: &[u8]| {
        let mut import = writer.import_archive()?;
        file.chunks(9999).try_for_each(|chunk| import.write(chunk)).map(|()| import)
    };
    let cut_short = target
        .write(|writer| pages::Task::new(import(writer, &file[..file.len() - 1])?.finish_as_database(None)).at_once());
    assert_eq!((code(cut_short), target.listing()), ("input:archive".into(), vec!["old=<old/>".into()]));
    target.write(|writer| pages::Task::new(import(writer, &file)?.finish_as_database(None)).at_once()).unwrap();
    assert!(target.listing() == source.listing());
    assert_eq!(target.database().document("shop").unwrap().unwrap().id().unwrap(), Some(2));
    assert_eq!(
        target
            .write(|writer| pages::Task::new(import(writer, &file)?.finish_as_backup()).at_once())
            .unwrap()
            .database(),
        "d"
    );
}

#[test]
fn damage_to_any_page_is_found_and_a_restore_mends_it() {
    let page_count = sample().database().verify().unwrap().pages.len();
    for damaged in 0..page_count {
        let fixture = sample();
        fixture.write(|writer| writer.create_backup("d")).unwrap();
        fixture.backend.damage(fixture.database().verify().unwrap().pages[damaged], Some([0; 99].into()));
        fixture.pager.clear();
        assert_eq!(code(fixture.store().verify()), "store:corrupt");
        let writer = fixture.begin().unwrap();
        writer.restore_backup("d").unwrap();
        fixture.commit(writer).unwrap();
        fixture.store().verify().unwrap();
    }
}
