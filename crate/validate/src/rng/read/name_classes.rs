//! `name`, `anyName`, `nsName` and choices of them.

use std::rc::Rc;

use xdm::{Result, Symbol, chars};

use super::syntax::{check_name, children};
use super::{Context, SchemaReader};
use crate::rng::names::{Name, Names};
use crate::source::Node;

fn one(lexical: &str, namespace: Symbol, node: &Node) -> Result<Names> {
    lexical.splitn(2, ':').try_for_each(|part| check_name(part, node))?;
    Ok(Names(vec![Name::One(node.resolve(lexical, Some(namespace))?)]))
}

impl SchemaReader<'_, '_> {
    /// The names of an element or attribute, and its other children. `namespace` is that of a name in `name`.
    pub(super) fn names_of<'a, 'n>(
        &mut self,
        node: &Node,
        parts: &'a [&'n Rc<Node>],
        namespace: Symbol,
        context: &Context,
    ) -> Result<(Names, &'a [&'n Rc<Node>])> {
        match (node.get("name"), parts) {
            (Some(lexical), _) => Ok((one(lexical, namespace, node)?, parts)),
            (None, [first, rest @ ..]) => Ok((self.name_class(first, context)?, rest)),
            (None, []) => Err(node.fault(format!("<{}> must have a name.", node.local()))),
        }
    }

    fn name_choice(&mut self, node: &Node, context: &Context) -> Result<Names> {
        let mut names = Names::default();
        for child in children(node) {
            names.0.extend(self.name_class(child, context)?.0);
        }
        if names.0.is_empty() {
            Err(node.fault(format!("<{}> must hold a name class.", node.local())))
        } else {
            Ok(names)
        }
    }

    fn name_class(&mut self, node: &Node, outer: &Context) -> Result<Names> {
        let context = &self.enter(node, outer)?;
        let namespace = match node.local() {
            "name" => return one(chars::trim(&node.text), context.namespace, node),
            "choice" => return self.name_choice(node, context),
            "anyName" => None,
            "nsName" => Some(context.namespace),
            other => return Err(node.fault(format!("<{other}> is not a name class, and one is needed here."))),
        };
        let except = match children(node)[..] {
            [] => Names::default(),
            [except] if except.local() == "except" => {
                let inner = self.enter(except, context)?;
                self.name_choice(except, &inner)?
            }
            _ => return Err(node.fault(format!("<{}> can hold only one <except>.", node.local()))),
        };
        if except.mentions(&|(uri, local)| uri.is_none() || local.is_none() && namespace.is_some()) {
            return Err(node.fault("An exception must be narrower than the name class that it is in."));
        }
        Ok(Names(vec![Name::Any(namespace, except)]))
    }
}
