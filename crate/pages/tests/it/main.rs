mod blobs;
mod maps;
mod reading;
mod transactions;

use std::rc::Rc;

use pages::{Link, MemoryBackend, Pager, Snapshot, Transaction, Walk};

struct Fixture {
    backend: Rc<MemoryBackend>,
    pager: Pager,
}

impl Fixture {
    fn new() -> Fixture {
        let backend = MemoryBackend::new();
        Fixture { pager: Pager::new(backend.clone(), 64 << 20), backend }
    }

    fn begin(&self) -> Transaction {
        self.backend.begin(&self.pager).unwrap()
    }

    fn snapshot(&self) -> Snapshot {
        self.backend.snapshot(&self.pager).unwrap()
    }

    /// Commits, and checks that the backend then has exactly the pages that the top reaches.
    fn commit(&self, transaction: Transaction, top: Option<Link>) {
        self.backend.apply(&transaction.commit(top));
        self.backend.collect();
        let (snapshot, mut walk, mut reached) = (self.snapshot(), top.map(Walk::new), Vec::new());
        while let Some((link, _)) = walk.as_mut().and_then(|walk| walk.next(snapshot.pages()).unwrap()) {
            reached.extend(link.spare().into_iter().chain([link.id()]));
        }
        reached.sort();
        assert_eq!(reached, self.backend.page_ids());
    }
}

fn random_bytes(len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    fastrand::Rng::with_seed(len as u64).fill(&mut bytes);
    bytes
}
