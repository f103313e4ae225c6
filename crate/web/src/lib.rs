//! The web layer: REST, RESTXQ, the handlers of sockets, the functions that they call, and the HTTP client.

mod client;
pub mod functions;
pub mod http;
pub mod socket;
mod webapp;

use std::rc::Rc;

use engine::CompiledQueries;
use query::Library;

use self::webapp::WebModules;

/// What the web layer keeps from one request to the next.
pub struct Server {
    library: Rc<Library>,
    compiled: Rc<CompiledQueries>,
    webapp: WebModules,
}

impl Server {
    pub fn new(library: Rc<Library>, compiled: Rc<CompiledQueries>) -> Server {
        Server { library, compiled, webapp: WebModules::default() }
    }
}
