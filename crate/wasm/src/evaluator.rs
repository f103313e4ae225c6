//! The exports that `www/lib/evaluator` drives: `submit`, then `run` until it is done, then `take_reply`.

use std::cell::{Cell, OnceCell};
use std::rc::Rc;

use engine::Value;
use session::Session;
use wasm_bindgen::prelude::wasm_bindgen;
use xdm::Result;

use crate::host::{self, Waiting, WorkerHost};
use crate::wire;

#[derive(Default)]
enum Stage {
    #[default]
    Idle,
    Submitted(Vec<u8>),
    Waiting(Value),
    Done(Vec<u8>),
}

thread_local! {
    static SESSION: OnceCell<Session> = const { OnceCell::new() };
    static STAGE: Cell<Stage> = const { Cell::new(Stage::Idle) };
}

#[wasm_bindgen]
pub fn configure(waiting: u32, cache_bytes: usize, memory_bytes: usize) {
    std::panic::set_hook(Box::new(|panic| host::panicked(&panic.to_string())));
    crate::memory::set_limits(memory_bytes, cache_bytes);
    let waiting = match waiting {
        1 => Waiting::Suspend,
        2 => Waiting::Block,
        _ => Waiting::RunAgain,
    };
    SESSION.with(|session| {
        session.get_or_init(|| Session::new(Rc::new(WorkerHost(waiting)), cache_bytes));
    });
}

#[wasm_bindgen]
pub fn submit(request: Vec<u8>) {
    STAGE.set(Stage::Submitted(request));
}

/// Gives `false` if the request waits for an answer. A raw export, since only that can be wrapped for suspending.
#[allow(unsafe_code)]
#[unsafe(no_mangle)]
pub extern "C" fn run() -> bool {
    let next = SESSION.with(|session| {
        let session = session.get()?;
        let (request, outcome) = match STAGE.take() {
            Stage::Submitted(bytes) => match wire::decode(&bytes) {
                Ok(request) => {
                    let outcome = session.serve(&request);
                    (request, outcome)
                }
                Err(error) => (Value::Null, Err(error)),
            },
            Stage::Waiting(request) => {
                let outcome = session.resume(&request, host::awaited_answer());
                (request, outcome)
            }
            Stage::Idle | Stage::Done(_) => return None,
        };
        Some(if outcome.as_ref().is_err_and(xdm::Error::is_not_yet) { Stage::Waiting(request) } else { done(outcome) })
    });
    let is_done = !matches!(next, Some(Stage::Waiting(_)));
    STAGE.set(next.unwrap_or_default());
    is_done
}

fn done(outcome: Result<Value>) -> Stage {
    let reply = match outcome {
        Ok(result) => vec![Value::Null, result],
        Err(error) => vec![engine::error_value(&error)],
    };
    Stage::Done(wire::encode(&Value::List(reply)))
}

#[wasm_bindgen]
pub fn take_reply() -> Vec<u8> {
    if let Stage::Done(reply) = STAGE.take() { reply } else { Vec::new() }
}

#[wasm_bindgen]
pub fn cache_bytes() -> usize {
    SESSION.with(|session| session.get().map_or(0, Session::cache_bytes))
}
