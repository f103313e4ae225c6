//! The instructions that read and write whole documents.

use runtime::Reference;
use xdm::{QName, Result, Symbol, bail};

use super::Instruction;
use crate::compile::{Compiler, Template};
use crate::declare::output::{Output, normalized, properties};
use crate::functions::exslt;
use crate::run::Cx;
use crate::source::Element;

pub fn source_document(compiler: &mut Compiler<'_>, element: &Element) -> Result<Instruction> {
    let (href, body) = (compiler.template_in(element, "href")?, compiler.children(element)?);
    let (package, base) = (compiler.names.package, element.settings.base_uri.clone());
    let accumulators = element.accumulators(compiler.package())?;
    Ok(Instruction::plain(element, move |cx, out| {
        let uri = Template::optional(&href, cx)?.unwrap_or_default();
        let reference = Reference { uri: &uri, base: base.as_deref() };
        let Some(node) = cx.transformation.fragment(cx.run(), package, reference)? else { return Ok(()) };
        cx.transformation.limit_accumulators(&node, &accumulators)?;
        body.run(&cx.focus(&node.into(), 1, 1), out).map(drop)
    }))
}

/// Changes an output definition by the attributes of an instruction.
type Overrides = Box<dyn Fn(&Cx<'_>, &mut Output) -> Result<()>>;

fn overrides(compiler: &mut Compiler<'_>, element: &Element) -> Result<Overrides> {
    let (mut all, settings, is_extension) = (Vec::new(), element.settings.clone(), element.kind.is_empty());
    for name in properties() {
        let Some(value) =
            compiler.template_in(element, if name == "version" && !is_extension { "output-version" } else { name })?
        else {
            continue;
        };
        if let Template::Fixed(value) = &value {
            let mut alone = Output::default();
            alone.set(name, normalized(name, value, &settings).map_err(|error| element.place(error))?);
            alone.characters(compiler.package()).map_err(|error| element.place(error))?;
        }
        all.push((name, value));
    }
    Ok(Box::new(move |cx, output| {
        for (name, value) in &all {
            let value = value.evaluate(cx)?;
            // XSLT 1.0 stylesheets pass the empty string for a parameter that they do not set.
            if !(is_extension && value.is_empty()) {
                output.set(name, normalized(name, &value, &settings).map_err(|error| error.recode("XTDE0030"))?);
            }
        }
        Ok(())
    }))
}

pub fn result_document(compiler: &mut Compiler<'_>, element: &Element) -> Result<Instruction> {
    let (href, format) = (compiler.template_in(element, "href")?, compiler.template_in(element, "format")?);
    let (overrides, body) = (overrides(compiler, element)?, compiler.children(element)?);
    let (package, settings) = (compiler.names.package, element.settings.clone());
    Ok(Instruction::plain(element, move |cx, _| {
        let (format, outputs) =
            (Template::optional(&format, cx)?, &cx.transformation.stylesheet.catalog.packages[package].outputs);
        let name = format.as_ref().map(|format| settings.resolve(format, Symbol::EMPTY)).transpose();
        let mut output = match (outputs.iter().find(|(known, _)| Ok(*known) == name), &format) {
            (Some((_, output)), _) => output.clone(),
            (None, None) => Output::default(),
            (None, Some(format)) => bail!("XTDE1460", "No xsl:output is named \"{format}\"."),
        };
        overrides(cx, &mut output)?;
        let href = Template::optional(&href, cx)?.unwrap_or_default();
        cx.transformation.result_document(cx.run(), &href, package, &output, &|out| body.run(cx, out).map(drop))
    }))
}

pub fn is_extension(name: QName) -> bool {
    name.is(exslt::COMMON, "document")
}

/// `exsl:document`. It may stand in a variable, and a later one replaces an earlier one.
pub fn extension(compiler: &mut Compiler<'_>, element: &Element) -> Result<Instruction> {
    let (href, package) = (compiler.template_in(element, "href")?, compiler.names.package);
    let (overrides, body) = (overrides(compiler, element)?, compiler.children(element)?);
    Ok(Instruction::plain(element, move |cx, _| {
        let (href, mut output) = (Template::optional(&href, cx)?.unwrap_or_default(), Output::default());
        overrides(cx, &mut output)?;
        cx.transformation.forget_result(&href);
        cx.transformation.add_result(cx.run(), &href, package, &output, &|out| body.run(cx, out).map(drop))
    }))
}
