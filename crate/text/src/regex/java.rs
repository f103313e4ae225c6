//! BaseX's flag `j`: a pattern in Java's syntax, rewritten as one of XQuery 4.0.

use xdm::{Error, Result, error};

const SPACE: &str = " \\t-\\r";
const WORD: &str = "a-zA-Z0-9_";
/// What `\p{…}` names in Java alone. They are all ASCII.
const POSIX: [(&str, &str); 9] = [
    ("Alpha", "a-zA-Z"),
    ("Digit", "0-9"),
    ("Alnum", "a-zA-Z0-9"),
    ("Upper", "A-Z"),
    ("Lower", "a-z"),
    ("XDigit", "0-9a-fA-F"),
    ("Punct", "!-/:-@\\[-`{-~"),
    ("Space", SPACE),
    ("ASCII", "\0-\x7F"),
];

struct Rewriter<'a> {
    pattern: &'a str,
    rest: &'a str,
    output: String,
    in_class: bool,
    /// In a class, the last member is one character, so a hyphen makes a range of it.
    may_start_range: bool,
}

/// The pattern, and the letters of the flags that it begins with, as in `(?i)`.
pub fn rewrite(pattern: &str) -> Result<(String, &str)> {
    let inline = pattern.strip_prefix("(?").and_then(|rest| rest.split_once(')'));
    let (flags, rest) = inline.filter(|(flags, _)| flags.chars().all(|c| "imsx".contains(c))).unwrap_or(("", pattern));
    let mut rewriter = Rewriter { pattern, rest, output: String::new(), in_class: false, may_start_range: false };
    while let Some(c) = rewriter.next() {
        rewriter.take(c)?;
    }
    Ok((rewriter.output, flags))
}

impl<'a> Rewriter<'a> {
    fn next(&mut self) -> Option<char> {
        self.rest.chars().next().inspect(|c| self.rest = &self.rest[c.len_utf8()..])
    }

    /// The text before `end`, which is passed too.
    fn until(&mut self, end: &str) -> &'a str {
        let (taken, rest) = self.rest.split_once(end).unwrap_or((self.rest, ""));
        self.rest = rest;
        taken
    }

    fn unsupported(&self, what: &str) -> Error {
        error!("FORX0002", "The regular expression \"{}\" has {what}, which the flag j does not support.", self.pattern)
    }

    fn take(&mut self, c: char) -> Result<()> {
        match (c, self.in_class) {
            ('\\', _) => return self.escape(),
            ('[', true) => return Err(self.unsupported("a class inside a class")),
            ('&', true) if self.rest.starts_with('&') => return Err(self.unsupported("an intersection of classes")),
            ('[', false) => {
                let negation = if self.rest.starts_with('^') { self.next() } else { None };
                self.output.extend(['['].into_iter().chain(negation));
                (self.in_class, self.may_start_range) = (true, false);
                if self.rest.starts_with(']') {
                    self.next().into_iter().for_each(|bracket| self.literal(bracket));
                }
            }
            (']', true) => {
                self.output.push(']');
                self.in_class = false;
            }
            ('-', true) if self.may_start_range && !self.rest.starts_with(']') => {
                self.output.push('-');
                // So that a second hyphen is the end of this range.
                self.may_start_range = false;
                self.next().map_or(Ok(()), |last| self.take(last))?;
                self.may_start_range = false;
            }
            ('{', false) => {
                let counts = self.until("}");
                self.output += &format!("{{{counts}}}");
            }
            (']' | '}', false) | (_, true) => self.literal(c),
            _ => self.output.push(c),
        }
        Ok(())
    }

    fn literal(&mut self, c: char) {
        self.output.extend(r"\|.?*+(){}-[]^$".contains(c).then_some('\\'));
        self.output.push(c);
        self.may_start_range = true;
    }

    fn members(&mut self, members: &str, is_negated: bool) -> Result<()> {
        match (self.in_class, is_negated) {
            (true, true) => return Err(self.unsupported("a negated POSIX class inside a class")),
            (true, false) => self.output += members,
            (false, _) => self.output += &format!("[{}{members}]", if is_negated { "^" } else { "" }),
        }
        Ok(())
    }

    fn escape(&mut self) -> Result<()> {
        let c = self.next().ok_or_else(|| self.unsupported("a backslash at its end"))?;
        self.may_start_range = matches!(c, 'n' | 'r' | 't');
        match c {
            'd' | 'D' | 'w' | 'W' | 's' | 'S' if !(self.in_class && c.is_ascii_uppercase()) => {
                let members = match c.to_ascii_lowercase() {
                    'd' => "0-9",
                    'w' => WORD,
                    _ => SPACE,
                };
                return self.members(members, c.is_ascii_uppercase());
            }
            // XQuery's `\W` has the underscore, and lacks all letters.
            'W' => self.output += "\0-/:-@\\[-\\^`{-\u{10FFFF}",
            'p' | 'P' => {
                let name =
                    if self.next_is_brace() { self.until("}").to_owned() } else { self.next().into_iter().collect() };
                if let Some((_, members)) = POSIX.iter().find(|(known, _)| *known == name) {
                    return self.members(members, c == 'P');
                }
                let name =
                    name.strip_prefix("In").map_or_else(|| name.replacen("Is", "", 1), |block| format!("Is{block}"));
                self.output += &format!("\\{c}{{{name}}}");
            }
            'Q' => self.until("\\E").chars().for_each(|c| self.literal(c)),
            'x' | 'u' => {
                let length = if c == 'x' { 2 } else { 4 };
                let digits = match self.next_is_brace() {
                    true => self.until("}").to_owned(),
                    false => (0..length).filter_map(|_| self.next()).collect(),
                };
                let named = u32::from_str_radix(&digits, 16).ok().and_then(char::from_u32);
                self.literal(named.ok_or_else(|| self.unsupported("an escape that names no character"))?);
            }
            'f' => self.literal('\x0C'),
            'A' => self.output += r"(?<![\s\S])",
            'z' => self.output += r"(?![\s\S])",
            'Z' => self.output += r"(?=\n?(?![\s\S]))",
            'c' | 'C' | 'i' | 'I' => return Err(self.unsupported(&format!("\\{c}"))),
            _ if c.is_ascii_alphanumeric() => self.output.extend(['\\', c]),
            _ => self.literal(c),
        }
        Ok(())
    }

    /// Passes it if so.
    fn next_is_brace(&mut self) -> bool {
        self.rest.starts_with('{') && self.next().is_some()
    }
}
