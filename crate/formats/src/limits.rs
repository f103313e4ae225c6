//! Bounds on input, set well above real use.

use options::limits::ALL;
use xdm::{Error, Result, bail, error};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    /// Levels of nested elements, arrays and objects.
    pub depth: u64,
    /// Bytes in one name.
    pub name_bytes: u64,
    /// Bytes in one text, tag, comment, string or field.
    pub value_bytes: u64,
    /// Bytes that entities, attribute defaults and inclusions may add to a document, beyond a multiple of its size.
    pub entity_bytes: u64,
    /// Bytes that an archive may unpack to, beyond a multiple of its size.
    pub archive_bytes: u64,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits {
            depth: const { ALL.get("depth").amount() },
            name_bytes: const { ALL.get("nameBytes").amount() },
            value_bytes: const { ALL.get("valueBytes").amount() },
            entity_bytes: const { ALL.get("entityBytes").amount() },
            archive_bytes: const { ALL.get("archiveBytes").amount() },
        }
    }
}

impl Limits {
    /// Sets a limit by its name in the `limits` option of a store.
    pub fn set(&mut self, name: &str, value: u64) -> Result<()> {
        *match name {
            "depth" => &mut self.depth,
            "nameBytes" => &mut self.name_bytes,
            "valueBytes" => &mut self.value_bytes,
            "entityBytes" => &mut self.entity_bytes,
            "archiveBytes" => &mut self.archive_bytes,
            _ => bail!("basex:options", "Unknown limit '{name}'."),
        } = value;
        Ok(())
    }

    #[inline]
    pub(crate) fn check_depth(&self, depth: usize) -> Result<()> {
        check(depth, self.depth, "The nesting is deeper than", "levels", "depth")
    }

    #[inline]
    pub(crate) fn check_name(&self, bytes: usize) -> Result<()> {
        check(bytes, self.name_bytes, "A name is longer than", "bytes", "nameBytes")
    }

    #[inline]
    pub(crate) fn check_value(&self, bytes: usize) -> Result<()> {
        check(bytes, self.value_bytes, "A value is longer than", "bytes", "valueBytes")
    }
}

#[inline]
fn check(amount: usize, limit: u64, what: &str, unit: &str, name: &str) -> Result<()> {
    if amount as u64 > limit { Err(exceeded(what, limit, unit, name)) } else { Ok(()) }
}

#[cold]
pub(crate) fn exceeded(what: &str, limit: u64, unit: &str, name: &str) -> Error {
    error!("input:limit", "{what} the limit of {limit} {unit}. If this input is sound, raise limits.{name}.")
}

/// How much one document has grown beyond what was read.
#[derive(Clone, Copy, Default)]
pub(crate) struct Expansion {
    allowance: u64,
    read: u64,
    added: u64,
}

impl Expansion {
    const RATIO: u64 = 10;
    /// Empty entities take time too.
    const COST_OF_A_REFERENCE: u64 = 8;

    pub fn new(limits: &Limits) -> Expansion {
        Expansion { allowance: limits.entity_bytes, read: 0, added: 0 }
    }

    pub fn read(&mut self, bytes: usize) {
        self.read += bytes as u64;
    }

    #[inline]
    pub fn add(&mut self, bytes: usize) -> Result<()> {
        self.added += bytes as u64 + Expansion::COST_OF_A_REFERENCE;
        if self.added > self.allowance.saturating_add(self.read * Expansion::RATIO) {
            return Err(exceeded("Entity expansion passes", self.allowance, "bytes", "entityBytes"));
        }
        Ok(())
    }
}
