//! The error for stored bytes that are not what was written.

use std::fmt::Display;

use xdm::{Error, Result, error};

const CODE: &str = "store:corrupt";
const SUBJECT: &str = "The store is damaged: ";
const REMEDY: &str = " Repair the store to keep all that can be read (store.repair() or 'xylarium repair'), \
                      or restore a backup.";

/// It is fatal.
#[cold]
pub fn corrupt(what: impl Display) -> Error {
    error!(CODE, "{SUBJECT}{what}.{REMEDY}").fatal()
}

pub fn is_damage(error: &Error) -> bool {
    error.code() == CODE
}

/// Names the database in an error of [`corrupt`] that names none yet. Any other error stays as it is.
#[cold]
pub fn in_database(error: Error, name: &str) -> Error {
    match error.message().strip_prefix(SUBJECT).filter(|_| is_damage(&error) && !name.is_empty()) {
        Some(rest) => {
            let message = format!("The database '{name}' is damaged: {rest}");
            error.with_message(message)
        }
        None => error,
    }
}

/// What an error of [`corrupt`] says is wrong, without the advice.
pub(crate) fn fault_of(error: &Error) -> &str {
    let message = error.message().trim_end_matches(REMEDY);
    message.split_once(": ").map_or(message, |(_, fault)| fault)
}

/// `None` if damage stood in the way.
pub fn unless_damaged<T>(outcome: Result<T>) -> Result<Option<T>> {
    match outcome {
        Err(error) if is_damage(&error) => Ok(None),
        outcome => outcome.map(Some),
    }
}
