//! What commands run in.

use std::rc::Rc;

use database::{Database, Writer};
use engine::Env;
use engine::environment::{Opened, SessionState};
use formats::loader::matches_glob;
use query::{Environment, Library, Permission};
use xdm::{Result, Str, bail, error};

use crate::{Invocation, parse};

/// Of scripts that run scripts.
const MAX_DEPTH: u32 = 32;

/// All its commands go into one request's commit. Each sees what those before it wrote.
pub struct Shell {
    pub(super) env: Rc<Env>,
    pub(super) library: Rc<Library>,
    pub state: SessionState,
    pub output: Vec<u8>,
    /// `EXIT` has asked that no more commands run.
    pub has_exited: bool,
    /// The script that is running, from which relative paths start.
    pub base_uri: Option<Str>,
    depth: u32,
}

impl Shell {
    pub fn new(env: Rc<Env>, library: Rc<Library>) -> Shell {
        Shell { state: env.state(), env, library, output: Vec::new(), has_exited: false, base_uri: None, depth: 0 }
    }

    pub fn run(&mut self, Invocation { command, arguments }: &Invocation) -> Result<()> {
        xdm::require_edition!(Standard, "run commands");
        self.advance();
        self.env.heartbeat()?;
        let opened = self.state.opened.as_ref().filter(|_| command.permission <= Permission::Write);
        self.env.require(command.permission, opened.map(|opened| opened.database.as_str()))?;
        // A pattern that keeps a user from a database also keeps them from copying, replacing or dropping it.
        for name in ["name", "newname"].into_iter().filter_map(|name| arguments.optional(name)) {
            self.env.require(command.permission, Some(name))?;
        }
        (command.body)(self, arguments)
    }

    /// Runs a script under the write lock, so that no other transaction comes between its commands.
    pub(super) fn run_script(&mut self, script: &str, base_uri: Option<Str>) -> Result<()> {
        if self.depth == MAX_DEPTH {
            bail!("basex:command", "Scripts run scripts more than {MAX_DEPTH} deep.");
        }
        let invocations = parse(script)?;
        self.env.expect_writes()?;
        let outer = std::mem::replace(&mut self.base_uri, base_uri);
        self.depth += 1;
        for invocation in &invocations {
            if !self.has_exited {
                self.run(invocation)?;
            }
        }
        (self.base_uri, self.depth) = (outer, self.depth - 1);
        Ok(())
    }

    /// Makes what was written and set so far visible.
    pub(super) fn advance(&mut self) {
        self.env = self.env.successor(&self.state);
    }

    pub(super) fn writer(&self) -> Result<&Writer> {
        self.env.writer()
    }

    pub(super) fn print(&mut self, text: &str) -> Result<()> {
        self.output.extend_from_slice(text.as_bytes());
        Ok(())
    }

    pub(super) fn opened(&self) -> Result<Rc<Database>> {
        let none = || error!("db:open", "No database is opened. Use OPEN or CREATE DB first.");
        self.env.database(&self.state.opened.as_ref().ok_or_else(none)?.database)
    }

    /// Closes the opened database, and opens another if there is one.
    pub fn open(&mut self, next: Option<Opened>) -> Result<()> {
        let closed = std::mem::replace(&mut self.state.opened, next);
        match (closed.filter(|closed| closed.is_temporary), &mut self.state.opened) {
            (Some(closed), Some(next)) if next.database == closed.database => next.is_temporary = true,
            (Some(closed), _) => self.drop_temporary(&closed.database)?,
            _ => {}
        }
        Ok(())
    }

    /// Another tab may have put a lasting database in its place.
    fn drop_temporary(&self, name: &str) -> Result<()> {
        if self.env.find_database(name)?.is_some_and(|database| database.options().flag("mainmem")) {
            self.writer()?.drop_database(name)?;
        }
        Ok(())
    }
}

/// The names that match a glob, or any of several between commas.
pub(super) fn matching(glob: &str, mut names: Vec<String>) -> Result<Vec<String>> {
    glob.split(',').try_for_each(|part| database::path::check_database_name(&part.replace(['*', '?'], "x")))?;
    names.retain(|name| matches_glob(glob, name));
    Ok(names)
}
