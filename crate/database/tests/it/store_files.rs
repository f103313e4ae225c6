use database::{Collision, Options, Writer};
use xdm::Result;

use crate::repair::{contents, sample};
use crate::{Fixture, code, put_all};

fn exported(source: &Fixture) -> Vec<u8> {
    source.download(source.store().export(vec![7; 50_000], |setting| setting != "secret")).unwrap()
}

/// Commits even if it fails.
fn restore(target: &Fixture, file: &[u8]) -> Result<Vec<u8>> {
    let writer = target.begin()?;
    let attachment = target.run(async {
        let mut import = writer.import_store()?;
        file.chunks(7001).try_for_each(|chunk| import.write(chunk))?;
        import.finish(target.backend.page_ids()).await
    });
    target.commit(writer).and(attachment)
}

#[test]
fn a_store_takes_the_place_of_another_however_damaged_that_is() {
    let source = sample();
    let expected = contents(&source.store());
    source.write(|writer| writer.put_setting("secret", Some(b"left out"))).unwrap();
    let file = exported(&source);
    let old = || Fixture::with(&[], &[("old", "<old/>")]);
    for damaged in [None].into_iter().chain(old().backend.page_ids().into_iter().map(Some)) {
        let target = old();
        damaged.into_iter().for_each(|id| target.backend.damage(id, Some([0; 99].into())));
        assert_eq!(restore(&target, &file).unwrap(), vec![7; 50_000]);
        target.verify();
        assert!(contents(&target.store()) == expected);
    }
}

#[test]
fn a_cut_or_damaged_file_changes_nothing() {
    let (file, target) = (exported(&sample()), Fixture::with(&[], &[("old", "<old/>")]));
    for at in (12..file.len()).step_by(9973).chain([0, file.len() - 12, file.len() - 1]) {
        let mut damaged = file.clone();
        damaged[at] ^= 1;
        assert_eq!([&file[..at], &damaged].map(|file| code(restore(&target, file))), ["input:archive"; 2]);
    }
    target.verify();
    assert_eq!(target.listing(), ["old=<old/>"]);
}

#[test]
fn no_id_is_given_again_after_a_restore() {
    let fixture = Fixture::with(&[], &[("a", "<a/>")]);
    let file = exported(&fixture);
    let grow = |writer: &Writer| {
        put_all(writer, &[("b", "<b/>")], Collision::Refuse)?;
        writer.copy_database("d", "later")?;
        writer.create_backup("later")
    };
    let backup = fixture.write(grow).unwrap();
    restore(&fixture, &file).unwrap();
    assert_eq!((fixture.listing(), fixture.database().info().next_id), (vec!["a=<a/>".into()], 4));
    assert_eq!(code(fixture.store().export_backup(backup.name())), "db:no-backup");

    let restore_empty = |writer: &Writer| {
        writer.create("empty", &Options::default())?;
        writer.create_backup("empty")?;
        writer.rename_backups("empty", "later")?;
        writer.restore_backup("later")
    };
    fixture.write(restore_empty).unwrap();
    assert_eq!(fixture.store().database("later").unwrap().info().next_id, 4);
}
