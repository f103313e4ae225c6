//! Items and sequences.

mod array;
mod function;
mod item;
mod json_node;
mod list;
mod map;
mod sequence;

use std::any::Any;
use std::cell::{Cell, RefCell};

pub use array::Array;
pub use function::convert_arguments;
pub use function::{Callable, Function};
pub use item::Item;
pub use item::{is_untyped, typed_value};
pub use json_node::{JsonNode, in_document_order};
pub use list::List;
pub use map::{Map, MapBuilder};
pub use sequence::check_len;
pub use sequence::{Iter, Sequence};

/// Receives the items of a sequence one by one, and may stop the producer.
pub type Visit<'a> = &'a mut dyn FnMut(Item) -> xdm::Flow;

/// Drops the contents of a container. A fold can nest containers a million deep, so past a small depth they are
/// queued and dropped from the outermost call.
#[inline]
pub(crate) fn release<T: 'static>(contents: T) {
    thread_local! {
        static DEPTH: Cell<u32> = const { Cell::new(0) };
        static HAS_QUEUED: Cell<bool> = const { Cell::new(false) };
        static QUEUE: RefCell<Vec<Box<dyn Any>>> = const { RefCell::new(Vec::new()) };
    }
    let depth = DEPTH.get();
    if depth > 64 {
        HAS_QUEUED.set(true);
        return QUEUE.with_borrow_mut(|queue| queue.push(Box::new(contents)));
    }
    DEPTH.set(depth + 1);
    drop(contents);
    if depth == 0 && HAS_QUEUED.get() {
        // The queue is gone only while the thread ends, and is empty then.
        while let Ok(Some(queued)) = QUEUE.try_with(|queue| queue.borrow_mut().pop()) {
            drop(queued);
        }
        HAS_QUEUED.set(false);
    }
    DEPTH.set(depth);
}
