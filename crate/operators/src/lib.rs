//! The operators that a compiled query is made of. Each is a [`runtime::op::Op`].

pub mod arithmetic;
pub mod branch;
pub mod call;
pub mod compare;
pub mod construct;
pub mod containers;
pub mod flwor;
pub mod full_text;
pub mod group;
pub mod indexed;
pub mod join;
pub mod lookup;
pub mod memo;
pub mod order;
pub mod path;
pub mod predicate;
pub mod primary;
pub mod sequence;
pub mod sieve;
mod staircase;
pub mod step;
pub mod types;
pub mod update;
pub mod walk;
pub mod window;
