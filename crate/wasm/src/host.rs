//! The engine's host, on the imports of `www/lib/evaluator/imports.ts`.

#![allow(unsafe_code)]

use engine::{Host, Value};
use protocol::{Service, Verdict, Waiting, wire};
use wasm_bindgen::prelude::wasm_bindgen;
use xdm::{Error, Platform, Result, error};

#[wasm_bindgen(raw_module = "xylarium-host")]
extern "C" {
    fn ask(service: &str, argument: &[u8]) -> Option<Vec<u8>>;
    fn tell(service: &str, argument: &[u8]);
    fn take_answer() -> Option<Vec<u8>>;
    fn poll() -> usize;
    fn clock() -> f64;
    fn take_from_shelf(page: f64) -> Option<Vec<u8>>;
    fn clear_shelf();
    /// These three throw.
    pub fn out_of_memory();
    fn out_of_stack();
    pub fn panicked(message: &str);
}

// These may suspend, which a JavaScript wrapper in between would forbid, so wasm-bindgen must not see them.
#[link(wasm_import_module = "xylarium-host")]
unsafe extern "C" {
    safe fn wait();
    /// Calls [`run_task`] on a new stack, and returns when that has.
    fn on_fresh_stack(task: *mut ());
}

/// Rust's own stack grows down to address 0. This much must be left for the calls until the next check.
const STACK_RESERVE: usize = 1 << 20;

pub struct WorkerHost {
    pub waiting: Waiting,
    pub memory_bytes: usize,
}

fn cancelled() -> Error {
    error!("store:aborted", "The call was aborted.").fatal()
}

/// An answer starts with a byte that says whether it is an error.
fn open_answer(answer: &[u8]) -> Result<Value> {
    let (&failed, message) = answer.split_first().ok_or_else(cancelled)?;
    let value = wire::decode(message)?;
    if failed == 0 { Ok(value) } else { Err(engine::host_error(&value)) }
}

/// What arrived during a wait. Nothing does if the request was cancelled.
pub fn awaited_answer() -> Result<Value> {
    open_answer(&take_answer().unwrap_or_default())
}

impl Host for WorkerHost {
    fn platform(&self) -> &dyn Platform {
        self
    }

    fn call(&self, service: Service, argument: &Value) -> Result<Value> {
        match ask(service.name(), &wire::encode(argument)) {
            Some(answer) => open_answer(&answer),
            None if self.waiting == Waiting::Suspend => {
                wait();
                awaited_answer()
            }
            None => Err(Error::not_yet()),
        }
    }

    fn tell(&self, service: Service, argument: &Value) {
        tell(service.name(), &wire::encode(argument));
    }

    fn can_wait(&self) -> bool {
        self.waiting != Waiting::RunAgain
    }

    fn take_from_shelf(&self, page: u64) -> Option<Vec<u8>> {
        take_from_shelf(page as f64)
    }

    fn clear_shelf(&self) {
        clear_shelf();
    }

    fn clock(&self) -> i64 {
        clock() as i64
    }

    fn heartbeat(&self) -> Result<()> {
        loop {
            match Verdict::ALL[poll()] {
                Verdict::Pause => wait(),
                Verdict::Cancelled => return Err(cancelled()),
                Verdict::TimedOut => {
                    return Err(error!("xquery:timeout", "The call took longer than its timeout.").fatal());
                }
                Verdict::GoOn => return Ok(()),
            }
        }
    }

    fn memory_used(&self) -> usize {
        crate::memory::used()
    }

    fn memory_limit(&self) -> usize {
        self.memory_bytes
    }

    fn on_fresh_stack(&self, mut work: &mut dyn FnMut()) {
        if (&raw const work).addr() < STACK_RESERVE {
            out_of_stack();
        }
        if self.waiting != Waiting::Suspend {
            return work();
        }
        // SAFETY: this frame is suspended until `run_task` has returned, so `work` stays valid and unused.
        unsafe { on_fresh_stack((&raw mut work).cast()) }
    }
}

/// # Safety
///
/// `task` must be the argument of a call of [`on_fresh_stack`] that has not returned.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn run_task(task: *mut ()) {
    // SAFETY: the caller vouches for the pointer.
    unsafe { (*task.cast::<&mut dyn FnMut()>())() }
}
