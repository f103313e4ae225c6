//! XQuery Update. Updating expressions change nothing: they add to the run's [`Pending`] list. `copy … modify`
//! applies its own part of that list to its copies, and the host applies the rest when the query has ended.
//!
//! The expressions have no kinds of their own in the IR. Each is a call of a function that no query can name.

mod list;
mod pending;
mod primitive;
mod rules;

pub use list::{Put, UpdateList};
pub use pending::{Mark, Pending, Update};
pub use primitive::{Action, Primitive};
pub use rules::{invoke, puttable};
