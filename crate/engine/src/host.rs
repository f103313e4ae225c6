//! The one way out of the engine.

use protocol::{Service, Value};
use xdm::{Error, Platform, Result};

pub trait Host {
    fn platform(&self) -> &dyn Platform;

    /// A host that cannot wait starts the work and answers [`Error::not_yet`]. It then passes the answer to
    /// `Session::resume`.
    fn call(&self, service: Service, argument: &Value) -> Result<Value>;

    /// A call that is not waited for. The host keeps calls in order, and fails the request if this one fails.
    fn tell(&self, service: Service, argument: &Value);

    fn can_wait(&self) -> bool;

    /// A host that cannot wait may answer [`Service::ReadPages`] with `true` for a page. It then gives that page here,
    /// at once, until the shelf is cleared.
    fn take_from_shelf(&self, _page: u64) -> Option<Vec<u8>> {
        None
    }

    fn clear_shelf(&self) {}

    /// Microseconds since 1970.
    fn clock(&self) -> i64;

    /// Called every few thousand steps. A fatal error cancels the request.
    fn heartbeat(&self) -> Result<()> {
        Ok(())
    }

    /// The bytes that are allocated now, if the host counts them.
    fn memory_used(&self) -> usize {
        0
    }

    /// The bytes that may be allocated.
    fn memory_limit(&self) -> usize;

    /// A host that can should run `work` on a new stack.
    fn on_fresh_stack(&self, work: &mut dyn FnMut()) {
        work();
    }
}

/// The error in a host's `{ code, message }`.
pub fn host_error(details: &Value) -> Error {
    let text = |name| details.field(name).as_str().map_or("", |text| text);
    let error = Error::new(text("code"), text("message"));
    if text("code").starts_with("store:") { error.fatal() } else { error }
}
