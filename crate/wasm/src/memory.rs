//! The memory limit. It holds for a task: a query, or the several requests of an import.
//!
//! What an evaluator kept from earlier tasks does not count, and neither does the page cache within its budget, so a
//! task has the same room in a new evaluator and in a used one. One that keeps too much is replaced.

use std::cell::Cell;

use wasm_bindgen::prelude::wasm_bindgen;

use crate::allocator::ALLOCATOR;
use crate::evaluator::cache_bytes;

/// An evaluator may keep this part of the limit beside its cache, mostly in free small blocks.
const KEPT_PART: usize = 4;
/// And this part in names. They are never freed, and a task that finds its names there is not charged for them.
const NAMES_PART: usize = 16;

#[derive(Clone, Copy)]
struct Account {
    limit: usize,
    cache_budget: usize,
    held_at_start: usize,
    cache_at_start: usize,
}

thread_local! {
    static ACCOUNT: Cell<Account> =
        const { Cell::new(Account { limit: usize::MAX, cache_budget: 0, held_at_start: 0, cache_at_start: 0 }) };
}

pub fn set_limits(limit: usize, cache_budget: usize) {
    ACCOUNT.set(Account { limit, cache_budget, ..ACCOUNT.get() });
}

#[wasm_bindgen]
pub fn begin_task() {
    let account = Account { held_at_start: ALLOCATOR.held(), cache_at_start: cache_bytes(), ..ACCOUNT.get() };
    ACCOUNT.set(account);
    ALLOCATOR.begin_task(account.limit as i64 - account.cache_at_start as i64);
}

fn taken_by_task() -> i64 {
    let Account { cache_budget, cache_at_start, .. } = ACCOUNT.get();
    ALLOCATOR.charged() - (cache_bytes().min(cache_budget) as i64 - cache_at_start as i64)
}

/// The allocator calls it, so it must not allocate.
pub fn check() {
    if taken_by_task() > ACCOUNT.get().limit as i64 {
        crate::host::out_of_memory();
    }
}

/// It grows as the running task takes memory.
pub fn used() -> usize {
    (ACCOUNT.get().held_at_start as i64 + taken_by_task()).max(0) as usize
}

#[wasm_bindgen]
pub fn is_worn() -> bool {
    let limit = ACCOUNT.get().limit;
    // The cache's weight is an estimate, and its small blocks stay when it lets pages go.
    let kept = ALLOCATOR.held().saturating_sub(cache_bytes().saturating_mul(2));
    kept > limit / KEPT_PART || xdm::interned_bytes() > limit / NAMES_PART
}
