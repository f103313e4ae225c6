//! Names and name tests.

use std::fmt;

use super::Text;
use crate::text::braced_uri;

/// `local`, `prefix:local` or `Q{uri}local`, as written.
#[derive(Clone, Copy, Debug)]
pub struct Name<'a> {
    pub at: u32,
    pub text: &'a str,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Qualifier<'a> {
    None,
    Prefix(&'a str),
    Uri(Text<'a>),
}

impl<'a> Name<'a> {
    /// The qualifier and the local part.
    pub fn split(self) -> (Qualifier<'a>, &'a str) {
        if let Some((uri, local)) = self.text.strip_prefix("Q{").and_then(|rest| rest.split_once('}')) {
            return (Qualifier::Uri(braced_uri(uri)), local);
        }
        match self.text.split_once(':') {
            Some((prefix, local)) => (Qualifier::Prefix(prefix), local),
            None => (Qualifier::None, self.text),
        }
    }
}

impl fmt::Display for Name<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.text)
    }
}

#[derive(Clone, Debug)]
pub enum NameTest<'a> {
    /// `*`
    Any,
    Name(Name<'a>),
    /// `prefix:*`; the name is the prefix alone.
    Prefix(Name<'a>),
    /// `Q{uri}*`
    Uri(Text<'a>),
    /// `*:local`
    Local(&'a str),
}
