use database::{Collision, Options, Store};
use pages::Backend;
use xdm::Result;

use crate::{Fixture, listing, put_all, shop};

fn state(store: &Store) -> Vec<String> {
    let databases =
        store.database_names().unwrap().into_iter().flat_map(|name| listing(&store.database(&name).unwrap()));
    databases.chain(store.files("").unwrap().into_iter().map(|file| file.path)).collect()
}

/// Stages pages, changes two databases and the file area, commits and collects. Sets `is_acknowledged` on commit.
fn write(fixture: &Fixture, is_acknowledged: &mut bool) -> Result<()> {
    let writer = fixture.begin()?;
    writer.transaction().set_budget(40_000);
    put_all(&writer, &[("a", &shop(100..500)), ("c", "<c/>")], Collision::Replace)?;
    writer.create("e", &Options::default())?;
    writer.put_binary("e", "pic", b"png", Collision::Refuse)?;
    writer.put_file("notes/1.txt", b"one")?;
    assert!(writer.transaction().has_staged());
    fixture.backend.apply(&writer.commit())?;
    *is_acknowledged = true;
    fixture.backend.collect(u64::MAX)
}

#[test]
fn a_fault_at_any_write_leaves_the_old_or_the_new_state_and_no_leak() {
    let start = || Fixture::with(&[], &[("a", &shop(0..300)), ("b", "<b/>")]);
    let reference = start();
    let old = state(&reference.store());
    write(&reference, &mut false).unwrap();
    let new = state(&reference.store());
    for writes in 0.. {
        let (fixture, mut is_acknowledged) = (start(), false);
        fixture.backend.fail_after(Some(writes));
        let has_failed = write(&fixture, &mut is_acknowledged).is_err();

        fixture.backend.fail_after(None);
        fixture.pager.clear();
        fixture.backend.sweep().unwrap();
        fixture.backend.collect(u64::MAX).unwrap();
        fixture.verify();
        assert!(state(&fixture.store()) == *if is_acknowledged { &new } else { &old }, "after {writes} writes");
        if !has_failed {
            assert!(writes > 12, "the commit made only {writes} writes");
            break;
        }
    }
}
