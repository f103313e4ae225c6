//! XQuery values as bytes, so that they can pass from one evaluator to another with their types, or be stored. Since
//! they are stored, the meaning of a tag never changes.
//!
//! A parcel is a format byte and then sequences. A sequence is items and [`END`], and an item is a tag and its parts.

mod pack;
mod unpack;

use formats::stored_value::SIGNATURE;
use query::Sequence;
use xdm::{Result, error};

pub use self::pack::Packer;
pub use self::unpack::{Place, Unpacker};
use crate::{Env, Value};

const FORMAT: u8 = 1;
/// Of maps, arrays and functions. Packing and unpacking them recurses.
const MAX_DEPTH: u32 = 500;

const END: u8 = 0;
const STRING: u8 = 1;
const INTEGER: u8 = 2;
const RANGE: u8 = 3;
const DOUBLE: u8 = 4;
const BASE64: u8 = 5;
const QNAME: u8 = 6;
/// Any other atomic value, as the name of its type and its string.
const ATOMIC: u8 = 7;
const MAP: u8 = 8;
const ARRAY: u8 = 9;
/// Where a stored node came from, if it is one, and then a tree.
const COPY: u8 = 10;
/// The next three are for evaluators that share a snapshot and a query.
const STORED: u8 = 11;
/// The number of a tree, the tree if it is new, and the position in it.
const IN_TREE: u8 = 12;
const FUNCTION: u8 = 13;
/// The era of a stored node, and then its `COPY`.
const ERA: u8 = 14;

/// The events of a tree that follow the node kinds.
const END_ELEMENT: u8 = 7;
const END_DOCUMENT: u8 = 8;

/// Nodes are copied. A function other than a map or an array is refused with the error `code`.
pub fn pack(items: &Sequence, code: &'static str, step: &dyn Fn() -> Result<()>) -> Result<Value> {
    let mut packer = Packer::copying(code, step);
    packer.sequence(items)?;
    Ok(packer.finish())
}

/// A value that is to be stored. Its nodes keep no tie to their originals, and it starts with a signature.
pub fn pack_to_keep(items: &Sequence, step: &dyn Fn() -> Result<()>) -> Result<Vec<u8>> {
    let mut packer = Packer::detaching(step);
    packer.sequence(items)?;
    Ok([SIGNATURE, packer.finish().as_bytes().map_or(&[], |bytes| bytes)].concat())
}

/// The reverse of [`pack_to_keep`]. The bytes may have come from a file, so their faults are no damage of the store.
pub fn unpack_kept(bytes: &[u8]) -> Result<Sequence> {
    let unpacked =
        Unpacker::new(bytes.strip_prefix(SIGNATURE).unwrap_or_default(), None).and_then(|mut it| it.sequence());
    unpacked.map_err(|_| error!("basex:value", "The stored value is malformed, or was written by a later release."))
}

/// The copies of stored nodes refuse updates, which would not reach their originals.
pub fn unpack(parcel: &[u8], env: &Env) -> Result<Sequence> {
    let mut unpacker = Unpacker::new(parcel, None)?;
    let items = unpacker.sequence()?;
    for ((table, _), Place { database, .. }) in &unpacker.places {
        env.refuse_updates(*table, format!("The node is a copy that another query made of one in '{database}'"));
    }
    Ok(items)
}
