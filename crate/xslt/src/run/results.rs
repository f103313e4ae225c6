//! Final results: as trees, as text, or as the items that the stylesheet made.

use std::rc::Rc;

use formats::{Method, Recording, SerializationParams, Serializer};
use runtime::{Item, Run, Sequence};
use tree::{Builder, Origin};
use xdm::{IdRole, QName, Result, Sink, Str, Symbol, bail, chars, ns};

use super::out::{Receiver, UNESCAPED};
use super::{Out, Transformation};
use crate::declare::output::Output;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Delivery {
    /// A document, unless the output definition builds no tree.
    #[default]
    Document,
    Serialized,
    Raw,
}

pub struct Delivered {
    /// Absolute if the transformation has a base output URI.
    pub uri: Option<Str>,
    pub value: Sequence,
    /// What it was serialized with.
    pub params: Option<SerializationParams>,
}

pub struct Results {
    /// `None` if it is empty and there are others.
    pub principal: Option<Delivered>,
    pub documents: Vec<Delivered>,
}

pub type Write<'a> = &'a dyn Fn(&mut Out<'_>) -> Result<()>;

/// Holds events until the first element or text tells the method.
struct Undecided<'a> {
    held: Recording,
    chosen: Option<(Serializer<'a>, SerializationParams)>,
    params: &'a dyn Fn(Method) -> Result<SerializationParams>,
    allows_xhtml: bool,
    run: &'a Run,
}

impl Undecided<'_> {
    #[cold]
    fn choose(&mut self, method: Method) -> Result<()> {
        let (params, platform) = ((self.params)(method)?, self.run.environment().platform());
        let mut serializer =
            Serializer::new(&params, Some(Rc::new(|text, form| platform.normalize(text, form))))?.compact();
        self.held.replay(&mut serializer)?;
        self.chosen = Some((serializer, params));
        Ok(())
    }

    #[inline]
    fn sink(&mut self) -> &mut dyn Sink {
        match &mut self.chosen {
            Some((serializer, _)) => serializer,
            None => &mut self.held,
        }
    }
}

impl Sink for Undecided<'_> {
    fn start_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn end_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn start_element(&mut self, name: QName) -> Result<()> {
        match &*name.uri() {
            _ if self.chosen.is_some() => {}
            "" if name.local().eq_ignore_ascii_case("html") => self.choose(Method::Html)?,
            ns::XHTML if &*name.local() == "html" && self.allows_xhtml => self.choose(Method::Xhtml)?,
            _ => self.choose(Method::Xml)?,
        }
        self.sink().start_element(name)
    }

    fn namespace(&mut self, prefix: Symbol, uri: Symbol) -> Result<()> {
        self.sink().namespace(prefix, uri)
    }

    fn attribute(&mut self, name: QName, value: &str, role: IdRole) -> Result<()> {
        self.sink().attribute(name, value, role)
    }

    fn end_element(&mut self) -> Result<()> {
        self.sink().end_element()
    }

    fn text(&mut self, text: &str) -> Result<()> {
        if self.chosen.is_none() && !chars::trim(text).is_empty() {
            self.choose(Method::Xml)?;
        }
        self.sink().text(text)
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        self.sink().comment(text)
    }

    fn processing_instruction(&mut self, target: QName, data: &str) -> Result<()> {
        self.sink().processing_instruction(target, data)
    }
}

/// Writes the content of a document. Tells whether there was any.
fn stream(write: Write<'_>, separator: Option<&str>, sink: &mut dyn Sink, receiver: Receiver) -> Result<bool> {
    let mut out = Out::stream(sink, receiver);
    let Some(separator) = separator else { return write(&mut out).map(|()| !out.is_empty()) };
    for (index, item) in gathered(write)?.iter().enumerate() {
        out.write_text(if index > 0 { separator } else { "" })?;
        out.item(item)?;
    }
    Ok(!out.is_empty())
}

fn finished(serializer: Serializer<'_>, params: &SerializationParams) -> String {
    let mut text = serializer.finish();
    if params.byte_order_mark == Some(true) && params.output_encoding().is_ok_and(|encoding| encoding.is_unicode()) {
        text.insert(0, '\u{FEFF}');
    }
    text
}

fn gathered(write: Write<'_>) -> Result<Sequence> {
    let mut out = Out::items();
    write(&mut out)?;
    out.into_items()
}

