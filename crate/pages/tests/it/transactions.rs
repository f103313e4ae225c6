use pages::{Backend, Blob};
use xdm::{Error, Result};

use crate::{Fixture, random_bytes};

#[test]
fn a_failed_step_leaves_nothing_behind_staged_or_not() {
    for budget in [0, usize::MAX] {
        let (fixture, bytes) = (Fixture::new(), random_bytes(90_000));
        let transaction = fixture.begin();
        transaction.set_budget(budget);
        let kept = Blob::write(&transaction, &bytes).unwrap();
        let failed: Result<()> = transaction.atomically(|| {
            kept.free(&transaction)?;
            transaction.atomically(|| Blob::write(&transaction, &bytes))?.free(&transaction)?;
            Blob::write(&transaction, &bytes)?;
            Err(Error::not_yet())
        });
        assert!(failed.is_err());
        assert!(kept.read(transaction.pages()).unwrap() == bytes);
        fixture.commit(transaction, kept.link);
    }
}

#[test]
fn a_view_outlives_the_writes_that_replace_it() {
    let fixture = Fixture::new();
    let transaction = fixture.begin();
    let blob = Blob::write(&transaction, b"early").unwrap();
    let view = transaction.view();
    transaction.atomically(|| blob.free(&transaction)).unwrap();
    transaction.savepoint();
    assert_eq!(blob.read(&view).unwrap(), b"early");
    fixture.commit(transaction, None);
}

#[test]
fn a_pinned_generation_stays_readable() {
    let fixture = Fixture::new();
    let transaction = fixture.begin();
    let blob = Blob::write(&transaction, b"old").unwrap();
    fixture.commit(transaction, blob.link);
    let (pinned, transaction) = (fixture.snapshot(), fixture.begin());
    blob.free(&transaction).unwrap();
    fixture.backend.apply(&transaction.commit(None)).unwrap();
    fixture.backend.collect(pinned.generation()).unwrap();
    assert_eq!(blob.read(pinned.pages()).unwrap(), b"old");
}

#[test]
fn a_thawed_or_overtaken_writer_is_refused() {
    let fixture = Fixture::new();
    let (epoch, frozen, overtaken) = (fixture.backend.epoch(), fixture.begin(), fixture.begin());
    let blob = Blob::write(&frozen, b"staged").unwrap();
    fixture.backend.stage(epoch, &frozen.take_pages()).unwrap();
    fixture.backend.sweep().unwrap();
    assert_eq!(fixture.backend.commit(epoch, &frozen.commit(blob.link)).unwrap_err().code(), "store:conflict");
    fixture.commit(fixture.begin(), None);
    assert_eq!(fixture.backend.apply(&overtaken.commit(None)).unwrap_err().code(), "store:conflict");
}
