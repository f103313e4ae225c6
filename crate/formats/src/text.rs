//! Plain text as `<text>`, whole or with a `<line>` for each line.

use options::parsers::TEXT;
use xdm::{QName, Result, Sink, bail};

use crate::import::{Context, Parser};
use crate::input::Input;
use crate::options::{Settings, flag, non_empty};

#[derive(Clone, Debug)]
pub struct TextOptions {
    pub lines: bool,
    pub encoding: Option<String>,
}

impl Default for TextOptions {
    fn default() -> TextOptions {
        TextOptions { lines: const { TEXT.is_on("lines") }, encoding: None }
    }
}

impl Settings for TextOptions {
    fn set(&mut self, name: &str, value: &str) -> Result<()> {
        match name {
            "lines" => self.lines = flag(name, value)?,
            "encoding" => self.encoding = non_empty(value),
            _ => bail!("XPTY0004", "'{name}' is not an option of the text parser."),
        }
        Ok(())
    }
}

#[derive(Default)]
pub(crate) struct TextParser {
    started: bool,
    in_line: bool,
    text_bytes: usize,
}

impl Parser for TextParser {
    fn run(&mut self, input: &mut Input, context: &mut Context<'_>, sink: &mut dyn Sink) -> Result<()> {
        if !std::mem::replace(&mut self.started, true) {
            sink.start_element(QName::plain("text"))?;
        }
        let (line, by_line) = (QName::plain("line"), context.options.text.lines);
        let mut at = 0;
        for piece in input.text.split_inclusive('\n') {
            let whole_line = piece.strip_suffix('\n').filter(|_| by_line);
            if by_line && !std::mem::replace(&mut self.in_line, true) {
                sink.start_element(line)?;
            }
            self.text_bytes = self.text_bytes.saturating_add(piece.len());
            context.options.limits.check_value(self.text_bytes).map_err(|error| error.at(input.location(at)))?;
            sink.text(whole_line.unwrap_or(piece))?;
            if whole_line.is_some() {
                (self.in_line, self.text_bytes) = (false, 0);
                sink.end_element()?;
            }
            at += piece.len();
        }
        input.consume(at);
        let open = if input.ended { 1 + usize::from(self.in_line) } else { 0 };
        (0..open).try_for_each(|_| sink.end_element())
    }
}
