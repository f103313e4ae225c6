//! A database as the target of a loader.

use database::{Collision, Import};
use formats::loader::Target;
use pages::PageSource;
use query::Environment;
use xdm::{Result, Sink};

use crate::Env;

pub struct Destination<'a> {
    pub env: &'a Env,
    pub import: &'a mut Import,
    pub collision: Collision,
    /// Only a request that never runs again may hand pages to the host before it ends.
    pub stages: bool,
}

impl Target for Destination<'_> {
    fn begin_document(&mut self, path: &str) -> Result<()> {
        self.import.begin_document(path, self.collision)
    }

    fn sink(&mut self) -> &mut dyn Sink {
        self.import
    }

    fn begin_binary(&mut self, path: &str) -> Result<()> {
        self.import.begin_binary(path, self.collision)
    }

    fn write_binary(&mut self, bytes: &[u8]) -> Result<()> {
        self.import.write_binary(bytes)
    }

    fn write_source(&mut self, packed: &[u8]) -> Result<()> {
        self.import.write_source(packed)
    }

    fn would_replace_own(&self, path: &str) -> bool {
        self.collision == Collision::Replace && self.import.holds(path)
    }

    fn end(&mut self) -> Result<()> {
        self.import.end()
    }

    fn discard(&mut self) -> Result<()> {
        self.import.discard()
    }

    fn pause(&mut self) -> Result<()> {
        self.env.heartbeat()?;
        if self.stages { stage_if_full(self.env) } else { Ok(()) }
    }
}

/// Hands the pages written so far to the host, so that an import of any size needs little memory.
pub fn stage_if_full(env: &Env) -> Result<()> {
    let transaction = env.writer()?.transaction();
    if transaction.is_over_budget() { env.link().stage(&transaction.take_pages()) } else { Ok(()) }
}
