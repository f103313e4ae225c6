//! What a request has done and seen outside the store, so that a second run repeats none of it.
//!
//! A request runs again after each wait of a host that cannot suspend, and once more if it turns out to need the write
//! lock. Calls are known by a digest of their service and argument, and not by their position: a second run may find a
//! compiled query in the cache, and so skip calls that the first one made.

use protocol::{Nature, Value};
use xdm::hash::HashMap;
use xdm::{Error, Result, error};

use crate::host::host_error;

/// What an entry takes beside its answer.
const ENTRY_BYTES: usize = 64;

#[derive(Clone, Copy)]
pub struct Call {
    pub digest: u64,
    pub nature: Nature,
}

struct Entry {
    call: Call,
    answer: Result<Value>,
    /// A helper of a fork made it. The helper's reply brings it again in each run.
    is_inherited: bool,
}

#[derive(Default)]
pub struct Journal {
    entries: Vec<Entry>,
    /// The entries that this run has yet to meet, by digest and with the next one last.
    ahead: HashMap<u64, Vec<usize>>,
    effects_ahead: usize,
    /// The call that the last run waited for. A run that does not make it again would never come to an end.
    unclaimed: Option<u64>,
    lookups: HashMap<u64, Result<Value>>,
    bytes: usize,
    /// Entries were dropped to save memory.
    is_incomplete: bool,
}

pub fn diverged() -> Error {
    let message = "The query had to run a second time, and did not do what it had done the first time: data that it read \
        has changed meanwhile, or it depends on timing. Nothing was written, and no job, message or request was \
        repeated. If the query writes, let it take the write lock from the start: make it updating, or run it in a \
        transaction.";
    error!("store:rerun", "{message}").fatal()
}

impl Journal {
    /// Starts a run, which has all entries ahead of it.
    pub fn rewind(&mut self) {
        self.entries.retain(|entry| !entry.is_inherited);
        self.ahead.clear();
        self.effects_ahead = 0;
        self.expect(0);
    }

    fn expect(&mut self, first: usize) {
        for (index, Entry { call, .. }) in self.entries.iter().enumerate().skip(first).rev() {
            self.ahead.entry(call.digest).or_default().push(index);
            self.effects_ahead += usize::from(call.nature == Nature::Effect);
        }
    }

    /// The answer from an earlier run, if the call is not to be made.
    pub fn replay(&mut self, call: Call) -> Option<Result<Value>> {
        if call.nature == Nature::Lookup {
            return self.lookups.get(&call.digest).cloned();
        }
        let Some(index) = self.ahead.get_mut(&call.digest).and_then(Vec::pop) else {
            // It would stand in for one that has happened already.
            return (call.nature == Nature::Effect && self.effects_ahead > 0).then(|| Err(diverged()));
        };
        self.effects_ahead -= usize::from(call.nature == Nature::Effect);
        self.unclaimed.take_if(|digest| *digest == call.digest);
        Some(self.entries[index].answer.clone())
    }

    /// Whether a new call may be waited for.
    pub fn check_progress(&self) -> Result<()> {
        if self.unclaimed.is_some() { Err(diverged()) } else { Ok(()) }
    }

    /// Whether the run that ends has done all that earlier ones did.
    pub fn check_end(&self) -> Result<()> {
        if self.effects_ahead > 0 { Err(diverged()) } else { Ok(()) }
    }

    pub fn record(&mut self, call: Call, answer: Result<Value>) {
        if call.nature == Nature::Lookup {
            self.lookups.insert(call.digest, answer);
        } else if !self.is_incomplete {
            self.bytes += ENTRY_BYTES + answer.as_ref().map_or(0, Value::weight);
            self.entries.push(Entry { call, answer, is_inherited: false });
        }
    }

    /// Records the answer that a run has ended to wait for.
    pub fn record_awaited(&mut self, call: Call, answer: Result<Value>) {
        self.unclaimed = (call.nature != Nature::Lookup).then_some(call.digest).or(self.unclaimed);
        self.record(call, answer);
    }

    /// Gives up on a second run, rather than keep more than `budget` bytes for one that may never come.
    pub fn limit(&mut self, budget: usize) {
        if self.bytes > budget && self.ahead.values().all(Vec::is_empty) {
            *self = Journal { is_incomplete: true, ..Journal::default() };
        }
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty() && !self.is_incomplete
    }

    /// For another evaluator. It is null if the journal is incomplete.
    pub fn to_value(&self) -> Value {
        let entry = |Entry { call, answer, .. }: &Entry| {
            let (failed, answer) = match answer {
                Ok(answer) => (false, answer.clone()),
                Err(error) => {
                    (true, Value::record([("code", error.code().into()), ("message", error.message().into())]))
                }
            };
            Value::List(vec![
                Value::of_bits(call.digest),
                (call.nature == Nature::Effect).into(),
                failed.into(),
                answer,
            ])
        };
        if self.is_incomplete { Value::Null } else { self.entries.iter().map(entry).collect() }
    }

    fn append(&mut self, entries: &Value, is_inherited: bool) {
        self.is_incomplete |= entries.is_null();
        for entry in entries.members() {
            let [digest, is_effect, failed, answer] = entry.members() else { continue };
            let nature = if is_effect.is_true() { Nature::Effect } else { Nature::Observation };
            let answer = if failed.is_true() { Err(host_error(answer)) } else { Ok(answer.clone()) };
            self.entries.push(Entry { call: Call { digest: digest.bits(), nature }, answer, is_inherited });
        }
    }

    pub fn from_value(entries: &Value) -> Journal {
        let mut journal = Journal::default();
        journal.append(entries, false);
        journal
    }

    /// Counts what a helper did as this run's. If the helper's work `is_redone` here, its calls are replayed.
    pub fn inherit(&mut self, entries: &Value, is_redone: bool) -> Result<()> {
        let first = self.entries.len();
        self.append(entries, true);
        if is_redone {
            self.expect(first);
        }
        if is_redone && entries.is_null() { Err(diverged()) } else { Ok(()) }
    }

    pub fn is_incomplete(&self) -> bool {
        self.is_incomplete
    }
}
