//! The DTDs that documents name. One parser reads them and the documents, so each DTD is read once for both.

use std::rc::Rc;

use formats::{Doctype, ImportOptions, Importer};
use xdm::Result;

use super::{MAX_KEPT, Request};
use crate::dtd::Grammar;
use crate::files::{Dependencies, Tracker, as_fault, parser_options};

/// The parser also keeps the documents' own entities and inclusions, which must not pile up.
const MAX_FILES: usize = 1000;

pub struct Parser {
    pub importer: Importer,
    pub dependencies: Dependencies,
    grammars: Vec<(Doctype, Rc<Grammar>)>,
}

#[derive(Default)]
pub struct Doctypes {
    parser: Option<Parser>,
    is_checked: bool,
}

fn read_alike(a: &ImportOptions, b: &ImportOptions) -> bool {
    (&a.catalogs, a.xinclude, a.limits, &a.encoding) == (&b.catalogs, b.xinclude, b.limits, &b.encoding)
}

impl Doctypes {
    pub fn expect_changes(&mut self) {
        self.is_checked = false;
    }

    /// It is the same one until the options differ, or changes are expected.
    pub fn parser(&mut self, request: Request<'_>) -> Result<&mut Parser> {
        self.parser.take_if(|parser| !read_alike(parser.importer.options(), request.options));
        if let Some(Parser { dependencies, .. }) = self.parser.as_mut().filter(|_| !self.is_checked)
            && (dependencies.count() > MAX_FILES || !dependencies.are_current(request.library)?)
        {
            self.parser = None;
        }
        self.is_checked = true;
        Ok(self.parser.get_or_insert_with(|| Parser {
            importer: Importer::new(parser_options(request.options)),
            dependencies: Dependencies::default(),
            grammars: Vec::new(),
        }))
    }

    /// The grammar of a DOCTYPE, and the first of its files that is missing.
    pub fn grammar(
        &mut self,
        declaration: &str,
        base: &str,
        request: Request<'_>,
    ) -> Result<(Rc<Grammar>, Option<String>)> {
        let Parser { importer, dependencies, grammars } = self.parser(request)?;
        let tracker = Tracker { library: request.library, dependencies, given: None };
        let doctype = importer.read_doctype(declaration, base, &tracker).map_err(as_fault)?;
        let essence = doctype.essence();
        let known = grammars.iter().position(|(known, _)| *known == essence).map(|index| grammars.remove(index).1);
        let grammar = known.unwrap_or_else(|| Rc::new(Grammar::new(&essence)));
        grammars.drain(..grammars.len().saturating_sub(MAX_KEPT - 1));
        grammars.push((essence, grammar.clone()));
        Ok((grammar, doctype.unread().first().cloned()))
    }
}
