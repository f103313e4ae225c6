//! XQuery Full Text in the evaluator. The `fulltext` crate does the matching.
//!
//! Items carry no scores or marks. Instead, whatever wants them evaluates its operand while [`record`] keeps the
//! matches that are made, and relates those to the items afterwards.

mod contains;
mod lookup;
mod mark;
mod record;
mod sources;
mod template;
mod text;

pub use contains::Prepared;
pub use contains::{ContainsText, Selector};
pub use lookup::TextLookup;
pub use mark::Marking;
pub use record::{Matches, remember_search};
pub use record::{SCORE_OF, SCORED};
pub use sources::read_thesaurus;
