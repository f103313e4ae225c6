//! Node constructors and string constructors.

use ir::{Element, Expr, Kind, Name};
use syntax::ast::{self, Constructor, Content, NodeName, Part};
use xdm::hash::HashSet;
use xdm::{Result, Symbol, chars, ns};

use crate::Resolver;
use crate::statics::refuse;

impl Resolver<'_> {
    pub(super) fn constructor_expr(&mut self, expr: &ast::Expr<'_>) -> Result<Kind> {
        match &*expr.kind {
            ast::Kind::Constructor(constructor) => match constructor {
                Constructor::Direct { name, attributes, content } => self.direct_element(*name, attributes, content),
                Constructor::Document(content) => self.boxed(content).map(Kind::Document),
                Constructor::Text(content) => self.boxed(content).map(Kind::Text),
                Constructor::Comment(content) => self.boxed(content).map(Kind::Comment),
                Constructor::Element(name, content) => self.computed_element(name, content),
                Constructor::Attribute(name, value) => {
                    Ok(Kind::Attribute(self.node_name(name, "")?, self.exprs(std::slice::from_ref(value))?))
                }
                Constructor::ProcessingInstruction(target, data) => {
                    Ok(Kind::ProcessingInstruction(self.node_name(target, "")?, self.boxed(data)?))
                }
                Constructor::Namespace(prefix, uri) => self.namespace_node(prefix, uri),
            },
            ast::Kind::StringConstructor(parts) => self.string_constructor(parts, expr.at),
            _ => self.primary_expr(expr),
        }
    }

    #[inline(never)]
    fn node_name(&mut self, name: &NodeName<'_>, unprefixed: &str) -> Result<Name> {
        Ok(match name {
            NodeName::Fixed(name) => Name::Fixed(self.statics.name(*name, unprefixed)?),
            NodeName::Computed(name) => Name::Computed(self.boxed(name)?, self.statics.scope().clone()),
        })
    }

    #[inline(never)]
    fn computed_element(&mut self, name: &NodeName<'_>, content: &ast::Expr<'_>) -> Result<Kind> {
        let name = self.node_name(name, &self.statics.constructor_namespace())?;
        let content = self.exprs(std::slice::from_ref(content))?;
        Ok(Kind::Element(Box::new(Element {
            name,
            namespaces: self.constructor_namespaces.clone(),
            content,
            is_nested: false,
        })))
    }

    #[inline(never)]
    fn namespace_node(&mut self, prefix: &NodeName<'_>, uri: &ast::Expr<'_>) -> Result<Kind> {
        let prefix = match prefix {
            NodeName::Fixed(prefix) => self.string(prefix.text, prefix.at),
            NodeName::Computed(prefix) => self.expr(prefix)?,
        };
        Ok(Kind::Namespace(Box::new([prefix, self.expr(uri)?])))
    }

    #[inline(never)]
    fn direct_element(
        &mut self,
        name: ast::Name<'_>,
        attributes: &[ast::DirectAttribute<'_>],
        written: &[Content<'_>],
    ) -> Result<Kind> {
        let (outer_scope, outer_namespaces) = (self.statics.scope().clone(), self.constructor_namespaces.clone());
        self.declare_namespaces(attributes)?;
        let (at, name) = (name.at, Name::Fixed(self.statics.name(name, &self.statics.constructor_namespace())?));
        let mut content = self.direct_attributes(attributes)?;
        for part in written {
            content.push(match part {
                Content::BoundarySpace(_) if !self.statics.preserves_boundary_space => continue,
                Content::Text(text) | Content::BoundarySpace(text) => self.string(text, at),
                Content::Enclosed(expr) | Content::Node(expr) => self.expr(expr)?,
            });
            if let (Content::Node(_), Some(Expr { kind: Kind::Element(child), .. })) = (part, content.last_mut()) {
                child.is_nested = true;
            }
        }
        self.statics.module.scope = outer_scope;
        let namespaces = std::mem::replace(&mut self.constructor_namespaces, outer_namespaces);
        Ok(Kind::Element(Box::new(Element { name, namespaces, content, is_nested: false })))
    }

    /// Namespace declarations hold for the whole element, even for the attributes before them.
    #[inline(never)]
    fn declare_namespaces(&mut self, attributes: &[ast::DirectAttribute<'_>]) -> Result<()> {
        let mut seen = HashSet::default();
        for ast::DirectAttribute { name, value } in attributes {
            let Some(prefix) = declared_prefix(*name) else { continue };
            let uri = match &value[..] {
                [] => String::new(),
                [Part::Text(text)] => chars::collapse(text),
                _ => refuse!(self.statics, "XQST0022", name.at, "The value of {name} must not hold an expression."),
            };
            if !seen.insert(prefix) {
                refuse!(self.statics, "XQST0071", name.at, "This element has {name} twice.");
            }
            if prefix == "xmlns" || uri == ns::XMLNS || (prefix == "xml") != (uri == ns::XML) {
                refuse!(self.statics, "XQST0070", name.at, "{name}=\"{uri}\" misuses a reserved prefix or namespace.");
            }
            if uri.is_empty() && !prefix.is_empty() {
                refuse!(self.statics, "XQST0085", name.at, "XML 1.0 cannot undeclare the prefix '{prefix}'.");
            }
            if prefix != "xml" {
                let binding = (Symbol::new(prefix), Symbol::new(&uri));
                self.statics.scope_mut().namespaces.push(binding);
                self.constructor_namespaces.retain(|(known, _)| *known != binding.0);
                self.constructor_namespaces.push(binding);
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn direct_attributes(&mut self, attributes: &[ast::DirectAttribute<'_>]) -> Result<Vec<Expr>> {
        let (mut seen, mut resolved) = (HashSet::default(), Vec::new());
        for attribute in attributes.iter().filter(|attribute| declared_prefix(attribute.name).is_none()) {
            let (name, at) = (self.statics.plain_name(attribute.name)?, attribute.name.at);
            if attributes.len() > 1 && !seen.insert(name) {
                refuse!(self.statics, "XQST0040", at, "This element has the attribute {name} twice.");
            }
            let value = attribute.value.iter().map(|part| self.part(part, at)).collect::<Result<_>>()?;
            resolved.push(self.node(Kind::Attribute(Name::Fixed(name), value), at));
        }
        Ok(resolved)
    }

    fn part(&mut self, part: &Part<'_>, at: u32) -> Result<Expr> {
        match part {
            Part::Text(text) => Ok(self.string(text, at)),
            Part::Enclosed(expr) => self.expr(expr),
        }
    }

    /// ``` ``[a`{b}`]`` ``` becomes `concat('a', string-join(b, ' '))`.
    #[inline(never)]
    fn string_constructor(&mut self, parts: &[Part<'_>], at: u32) -> Result<Kind> {
        let mut strings = Vec::new();
        for part in parts {
            let value = self.part(part, at)?;
            strings.push(match part {
                Part::Text(_) => value,
                Part::Enclosed(expr) => {
                    self.node(self.builtin("fn:string-join", vec![value, self.string(" ", at)])?, expr.at)
                }
            });
        }
        if strings.len() > 1 {
            return self.builtin("fn:concat", strings);
        }
        Ok(strings.pop().unwrap_or_else(|| self.string("", at)).kind)
    }
}

/// The prefix that an attribute of this name declares, if it is a namespace declaration.
fn declared_prefix(name: ast::Name<'_>) -> Option<&str> {
    let rest = name.text.strip_prefix("xmlns")?;
    if rest.is_empty() { Some(rest) } else { rest.strip_prefix(':') }
}
