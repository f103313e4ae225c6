//! The functions of XQuery 4.0, one file per family: those that are new, and new declarations of older ones.

mod arrays;
mod csv;
mod dates;
mod deep_equal;
mod element_maps;
mod hashing;
mod higher_order;
pub(crate) mod json;
mod json_nodes;
mod map_elements;
mod maps;
mod nodes;
mod numbers;
mod options;
mod parsing;
mod regex;
mod revised;
mod sequences;
mod sorting;
mod strings;
mod types;
mod uris;

use std::rc::Rc;

pub use options::Options;
use runtime::library::{Builtin, Call};
use runtime::types::Record;
use runtime::value::{Function, Sequence};
use runtime::{Run, since};
use xdm::{Result, error};

/// Marks all of a module as [`Builtin::four`].
macro_rules! four {
    ($module:expr, since $edition:ident) => {
        since!($edition, &all_four::<{ $module.len() }>($module))
    };
}

const fn all_four<const N: usize>(module: &[Builtin]) -> [Builtin; N] {
    let (mut all, mut index) = ([module[0]; N], 0);
    while index < N {
        all[index] = module[index].four();
        index += 1;
    }
    all
}

pub const ALL: &[&[Builtin]] = &[
    four!(revised::FUNCTIONS, since Standard),
    four!(sequences::FUNCTIONS, since Standard),
    four!(higher_order::FUNCTIONS, since Standard),
    four!(sorting::FUNCTIONS, since Standard),
    four!(deep_equal::FUNCTIONS, since Standard),
    four!(strings::FUNCTIONS, since Standard),
    four!(regex::FUNCTIONS, since Standard),
    four!(hashing::FUNCTIONS, since Standard),
    four!(uris::FUNCTIONS, since Standard),
    four!(numbers::FUNCTIONS, since Standard),
    four!(dates::FUNCTIONS, since Standard),
    four!(nodes::FUNCTIONS, since Standard),
    four!(json_nodes::FUNCTIONS, since Full),
    four!(element_maps::FUNCTIONS, since Full),
    four!(map_elements::FUNCTIONS, since Full),
    four!(types::FUNCTIONS, since Standard),
    four!(parsing::FUNCTIONS, since Full),
    four!(csv::FUNCTIONS, since Full),
    four!(maps::FUNCTIONS, since Standard),
    four!(arrays::FUNCTIONS, since Standard),
];

/// A function argument. It gets as many of the arguments that it is offered as it has parameters.
struct Callback<'a>(Function, &'a Run);

impl<'a> Callback<'a> {
    fn of(call: &Call<'a>, index: usize) -> Result<Callback<'a>> {
        Ok(Callback(call.function(index)?, call.run()))
    }

    fn optional(call: &Call<'a>, index: usize) -> Option<Callback<'a>> {
        call.item(index)?.to_function().map(|function| Callback(function, call.run()))
    }

    #[inline(never)]
    fn call(&self, offered: &[Sequence]) -> Result<Sequence> {
        self.1.step()?;
        self.0.call(self.1, offered.iter().take(self.0.arity()).cloned().collect())
    }

    /// Offers a value and its position, which is one more than `index`.
    #[inline(never)]
    fn at(&self, value: Sequence, index: usize) -> Result<Sequence> {
        self.call(&[value, position(index)])
    }

    fn holds_at(&self, value: Sequence, index: usize) -> Result<bool> {
        self.at(value, index)?.is_true()
    }
}

fn position(index: usize) -> Sequence {
    (index as i64 + 1).into()
}

fn record_type(local: &str) -> Result<Rc<Record>> {
    Record::built_in(local).ok_or_else(|| error!("XPST0051", "There is no type fn:{local}."))
}

/// An instance of one of the library's record types, with the values of its fields in their order.
pub fn record(local: &str, values: Vec<Sequence>) -> Result<Sequence> {
    Ok(record_type(local)?.instance(values).into())
}

type MethodBody = Box<dyn Fn(&Run, Vec<Sequence>) -> Result<Sequence>>;

/// A function with the signature of a field of one of the library's record types.
fn method(record: &str, field: &str, body: MethodBody) -> Result<Sequence> {
    match record_type(record)?.fields().iter().find(|known| known.name == field).map(|known| &known.ty.item) {
        Some(runtime::types::ItemType::Function(Some(signature))) => {
            Ok(Function::native(None, signature.clone(), body).into())
        }
        _ => Err(error!("XPST0051", "fn:{record} has no function {field}.")),
    }
}

fn map_of(entries: &mut dyn Iterator<Item = (&str, Sequence)>) -> Sequence {
    entries.map(|(key, value)| (key.into(), value)).collect::<runtime::value::Map>().into()
}
