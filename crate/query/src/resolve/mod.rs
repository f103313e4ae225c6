//! From the syntax tree to the program.

use xdm::{Result, bail};

use crate::ir::Program;
use crate::{CompileOptions, Environment, Library};

pub(crate) fn resolve(source: &str, _: &CompileOptions, _: &Library, _: &dyn Environment) -> Result<Program> {
    syntax::parse_module(source, None)?;
    bail!("XPST0003", "Names cannot be resolved yet.")
}