impl Transformation {
    /// Makes the result with this number. Tells whether it has content.
    pub(super) fn deliver(
        &self,
        run: &Run,
        number: usize,
        package: usize,
        output: &Output,
        write: Write<'_>,
    ) -> Result<(Delivered, bool)> {
        let (uri, package) = (self.results.borrow()[number].0.clone(), &self.stylesheet.catalog.packages[package]);
        let can_unescape = self.stylesheet.totals.disables_escaping.get();
        let overrides = self.invocation.serialization.clone().filter(|_| number == 0).map(Item::from);
        let params_for = |method: Method| {
            let mut params = output.params(method, package, run.environment())?;
            runtime::serialize::apply(&mut params, overrides.as_ref())?;
            params
                .character_map
                .extend(UNESCAPED.iter().filter(|_| can_unescape).map(|(c, stand_in)| (*stand_in, c.to_string())));
            Ok(params)
        };
        let is_serialized = self.invocation.delivery == Delivery::Serialized;
        // BaseX's method stands for none.
        let (method, separator) = match params_for(Method::Basex) {
            Ok(params) => (params.method, params.item_separator),
            Err(error) if is_serialized || !xdm::Error::is_catchable(&error) => return Err(error),
            Err(_) => (Method::Xml, None),
        };
        let builds_tree =
            output.get("build-tree").map_or(!matches!(method, Method::Json | Method::Adaptive), |it| it == "yes");
        let outer = self.output.replace(Some(number));
        let made = (|| match self.invocation.delivery {
            Delivery::Serialized
                if matches!(method, Method::Json | Method::Adaptive) || !builds_tree && method != Method::Basex =>
            {
                let (mut items, params) = (gathered(write)?, params_for(method)?);
                if builds_tree {
                    items = document(&|out| out.sequence(items.clone()), separator.as_deref(), &uri)?.0;
                }
                Ok((
                    runtime::serialize::sequence_to_string(&items, run, &params)?.into(),
                    Some(params),
                    !items.is_empty(),
                ))
            }
            Delivery::Serialized => {
                let allows_xhtml =
                    number > 0 || self.is_writing_principal.get() || !package.root.settings.is_backwards_compatible();
                let mut sink =
                    Undecided { held: Recording::default(), chosen: None, params: &params_for, allows_xhtml, run };
                if method != Method::Basex {
                    sink.choose(method)?;
                }
                let has_content = stream(write, separator.as_deref(), &mut sink, Receiver::Serializer)?;
                if sink.chosen.is_none() {
                    sink.choose(Method::Xml)?;
                }
                let (text, params) =
                    sink.chosen.map(|(serializer, params)| (finished(serializer, &params), params)).unzip();
                Ok((Sequence::from(text), params, has_content))
            }
            Delivery::Document if output.get("build-tree") != Some("no") => {
                document(write, separator.as_deref(), &uri).map(|(value, any)| (value, None, any))
            }
            Delivery::Document | Delivery::Raw => gathered(write).map(|items| (items.clone(), None, !items.is_empty())),
        })();
        self.output.set(outer);
        made.map(|(value, params, has_content)| (Delivered { uri, value, params }, has_content))
    }

    /// `xsl:result-document`
    pub fn result_document(
        &self,
        run: &Run,
        href: &str,
        package: usize,
        output: &Output,
        write: Write<'_>,
    ) -> Result<()> {
        if self.output.get().is_none() {
            bail!(
                "XTDE1480",
                "A result document cannot be written while a variable, a key or a function is evaluated."
            );
        }
        self.add_result(run, href, package, output, write)
    }

    fn result_uri(&self, href: &str) -> Str {
        self.invocation
            .base_output_uri
            .as_ref()
            .map_or_else(|| href.into(), |base| text::uri::resolve(href, base).into())
    }

    /// Makes room for another result with this URI.
    pub fn forget_result(&self, href: &str) {
        let uri = self.result_uri(href);
        if self.result_uris.borrow_mut().remove(&uri) {
            self.results
                .borrow_mut()
                .iter_mut()
                .filter(|(known, _)| known.as_ref() == Some(&uri))
                .for_each(|it| it.1 = None);
        }
    }

    pub fn add_result(&self, run: &Run, href: &str, package: usize, output: &Output, write: Write<'_>) -> Result<()> {
        let (base, uri) = (self.invocation.base_output_uri.as_deref(), self.result_uri(href));
        let is_principal = uri == base.unwrap_or_default();
        let is_taken = match is_principal {
            true => self.results.borrow()[0].1.is_some() || self.is_writing_principal.replace(true),
            false => !self.result_uris.borrow_mut().insert(uri.clone()),
        };
        if is_taken {
            bail!("XTDE1490", "Two results have the URI '{uri}'.");
        }
        if base.is_some() && self.documents.read.borrow().contains(&uri) {
            bail!("XTDE1500", "The transformation has read '{uri}', so it cannot write it.");
        }
        let number = if is_principal { 0 } else { self.results.borrow().len() };
        self.results.borrow_mut().extend((!is_principal).then(|| (Some(uri.clone()), None)));
        let delivered = self.deliver(run, number, package, output, write);
        match delivered {
            Ok((delivered, _)) => self.results.borrow_mut()[number].1 = Some(delivered),
            Err(error) => {
                self.is_writing_principal.set(false);
                self.result_uris.borrow_mut().remove(&uri);
                return Err(error);
            }
        }
        Ok(())
    }

    pub fn output_uri(&self) -> Option<Str> {
        self.results.borrow()[self.output.get()?].0.clone()
    }
}

fn document(write: Write<'_>, separator: Option<&str>, uri: &Option<Str>) -> Result<(Sequence, bool)> {
    let mut builder = Builder::new();
    builder.start_document()?;
    let has_content = stream(write, separator, &mut builder, Receiver::Builder)?;
    builder.end_document()?;
    Ok((builder.finish(Origin { base_uri: uri.clone(), ..Origin::default() })?.into(), has_content))
}
