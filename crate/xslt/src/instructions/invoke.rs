//! The instructions that call templates.

use std::cell::OnceCell;

use xdm::{Axis, Result, bail};

use super::sorting::Sorting;
use super::{Instruction, Next};
use crate::compile::{Compiler, Tail, Value};
use crate::declare::Sort;
use crate::run::templates::{self, Call, Search};
use crate::run::{Binding, Cx};
use crate::source::Element;

pub struct WithParams {
    pub plain: Vec<Value>,
    tunnel: Vec<Value>,
}

impl WithParams {
    #[inline]
    pub fn plain(&self, cx: &Cx<'_>) -> Result<Vec<Binding>> {
        evaluate(&self.plain, cx)
    }

    /// `None` if they stay as they are.
    #[inline]
    fn tunnel(&self, cx: &Cx<'_>) -> Result<Option<Vec<Binding>>> {
        if self.tunnel.is_empty() {
            return Ok(None);
        }
        let mut all = evaluate(&self.tunnel, cx)?;
        all.extend(cx.tunnel.iter().filter(|(name, _)| self.tunnel.iter().all(|own| own.name != *name)).cloned());
        Ok(Some(all))
    }
}

#[inline(never)]
fn evaluate(values: &[Value], cx: &Cx<'_>) -> Result<Vec<Binding>> {
    let mut all = Vec::with_capacity(values.len());
    for value in values {
        all.push((value.name, value.evaluate(cx)?));
    }
    Ok(all)
}

impl Compiler<'_> {
    pub fn with_params(&mut self, element: &Element) -> Result<WithParams> {
        let (mut plain, mut tunnel) = (Vec::<Value>::new(), Vec::new());
        for param in element.all("with-param") {
            let value = self.value(param, if element.kind == "evaluate" { "XTTE0590" } else { "XTTE0570" })?;
            if plain.iter().chain(&tunnel).any(|earlier| earlier.name == value.name) {
                refuse!(param, "XTSE0670", "The parameter ${} is given twice.", value.name);
            }
            if param.is_set("tunnel") { &mut tunnel } else { &mut plain }.push(value);
        }
        Ok(WithParams { plain, tunnel })
    }

    /// The instructions that `use-attribute-sets` stands for.
    pub fn attribute_sets(&mut self, element: &Element) -> Result<Vec<Instruction>> {
        let mut all = Vec::new();
        let recode = |error: xdm::Error| if error.code() == "XTSE0020" { error.recode("XTSE0710") } else { error };
        for name in element.names_in("use-attribute-sets").map_err(recode)? {
            let Some(id) = self.names.component(Sort::AttributeSet, name, 0).map_err(|error| element.place(error))?
            else {
                refuse!(element, "XTSE0710", "The attribute set {name} is not declared.")
            };
            let at = element.at.clone();
            let call = move |cx: &Cx<'_>, out: &mut crate::run::Out<'_>| {
                templates::call(cx, id, Call { params: &[], at: &at, is_tail: false }, out)
            };
            all.push(Instruction::new(element, call));
        }
        Ok(all)
    }
}

