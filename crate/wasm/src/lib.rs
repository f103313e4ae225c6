//! The engine as `www/lib` sees it. One instance is either an evaluator or the IndexedDB connection of an owner.

#![cfg(target_arch = "wasm32")]

#[cfg(not(test))]
mod allocator;
#[cfg(not(test))]
mod evaluator;
#[cfg(not(test))]
mod host;
mod indexeddb;
#[cfg(not(test))]
mod memory;
mod message;
#[cfg(not(test))]
mod platform;
#[cfg(not(test))]
mod trigonometry;
