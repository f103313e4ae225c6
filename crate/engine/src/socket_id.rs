//! The socket that a run acts for. Jobs and forks that it starts inherit it.

use std::cell::OnceCell;

use query::Run;
use xdm::Str;

use crate::Value;

#[derive(Default)]
struct Current(OnceCell<Str>);

/// Makes `ws:id` give the `socket` of a request, if that has one.
pub fn act_for(run: &Run, request: &Value) {
    if let Some(id) = request.field("socket").as_str() {
        run.state::<Current>().0.get_or_init(|| id.clone());
    }
}

pub fn socket_of(run: &Run) -> Option<Str> {
    run.state::<Current>().0.get().cloned()
}
