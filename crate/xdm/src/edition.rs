//! Which parts the engine is built with.
//!
//! An edition leaves a part out by never calling it, and the linker drops what is not called. So all code compiles in
//! every edition, and each place that would reach a missing part says which import has it.

use std::fmt;

use crate::{Error, error};

/// Each has all that those before it have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Edition {
    Lite,
    Standard,
    Full,
}

impl Edition {
    /// Only the wasm is downloaded, so a native build has everything.
    pub const BUILT: Edition = if cfg!(any(feature = "full", not(target_family = "wasm"))) {
        Edition::Full
    } else if cfg!(feature = "standard") {
        Edition::Standard
    } else {
        Edition::Lite
    };

    /// Whether this build has the parts of that edition. Ask it in a `const` block, so that the answer drops code.
    pub const fn is_included(self) -> bool {
        self as u8 <= Edition::BUILT as u8
    }

    /// What a page imports to get it.
    pub const fn import(self) -> &'static str {
        match self {
            Edition::Lite => "xylarium/lite",
            Edition::Standard => "xylarium",
            Edition::Full => "xylarium/full",
        }
    }

    /// The error for doing something that needs this edition.
    #[cold]
    #[inline(never)]
    pub fn needed_for(self, doing: fmt::Arguments<'_>) -> Error {
        let (built, needed) = (Edition::BUILT.import(), self.import());
        error!("store:edition", "'{built}' cannot {doing}. Import '{needed}' for that.")
    }
}

/// Returns an error unless the build has an [`Edition`]: `require_edition!(Standard, "run commands")`. Where it does
/// not, the code after this is left out.
#[macro_export]
macro_rules! require_edition {
    ($edition:ident, $($doing:tt)+) => {
        if const { !$crate::Edition::$edition.is_included() } {
            return Err($crate::Edition::$edition.needed_for(format_args!($($doing)+)).into());
        }
    };
}