pub fn call_template(compiler: &mut Compiler<'_>, element: &Element) -> Result<Instruction> {
    let (is_tail, name, at) = (compiler.tail == Tail::Template, element.own_name()?, element.at.clone());
    let Some(id) = compiler.names.component(Sort::Template, name, 0).map_err(|error| element.place(error))? else {
        refuse!(element, "XTSE0650", "There is no template named {name}.")
    };
    let (with, mut declared) = (compiler.with_params(element)?, Vec::new());
    for param in compiler.shared.catalog.definitions[id].element().all("param").filter(|param| !param.is_set("tunnel"))
    {
        let own = param.own_name()?;
        if param.is_set("required") && with.plain.iter().all(|given| given.name != own) {
            refuse!(element, "XTSE0690", "The template {name} needs the parameter ${own}.");
        }
        declared.push(own);
    }
    let extra = with.plain.iter().find(|given| !declared.contains(&given.name));
    if let Some(extra) = extra.filter(|_| !element.settings.is_backwards_compatible()) {
        refuse!(element, "XTSE0680", "The template {name} has no parameter ${}.", extra.name);
    }
    // Which parameters the template uses is known only when all are compiled.
    let wanted = OnceCell::<Vec<usize>>::new();
    Ok(Instruction::new(element, move |cx, out| {
        let wanted = wanted.get_or_init(|| {
            let declared = &cx.transformation.stylesheet.bodies[id].params;
            let is_used = |given: &Value| {
                !given.is_idle() || declared.iter().any(|it| it.is_used && it.default.name == given.name)
            };
            (0..with.plain.len()).filter(|index| is_used(&with.plain[*index])).collect()
        });
        let mut params = Vec::with_capacity(wanted.len());
        for value in wanted.iter().map(|index| &with.plain[*index]) {
            params.push((value.name, value.evaluate(cx)?));
        }
        let tunnel = with.tunnel(cx)?;
        let cx = Cx { tunnel: tunnel.as_deref().unwrap_or(cx.tunnel), ..*cx };
        templates::call(&cx, id, Call { params: &params, at: &at, is_tail }, out)
    }))
}

pub fn apply_templates(compiler: &mut Compiler<'_>, element: &Element) -> Result<Instruction> {
    let (is_tail, at, select) =
        (compiler.tail == Tail::Template, element.at.clone(), compiler.optional(element, "select")?);
    let (with, sorting) =
        (compiler.with_params(element)?, Sorting::new(compiler, &Vec::from_iter(element.all("sort")))?);
    let is_current = element.token("mode") == "#current";
    let name = if is_current { crate::unnamed_mode() } else { element.mode(element.token("mode"))? };
    let mode = compiler.mode(element, name)? as u32;
    Ok(Instruction::new(element, move |cx, out| {
        let items = match &select {
            Some(select) => select.value(cx)?,
            None => match cx.xpath.item()? {
                runtime::Item::Node(node) => Cx::along(node, Axis::Child)?,
                other => {
                    bail!("XTTE0510", "Without 'select', the context item must be a node, but is {}.", other.describe())
                }
            },
        };
        if items.is_empty() {
            return Ok(Next::On);
        }
        let (items, params, tunnel) = (sorting.sort(cx, items)?, with.plain(cx)?, with.tunnel(cx)?);
        let mode = cx.mode.filter(|_| is_current).or(Some(mode));
        let cx = Cx { tunnel: tunnel.as_deref().unwrap_or(cx.tunnel), mode, ..*cx };
        templates::apply_each(&cx, items, Call { params: &params, at: &at, is_tail }, out)
    }))
}

fn overridden(compiler: &mut Compiler<'_>, element: &Element, search: Search) -> Result<Instruction> {
    let (is_tail, at, name) = (compiler.tail == Tail::Template, element.at.clone(), element.name);
    let with = compiler.with_params(element)?;
    Ok(Instruction::new(element, move |cx, out| {
        if cx.rule.is_none() {
            bail!("XTDE0560", "{name} needs a current template rule, and there is none here.");
        }
        let (params, tunnel) = (with.plain(cx)?, with.tunnel(cx)?);
        let cx = Cx { tunnel: tunnel.as_deref().unwrap_or(cx.tunnel), ..*cx };
        templates::apply(&cx, search, Call { params: &params, at: &at, is_tail }, out)
    }))
}

pub fn apply_imports(compiler: &mut Compiler<'_>, element: &Element) -> Result<Instruction> {
    if compiler.is_override {
        refuse!(element, "XTSE3460", "In xsl:override, use xsl:next-match in the place of xsl:apply-imports.");
    }
    overridden(compiler, element, Search::Imported)
}

pub fn next_match(compiler: &mut Compiler<'_>, element: &Element) -> Result<Instruction> {
    overridden(compiler, element, Search::Next)
}
