//! Free lists for small blocks in front of the default allocator, and the memory limit.
//!
//! A query allocates and frees millions of small values, and a list takes a few instructions for either. Small blocks
//! are never merged again; an evaluator that has grown large is replaced instead.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::ptr::{copy_nonoverlapping, null_mut};

const GRAIN: usize = 8;
const LARGEST: usize = 256;
const SLAB: Layout = Layout::new::<[u64; 8192]>();

pub struct Allocator {
    /// For each size, the first free block. A free block starts with the address of the next.
    free: [Cell<*mut u8>; LARGEST / GRAIN + 1],
    slab: Cell<*mut u8>,
    slab_left: Cell<usize>,
    /// What is taken from the default allocator.
    used: Cell<usize>,
    limit: Cell<usize>,
}

// SAFETY: the wasm is built without shared memory, so it has one thread.
unsafe impl Sync for Allocator {}

#[global_allocator]
pub static ALLOCATOR: Allocator = Allocator {
    free: [const { Cell::new(null_mut()) }; _],
    slab: Cell::new(null_mut()),
    slab_left: Cell::new(0),
    used: Cell::new(0),
    limit: Cell::new(usize::MAX),
};

#[inline]
fn class_of(size: usize, align: usize) -> Option<usize> {
    (size <= LARGEST && align <= GRAIN).then(|| size.div_ceil(GRAIN))
}

impl Allocator {
    pub fn used(&self) -> usize {
        self.used.get()
    }

    pub fn set_limit(&self, bytes: usize) {
        self.limit.set(bytes);
    }

    /// Rust cannot recover from a failed allocation, so the host ends the request and replaces the instance.
    fn charged(&self, old_size: usize, new_size: usize, allocate: impl FnOnce() -> *mut u8) -> *mut u8 {
        let used = (self.used.get() - old_size).saturating_add(new_size);
        let block = if used <= self.limit.get() { allocate() } else { null_mut() };
        if block.is_null() {
            crate::host::out_of_memory();
        }
        self.used.set(used);
        block
    }

    #[inline(never)]
    fn large(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the size is not zero, for `GlobalAlloc`'s callers and for a slab.
        self.charged(0, layout.size(), || unsafe { System.alloc(layout) })
    }

    #[inline(never)]
    fn carve(&self, size: usize) -> *mut u8 {
        if self.slab_left.get() < size {
            self.slab.set(self.large(SLAB));
            self.slab_left.set(SLAB.size());
        }
        self.slab_left.set(self.slab_left.get() - size);
        self.slab.replace(self.slab.get().wrapping_add(size))
    }
}

// SAFETY: a layout always maps to the same class or to none, so each block returns to where it came from. Slabs are
// aligned to `GRAIN` and cut in multiples of it, so a small block is aligned and has room for an address.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let Some(class) = class_of(layout.size(), layout.align()) else { return self.large(layout) };
        let block = self.free[class].get();
        if block.is_null() {
            return self.carve(class * GRAIN);
        }
        // SAFETY: `dealloc` wrote this address, and nobody has owned the block since.
        self.free[class].set(unsafe { block.cast::<*mut u8>().read() });
        block
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        if let Some(class) = class_of(layout.size(), layout.align()) {
            // SAFETY: the caller gives up the block.
            unsafe { block.cast::<*mut u8>().write(self.free[class].replace(block)) };
        } else {
            self.used.set(self.used.get() - layout.size());
            // SAFETY: the block came from `System` with this layout.
            unsafe { System.dealloc(block, layout) };
        }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        match (class_of(layout.size(), layout.align()), class_of(size, layout.align())) {
            // SAFETY: the block came from `System` with this layout.
            (None, None) => self.charged(layout.size(), size, || unsafe { System.realloc(block, layout, size) }),
            (old, new) if old == new => block,
            // SAFETY: the caller vouches for the new size, and two live blocks do not overlap.
            _ => unsafe {
                let moved = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
                copy_nonoverlapping(block, moved, layout.size().min(size));
                self.dealloc(block, layout);
                moved
            },
        }
    }
}
