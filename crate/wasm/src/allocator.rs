//! Free lists for small blocks in front of the default allocator, and the count of what a task takes.
//!
//! A query allocates and frees millions of small values, and a list takes a few instructions for either. Small blocks
//! are never merged again. Those that earlier tasks left are kept apart, and taking one counts as much as cutting a new
//! one, so a task is charged the same whatever ran before it.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::arch::wasm32::memory_size;
use std::cell::Cell;
use std::ptr::{copy_nonoverlapping, null_mut};

const GRAIN: usize = 8;
const LARGEST: usize = 256;
const SLAB: Layout = Layout::new::<[u64; 8192]>();

const MIN_GROWTH: usize = 1 << 20;
const MAX_GROWTH: usize = 8 << 20;

const CLASSES: usize = LARGEST / GRAIN + 1;

/// What a free block starts with.
#[repr(C)]
struct Free {
    next: *mut Free,
    /// In the first block of a list of leftovers: the list of the task before.
    earlier: *mut Free,
}

const _: () = assert!(size_of::<Free>() <= GRAIN);

pub struct Allocator {
    /// For each size, the blocks that this task has freed.
    free: [Cell<*mut Free>; CLASSES],
    /// For each size, the lists that earlier tasks have left.
    leftovers: [Cell<*mut Free>; CLASSES],
    slab: Cell<*mut u8>,
    slab_left: Cell<usize>,
    /// What is taken from the default allocator.
    held: Cell<usize>,
    /// The size of the memory when it was last looked at.
    pages: Cell<usize>,
    /// It is negative if the task has freed more of what was there before than it has taken.
    charged: Cell<i64>,
    /// Up to this charge there is no need to ask [`crate::memory::check`].
    allowed: Cell<i64>,
}

// SAFETY: the wasm is built without shared memory, so it has one thread.
unsafe impl Sync for Allocator {}

#[global_allocator]
pub static ALLOCATOR: Allocator = Allocator {
    free: [const { Cell::new(null_mut()) }; _],
    leftovers: [const { Cell::new(null_mut()) }; _],
    slab: Cell::new(null_mut()),
    slab_left: Cell::new(0),
    held: Cell::new(0),
    pages: Cell::new(0),
    charged: Cell::new(0),
    allowed: Cell::new(i64::MAX),
};

#[inline]
fn class_of(size: usize, align: usize) -> Option<usize> {
    (size <= LARGEST && align <= GRAIN).then(|| size.div_ceil(GRAIN))
}

impl Allocator {
    pub fn held(&self) -> usize {
        self.held.get()
    }

    pub fn charged(&self) -> i64 {
        self.charged.get()
    }

    pub fn begin_task(&self, allowed: i64) {
        self.charged.set(0);
        self.allowed.set(allowed);
        for (free, leftovers) in self.free.iter().zip(&self.leftovers) {
            let first = free.replace(null_mut());
            if !first.is_null() {
                // SAFETY: nobody owns a free block.
                unsafe { (*first).earlier = leftovers.replace(first) };
            }
        }
    }

    fn charge(&self, bytes: i64) {
        self.charged.set(self.charged.get() + bytes);
        if bytes > 0 && self.charged.get() > self.allowed.get() {
            crate::memory::check();
        }
    }

    /// Rust cannot recover from a failed allocation, so the host ends the request and replaces the instance.
    fn hold(&self, block: *mut u8, old_size: usize, new_size: usize) -> *mut u8 {
        if block.is_null() {
            crate::host::out_of_memory();
        }
        self.held.set(self.held.get() - old_size + new_size);
        if memory_size(0) != self.pages.get() {
            self.grow_ahead();
        }
        block
    }

    /// The default allocator grows the memory by what one block needs, and each growth is a costly call of the host.
    /// It keeps what is given back, so taking a large block and freeing it makes room for many.
    #[cold]
    fn grow_ahead(&self) {
        if let Ok(layout) = Layout::from_size_align((self.held.get() / 8).clamp(MIN_GROWTH, MAX_GROWTH), GRAIN) {
            // SAFETY: the layout is not empty, and the block is freed at once. The call must not be optimized away.
            unsafe {
                let block = std::hint::black_box(System.alloc(layout));
                if !block.is_null() {
                    System.dealloc(block, layout);
                }
            }
        }
        self.pages.set(memory_size(0));
    }

    #[inline(never)]
    fn large(&self, layout: Layout) -> *mut u8 {
        self.charge(layout.size() as i64);
        // SAFETY: `GlobalAlloc`'s callers ask for no empty block.
        self.hold(unsafe { System.alloc(layout) }, 0, layout.size())
    }

    #[inline(never)]
    fn small(&self, class: usize) -> *mut u8 {
        let size = class * GRAIN;
        self.charge(size as i64);
        let block = self.leftovers[class].get();
        if block.is_null() {
            return self.carve(size);
        }
        // SAFETY: nobody owns these blocks, and `earlier` is written in the first of each list.
        unsafe {
            let Free { next, earlier } = block.read();
            if !next.is_null() {
                (*next).earlier = earlier;
            }
            self.leftovers[class].set(if next.is_null() { earlier } else { next });
        }
        block.cast()
    }

    fn carve(&self, size: usize) -> *mut u8 {
        if self.slab_left.get() < size {
            // SAFETY: a slab is not empty.
            self.slab.set(self.hold(unsafe { System.alloc(SLAB) }, 0, SLAB.size()));
            self.slab_left.set(SLAB.size());
        }
        self.slab_left.set(self.slab_left.get() - size);
        self.slab.replace(self.slab.get().wrapping_add(size))
    }
}

// SAFETY: a layout always maps to the same class or to none, so each block returns to where it came from. Slabs are
// aligned to `GRAIN` and cut in multiples of it, so a small block is aligned and has room for a `Free`.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let Some(class) = class_of(layout.size(), layout.align()) else { return self.large(layout) };
        let block = self.free[class].get();
        if block.is_null() {
            return self.small(class);
        }
        // SAFETY: `dealloc` wrote this address, and nobody has owned the block since.
        self.free[class].set(unsafe { (*block).next });
        block.cast()
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        if let Some(class) = class_of(layout.size(), layout.align()) {
            // SAFETY: the caller gives up the block.
            unsafe { (*block.cast::<Free>()).next = self.free[class].replace(block.cast()) };
        } else {
            self.held.set(self.held.get() - layout.size());
            self.charge(-(layout.size() as i64));
            // SAFETY: the block came from `System` with this layout.
            unsafe { System.dealloc(block, layout) };
        }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        match (class_of(layout.size(), layout.align()), class_of(size, layout.align())) {
            (None, None) => {
                self.charge(size as i64 - layout.size() as i64);
                // SAFETY: the block came from `System` with this layout.
                self.hold(unsafe { System.realloc(block, layout, size) }, layout.size(), size)
            }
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
