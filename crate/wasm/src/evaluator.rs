//! The exports that `www/lib/evaluator` drives: `submit`, then `run` until it is done, then `take_reply`.

use std::cell::{Cell, OnceCell};
use std::rc::Rc;

use engine::Value;
use protocol::{Waiting, wire};
use session::Session;
use wasm_bindgen::prelude::{JsValue, wasm_bindgen};
use xdm::Result;

use crate::host::{self, WorkerHost};
use crate::message::Message;

#[derive(Default)]
enum Stage {
    #[default]
    Idle,
    Submitted(Box<Message>),
    Waiting(Box<Message>),
    Done(Vec<u8>),
}

thread_local! {
    static SESSION: OnceCell<Session> = const { OnceCell::new() };
    static STAGE: Cell<Stage> = const { Cell::new(Stage::Idle) };
}

#[wasm_bindgen]
pub fn configure(waiting: usize, cache_bytes: usize, memory_bytes: usize) {
    std::panic::set_hook(Box::new(|panic| host::panicked(&panic.to_string())));
    crate::memory::set_limits(memory_bytes, cache_bytes);
    let waiting = Waiting::ALL[waiting];
    SESSION.with(|session| {
        session.get_or_init(|| Session::new(Rc::new(WorkerHost { waiting, memory_bytes }), cache_bytes));
    });
}

/// Gives serde's complaint if the request cannot be read.
#[wasm_bindgen]
pub fn submit(context: JsValue, request: JsValue) -> Option<String> {
    Message::read(context, request).map(|message| STAGE.set(Stage::Submitted(Box::new(message)))).err()
}

/// Gives `false` if the request waits for an answer. A raw export, since only that can be wrapped for suspending.
#[allow(unsafe_code)]
#[unsafe(no_mangle)]
pub extern "C" fn run() -> bool {
    let next = SESSION.with(|session| {
        let session = session.get()?;
        let (outcome, message) = match STAGE.take() {
            Stage::Submitted(message) => (session.serve(&message.context, &message.request), message),
            Stage::Waiting(message) => {
                (session.resume(&message.context, &message.request, host::awaited_answer()), message)
            }
            finished @ (Stage::Idle | Stage::Done(_)) => return Some(finished),
        };
        Some(if outcome.as_ref().is_err_and(xdm::Error::is_not_yet) { Stage::Waiting(message) } else { done(outcome) })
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
