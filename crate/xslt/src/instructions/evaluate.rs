//! `xsl:evaluate`

use std::rc::Rc;

use runtime::types::{ItemType, Occurrence, SequenceType};
use runtime::{Item, Sequence};
use xdm::{Atomic, AtomicType, NodeKind, Result, bail};

use super::Instruction;
use super::invoke::WithParams;
use crate::compile::{Compiler, Setting, Template, XPath, coerce};
use crate::declare::declared_type;
use crate::run::{Binding, Cx};
use crate::source::{Element, Settings};

struct Evaluate {
    /// The instruction without its children, which gives the target its static context.
    element: Element,
    package: usize,
    xpath: XPath,
    ty: Option<SequenceType>,
    base_uri: Option<Template>,
    schema_aware: Option<Template>,
    params: WithParams,
    more_params: Option<XPath>,
    context_item: Option<XPath>,
    namespace_context: Option<XPath>,
}

impl Evaluate {
    fn settings(&self, cx: &Cx<'_>) -> Result<Settings> {
        let mut settings = Settings { version: 3.0, scope: Default::default(), ..(*self.element.settings).clone() };
        settings.base_uri = Template::optional(&self.base_uri, cx)?.or(settings.base_uri);
        if let Some(context) = &self.namespace_context {
            let Sequence::One(Item::Node(node)) = context.value(cx)? else {
                bail!("XTTE3170", "'namespace-context' must be one node.")
            };
            let element = if node.is(NodeKind::Element) { Some(node) } else { node.parent()? };
            settings.namespaces = element.map(|element| element.namespaces()).transpose()?.unwrap_or_default();
            settings.element_namespace = settings.default_namespace();
        }
        Ok(settings)
    }

    fn bindings(&self, cx: &Cx<'_>) -> Result<Vec<Binding>> {
        let mut all = self.params.plain(cx)?;
        let Some(more) = &self.more_params else { return Ok(all) };
        let Sequence::One(Item::Map(more)) = more.value(cx)? else {
            bail!("XTTE3165", "'with-params' must be one map.")
        };
        for (key, value) in more.iter() {
            let Atomic::QName(name) = key else {
                bail!("XTTE3165", "The keys of 'with-params' are names, not {key:?}.")
            };
            all.push((*name, value.clone()));
        }
        Ok(all)
    }

    fn evaluate(&self, cx: &Cx<'_>) -> Result<Sequence> {
        Template::flag(&self.schema_aware, cx)?;
        let text = coerce(
            self.xpath.value(cx)?,
            Some(&SequenceType::atomic(AtomicType::String, Occurrence::ONE)),
            "XPTY0004",
            &"'xpath'",
        )?;
        let (text, bindings) = (crate::run::simple_content(text, "")?, self.bindings(cx)?);
        let item = self.context_item.as_ref().map(|item| item.value(cx)).transpose()?.unwrap_or_default();
        let item =
            coerce(item, Some(&SequenceType::new(ItemType::Any, Occurrence::OPTIONAL)), "XTTE3210", &"'context-item'")?
                .first();
        let element = Element { settings: Rc::new(self.settings(cx)?), ..self.element.clone() };
        let site = (std::ptr::from_ref(self).cast(), self.package, Setting::Dynamic);
        let target = cx
            .transformation
            .compile(cx.run(), site, &element, &text, &bindings)
            .map_err(|error| error.recode("XTDE3160"))?;
        let value = cx.transformation.evaluate(cx.run(), &target, item.as_ref().map(|item| (item, 1, 1)), bindings)?;
        coerce(value, self.ty.as_ref(), "XPTY0004", &"xsl:evaluate")
    }
}

pub fn compile(compiler: &mut Compiler<'_>, element: &Element) -> Result<Instruction> {
    let evaluate = Evaluate {
        element: Element { children: Vec::new(), ..element.clone() },
        package: compiler.names.package,
        xpath: compiler.required(element, "xpath")?,
        ty: declared_type(element)?,
        base_uri: compiler.template_in(element, "base-uri")?,
        schema_aware: compiler.choice_in(element, "schema-aware", Template::FLAGS)?,
        params: compiler.with_params(element)?,
        more_params: compiler.optional(element, "with-params")?,
        context_item: compiler.optional(element, "context-item")?,
        namespace_context: compiler.optional(element, "namespace-context")?,
    };
    Ok(Instruction::plain(element, move |cx, out| out.sequence(evaluate.evaluate(cx)?)))
}
