//! The syntax tree. Names are lexical, and every `at` is a byte offset in the module's text.

mod constructor;
mod expr;
mod flwor;
mod full_text;
mod module;
mod name;
mod types;

pub use constructor::*;
pub use expr::*;
pub use flwor::*;
pub use full_text::*;
pub use module::*;
pub use name::*;
pub use types::*;

/// Literal text, with its references expanded and its line ends normalized.
pub type Text<'a> = std::borrow::Cow<'a, str>;

/// A string literal in a place where the grammar allows no other expression.
#[derive(Clone, Debug)]
pub struct Literal<'a> {
    pub at: u32,
    pub text: Text<'a>,
}
