use pages::Blob;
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
