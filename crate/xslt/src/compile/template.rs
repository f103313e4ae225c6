//! Value templates: text with expressions in braces.

use runtime::Sequence;
use xdm::{Result, Str};

use super::{Compiler, XPath};
use crate::run::{Cx, simple_content};
use crate::source::Element;

pub(super) enum Piece<E> {
    Text(String),
    Expression(E),
}

pub enum Template {
    Fixed(Str),
    Pieces(Pieces),
}

pub struct Pieces(Vec<Piece<XPath>>);

/// The length of the expression at the start of `text`, and whether it has more than space and comments.
fn scan(text: &[u8]) -> Option<(usize, bool)> {
    let (mut at, mut braces, mut comments, mut has_tokens) = (0, 0, 0, false);
    loop {
        match (*text.get(at)?, text.get(at + 1)) {
            (b'(', Some(b':')) => (comments, at) = (comments + 1, at + 1),
            (b':', Some(b')')) if comments > 0 => (comments, at) = (comments - 1, at + 1),
            (byte, _) if comments > 0 || byte.is_ascii_whitespace() => {}
            (b'}', _) if braces == 0 => return Some((at, has_tokens)),
            (byte, _) => {
                has_tokens = true;
                match byte {
                    b'"' | b'\'' => at += 1 + text[at + 1..].iter().position(|other| *other == byte)?,
                    b'{' => braces += 1,
                    b'}' => braces -= 1,
                    _ => {}
                }
            }
        }
        at += 1;
    }
}

pub(super) fn split<'t>(element: &Element, text: &'t str) -> Result<Vec<Piece<&'t str>>> {
    let (mut pieces, mut fixed, mut rest) = (Vec::new(), String::new(), text);
    while let Some(at) = rest.find(['{', '}']) {
        let (brace, after) = rest[at..].split_at(1);
        fixed.push_str(&rest[..at]);
        if after.starts_with(brace) {
            fixed.push_str(brace);
            rest = &after[1..];
            continue;
        }
        if brace == "}" {
            refuse!(element, "XTSE0370", "A '}}' in \"{text:.200}\" closes no expression. Write it twice to get one.");
        }
        let Some((length, has_tokens)) = scan(after.as_bytes()) else {
            refuse!(element, "XTSE0350", "A '{{' in \"{text:.200}\" is not closed. Write it twice to get one.")
        };
        if has_tokens {
            pieces.extend((!fixed.is_empty()).then(|| Piece::Text(std::mem::take(&mut fixed))));
            pieces.push(Piece::Expression(&after[..length]));
        }
        rest = &after[length + 1..];
    }
    fixed.push_str(rest);
    pieces.extend((!fixed.is_empty()).then_some(Piece::Text(fixed)));
    Ok(pieces)
}

impl Compiler<'_> {
    pub fn template(&mut self, element: &Element, text: &Str) -> Result<Template> {
        if !text.contains(['{', '}']) {
            return Ok(Template::Fixed(text.clone()));
        }
        let mut pieces = Vec::new();
        for piece in split(element, text)? {
            pieces.push(match piece {
                Piece::Text(text) => Piece::Text(text),
                Piece::Expression(text) => Piece::Expression(self.first_if_compatible(element, text)?),
            });
        }
        Ok(match &pieces[..] {
            [Piece::Text(text)] => Template::Fixed(text.as_str().into()),
            _ => Template::Pieces(Pieces(pieces)),
        })
    }

    pub fn template_in(&mut self, element: &Element, attribute: &str) -> Result<Option<Template>> {
        element.get(attribute).map(|text| self.template(element, text)).transpose()
    }

    /// A template whose values are restricted. A fixed one is checked now.
    pub fn choice_in(&mut self, element: &Element, attribute: &str, choices: &str) -> Result<Option<Template>> {
        let template = self.template_in(element, attribute)?;
        if let Some(Template::Fixed(value)) = &template
            && choices.split('|').all(|choice| choice != value.trim())
        {
            return Err(element.invalid(attribute, value, &format!("one of {}", choices.replace('|', ", "))));
        }
        Ok(template)
    }
}

impl Template {
    pub fn evaluate(&self, cx: &Cx<'_>) -> Result<Str> {
        let pieces = match self {
            Template::Fixed(text) => return Ok(text.clone()),
            Template::Pieces(pieces) => &pieces.0,
        };
        let text_of = |value: Sequence| simple_content(value, " ");
        if let [Piece::Expression(only)] = &pieces[..] {
            return text_of(only.value(cx)?);
        }
        let mut text = String::new();
        for piece in pieces {
            match piece {
                Piece::Text(fixed) => text.push_str(fixed),
                Piece::Expression(expression) => text.push_str(&text_of(expression.value(cx)?)?),
            }
        }
        Ok(text.into())
    }

    pub fn optional(template: &Option<Template>, cx: &Cx<'_>) -> Result<Option<Str>> {
        template.as_ref().map(|template| template.evaluate(cx)).transpose()
    }

    /// The place of the value among `choices`, which are separated by `|`.
    pub fn choice(template: &Option<Template>, cx: &Cx<'_>, choices: &str) -> Result<Option<usize>> {
        let Some(value) = Template::optional(template, cx)? else { return Ok(None) };
        match choices.split('|').position(|choice| choice == value.trim()) {
            None => xdm::bail!("XTDE0030", "\"{value}\" is not one of {}.", choices.replace('|', ", ")),
            found => Ok(found),
        }
    }

    pub const FLAGS: &str = "no|yes|false|true|0|1";

    pub fn flag(template: &Option<Template>, cx: &Cx<'_>) -> Result<Option<bool>> {
        Ok(Template::choice(template, cx, Template::FLAGS)?.map(|index| index % 2 == 1))
    }
}
