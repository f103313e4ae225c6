use std::collections::BTreeMap;

use pages::{Batch, Entry, Map};

use crate::Fixture;

#[test]
fn a_map_behaves_as_its_model() {
    let (fixture, mut rng) = (Fixture::new(), fastrand::Rng::with_seed(1));
    let (mut map, mut model) = (Map::default(), BTreeMap::<Vec<u8>, (Vec<u8>, u64)>::new());
    // Long keys make a tree of three levels out of few entries.
    let key = |n: u32| format!("{n:04}").repeat(n as usize % 7 * 80 + 1).into_bytes();
    for round in 0..60 {
        let (transaction, mut batch) = (fixture.begin(), Batch::default());
        let (first, count) = (rng.u32(..1500), *rng.choice(&[1, 5, 100, 1500]).unwrap());
        let removes = if round % 20 > 13 { 1.0 } else { 0.2 };
        for _ in 0..count * 2 {
            let key = key((first + rng.u32(..count)) % 1500);
            if rng.f32() < removes {
                batch.remove(&key);
                model.remove(&key);
            } else {
                let (value, weight) = (vec![rng.u8(..); rng.usize(..40)], rng.u64(..3));
                batch.put(Entry { weight, ..Entry::new(&key, &value) });
                model.insert(key, (value, weight));
            }
        }
        map = map.apply(&transaction, &batch).unwrap();
        fixture.commit(transaction, map.0);

        let snapshot = fixture.snapshot();
        let pages = snapshot.pages();
        pages::Task::new(map.verify(pages)).at_once().unwrap();
        let probe = key(rng.u32(..1500));
        let floor = map.floor(pages, &probe).unwrap();
        assert_eq!(floor.as_ref().map(|f| f.entry().key), model.range(..=probe.clone()).next_back().map(|e| &e.0[..]));
        assert_eq!(map.weight_before(pages, &probe).unwrap(), model.range(..probe.clone()).map(|e| e.1.1).sum::<u64>());
        let mut cursor = map.seek(pages, &probe).unwrap();
        for (key, (value, weight)) in model.range(probe..) {
            assert_eq!(cursor.forward().unwrap(), Some(Entry { weight: *weight, ..Entry::new(key, value) }));
        }
        assert_eq!(cursor.forward().unwrap(), None);
        for key in model.keys().rev() {
            assert_eq!(cursor.backward().unwrap().unwrap().key, key);
        }
        assert_eq!(cursor.backward().unwrap(), None);
    }
}
