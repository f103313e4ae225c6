//! How a push-style traversal ends.

use crate::{Error, Result};

/// Why a producer must stop pushing.
#[derive(Debug)]
pub enum Halt {
    /// The consumer has seen enough.
    Stop,
    Error(Error),
}

pub type Flow = Result<(), Halt>;

impl From<Error> for Halt {
    #[inline]
    fn from(error: Error) -> Halt {
        Halt::Error(error)
    }
}

pub trait FlowExt {
    /// Ends a traversal whose only consumer is the caller. Gives `true` if that consumer stopped it.
    fn stopped(self) -> Result<bool>;
}

impl FlowExt for Flow {
    #[inline]
    fn stopped(self) -> Result<bool> {
        match self {
            Ok(()) => Ok(false),
            Err(Halt::Stop) => Ok(true),
            Err(Halt::Error(error)) => Err(error),
        }
    }
}
