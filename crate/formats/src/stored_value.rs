//! How a value in a database is known from other bytes.

/// The start of a value, in a database and as a file. No text begins so, and a change of line ends spoils it.
pub const SIGNATURE: &[u8] = b"\x89XQV\r\n\x1A\n";
