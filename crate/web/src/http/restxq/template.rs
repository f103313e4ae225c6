//! Path templates: `/books/{$id}` and `/files/{$path=.+}`.

use query::Run;
use text::Regex;
use xdm::{Result, error};

use crate::http::{Fields, form};

enum Piece<'a> {
    Literal(String),
    Variable(&'a str, &'a str),
}

pub struct Template<'a>(Vec<Piece<'a>>);

/// The name in `{$name}`.
pub fn variable(text: &str) -> Result<&str> {
    let name = text.trim().strip_prefix('{').and_then(|it| it.strip_suffix('}')?.trim().strip_prefix('$'));
    name.ok_or_else(|| error!("basex:restxq", "'{text}' must have the form {{$name}}."))
}

impl<'a> Template<'a> {
    pub fn parse(text: &'a str) -> Result<Template<'a>> {
        let literal = |text: &str| Piece::Literal(text::uri::decode(text).unwrap_or_else(|| text.to_owned()));
        let (mut pieces, mut rest) = (Vec::new(), text.trim_matches('/'));
        while let Some(start) = rest.find('{') {
            let (mut depth, mut is_escaped) = (0, false);
            let closes = |c| {
                depth += if is_escaped { 0 } else { i32::from(c == '{') - i32::from(c == '}') };
                is_escaped = c == '\\' && !is_escaped;
                depth == 0
            };
            let end = rest[start..].find(closes).map_or(rest.len(), |end| start + end + 1);
            let inner = variable(&rest[start..end])?;
            let (name, pattern) = inner.split_once('=').unwrap_or((inner, "[^/]+?"));
            pieces.extend([literal(&rest[..start]), Piece::Variable(name.trim(), pattern.trim())]);
            rest = &rest[end..];
        }
        pieces.push(literal(rest));
        Ok(Template(pieces))
    }

    pub fn variables(&self) -> impl Iterator<Item = &'a str> {
        self.0.iter().filter_map(|piece| if let Piece::Variable(name, _) = piece { Some(*name) } else { None })
    }

    /// The greater is the more specific: more segments first, and then the one whose first variable comes later.
    pub fn rank(&self) -> (usize, Vec<bool>) {
        let mut is_literal = vec![true];
        for piece in &self.0 {
            match (piece, is_literal.last_mut()) {
                (Piece::Literal(text), _) => is_literal.extend(text.matches('/').map(|_| true)),
                (_, Some(last)) => *last = false,
                _ => {}
            }
        }
        (is_literal.len(), is_literal)
    }

    /// The values of the variables, if a decoded path matches.
    pub fn matches(&self, path: &str, run: &Run) -> Result<Option<Fields>> {
        match &self.0[..] {
            [Piece::Literal(whole)] => return Ok((*whole == path[1..]).then(Fields::default)),
            [Piece::Literal(start), ..] if !path[1..].starts_with(start) => return Ok(None),
            _ => {}
        }
        let (mut pattern, mut groups, mut next) = (String::new(), Vec::new(), 1);
        for piece in &self.0 {
            match piece {
                Piece::Literal(text) => text.chars().for_each(|c| {
                    pattern.extend(r"\|.-^?*+{}()[]$".contains(c).then_some('\\'));
                    pattern.push(c);
                }),
                Piece::Variable(name, inner) => {
                    groups.push((*name, next));
                    next += 1 + Regex::new(inner, "")?.groups();
                    pattern += &format!("({inner})");
                }
            }
        }
        let (regex, poll) = (Regex::new(&format!("^/{pattern}$"), "")?, || run.steps(256));
        let mut matcher = regex.matches(path, &poll)?;
        if matcher.next_match()?.is_none() {
            return Ok(None);
        }
        let value = |(name, group): (&str, usize)| {
            (name.into(), form::untyped(matcher.group(group).map_or("", |at| &path[at])))
        };
        Ok(Some(Fields(groups.into_iter().map(value).collect())))
    }
}
