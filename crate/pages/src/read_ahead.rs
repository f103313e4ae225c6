//! Decides how many pages to fetch on a miss.

use std::collections::VecDeque;

use crate::PageId;

/// Scans that can be followed at once.
const SCANS: usize = 8;
/// A miss on one of this many pages after a batch continues its scan.
const SLACK: usize = 4;
/// A cold point lookup misses about this often in a row, and should fetch only what it needs.
const PLAIN_ROUNDS: u32 = 10;

struct Scan {
    expected: Vec<PageId>,
    window: usize,
}

#[derive(Default)]
pub(crate) struct ReadAhead {
    scans: VecDeque<Scan>,
    /// How often the running request has been told "not yet".
    pub rounds: u32,
}

impl ReadAhead {
    /// `missed` and some of the pages that follow it. The batch doubles for as long as a scan goes on.
    pub fn batch(&mut self, missed: PageId, following: &mut dyn Iterator<Item = PageId>, limit: usize) -> Vec<PageId> {
        let continued = self.scans.iter().position(|scan| scan.expected.contains(&missed));
        let window = continued.and_then(|at| self.scans.remove(at)).map_or(1, |scan| scan.window.saturating_mul(2));
        let window = window.max(self.least_batch()).min(limit);
        let batch = std::iter::once(missed).chain(following.take(window - 1)).collect();
        let expected: Vec<PageId> = following.take(SLACK).collect();
        if !expected.is_empty() {
            self.scans.truncate(SCANS - 1);
            self.scans.push_front(Scan { expected, window });
        }
        batch
    }

    /// Doubles with each round, so that a request with scattered misses runs a logarithmic number of times.
    pub fn least_batch(&self) -> usize {
        1 << self.rounds.saturating_sub(PLAIN_ROUNDS).min(16)
    }
}
