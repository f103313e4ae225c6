use pages::{Batch, Blob, Entry, Map, Pager};

use crate::{Fixture, random_bytes};

/// About 500 leaves.
fn large_map() -> (Fixture, Map) {
    let (fixture, mut batch) = (Fixture::new(), Batch::default());
    (0..2000_u32).for_each(|key| batch.put(Entry::new(&key.to_be_bytes(), &[0; 4000])));
    let transaction = fixture.begin();
    let map = Map::default().apply(&transaction, &batch).unwrap();
    fixture.commit(transaction, map.0);
    (fixture, map)
}

#[test]
fn a_scan_reads_in_batches_within_the_budget() {
    let (Fixture { backend, .. }, map) = large_map();
    let pager = Pager::new(backend.clone(), 4 << 20);
    let (snapshot, before, mut count) = (backend.snapshot(&pager).unwrap(), backend.reads(), 0);
    map.each(snapshot.pages(), &[], &mut |_| {
        count += 1;
        assert!(pager.cache_bytes() <= 4 << 20);
        Ok(())
    })
    .unwrap();
    assert_eq!(count, 2000);
    assert!(backend.reads() - before < 45, "{} reads", backend.reads() - before);
}

#[test]
fn scattered_misses_take_few_rounds_even_with_a_tiny_cache() {
    let (Fixture { backend, .. }, map) = large_map();
    backend.set_can_wait(false);
    let (pager, mut rounds) = (Pager::new(backend.clone(), 1), 0);
    let snapshot = backend.snapshot(&pager).unwrap();
    let request = || {
        rounds += 1;
        (0..2000_u32).try_for_each(|n| {
            assert!(map.get(snapshot.pages(), &(n * 761 % 2000).to_be_bytes())?.is_some());
            Ok(())
        })
    };
    backend.run(&pager, request).unwrap();
    assert!(rounds < 24, "{rounds} rounds");
    assert_eq!(pager.cache_bytes(), 0);
}

#[test]
fn damage_is_an_error_and_never_other_data() {
    for can_wait in [true, false] {
        let fixture = Fixture::new();
        let transaction = fixture.begin();
        let blob = Blob::write(&transaction, &random_bytes(100_000)).unwrap();
        fixture.commit(transaction, blob.link);
        let (backend, ids) = (&fixture.backend, fixture.backend.page_ids());
        let stored = backend.pages(&ids);
        let mut flipped = stored[0].as_deref().unwrap().to_vec();
        flipped[500] ^= 1;
        backend.set_can_wait(can_wait);
        for damage in [Some(flipped.into()), stored[1].clone(), Some([1, 2].into()), None] {
            backend.damage(ids[0], damage);
            fixture.pager.clear();
            let error = backend.run(&fixture.pager, || blob.read(fixture.snapshot().pages())).unwrap_err();
            assert_eq!(error.code(), "store:corrupt");
            assert!(!error.is_catchable());
        }
    }
}

#[test]
fn a_damaged_or_newer_root_is_refused() {
    let fixture = Fixture::new();
    let mut root = fixture.begin().commit(None).root;
    root[4] += 1;
    assert_eq!(fixture.pager.snapshot(Some(&root)).err().unwrap().code(), "store:corrupt");
    root.truncate(root.len() - 8);
    root.extend(xxhash_rust::xxh64::xxh64(&root, 0).to_le_bytes());
    assert_eq!(fixture.pager.snapshot(Some(&root)).err().unwrap().code(), "store:version");
}
