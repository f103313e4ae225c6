//! The socket that a run acts for. Jobs and forks that it starts inherit it.

use std::cell::OnceCell;

use query::Run;
use xdm::Str;

#[derive(Default)]
struct Current(OnceCell<Str>);

/// Makes `ws:id` give this socket, if there is one.
pub fn act_for(run: &Run, socket: Option<&str>) {
    if let Some(id) = socket {
        run.state::<Current>().0.get_or_init(|| id.into());
    }
}

pub fn socket_of(run: &Run) -> Option<Str> {
    run.state::<Current>().0.get().cloned()
}
