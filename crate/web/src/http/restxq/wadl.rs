//! The application's functions in the Web Application Description Language.

use std::rc::Rc;

use engine::Env;
use engine::element::Element;
use query::{Environment, Inputs, Run};
use xdm::{Atomic, QName, Result};

use super::handler::Handler;
use super::template::{Template, variable};
use crate::{Server, webapp};

fn element(local: &str) -> Element {
    Element::named(QName::new("http://wadl.dev.java.net/2009/02", "wadl", local))
}

/// `base` is the URL of the application.
pub fn describe(env: &Env, run: &Run, base: &str) -> Result<Element> {
    env.check_reveals_modules()?;
    let (server, mut resources) = (Server::new(run.library().clone(), Rc::default()), Vec::new());
    for module in webapp::modules(&server, env)?.iter() {
        let query = module.query.clone()?;
        for function in run.instantiate(&query, Inputs::default()).own_functions() {
            let handler = Handler { query: query.clone(), path: module.path.as_str().into(), function };
            for path in handler.values("rest", "path") {
                resources.push(resource(&handler, &path)?);
            }
        }
    }
    Ok(element("application").children([element("resources").with("base", base).children(resources)]))
}

fn parameter(handler: &Handler, name: &str, style: &str, bound: &str) -> Element {
    let names = handler.function.as_closure().map_or(&[][..], |closure| closure.parameters());
    let types = &handler.function.signature().params;
    let described = element("param").with("name", name).with("style", style);
    match names.iter().zip(types).find(|(name, _)| name.lexical() == bound) {
        Some((_, ty)) => described.with("type", ty),
        None => described,
    }
}

fn resource(handler: &Handler, path: &str) -> Result<Element> {
    let mut request = element("request");
    for (kind, values) in handler.annotations("rest") {
        let style = match kind {
            "query-param" | "form-param" => "query",
            "header-param" => "header",
            _ => continue,
        };
        let [name, bound] = [0, 1].map(|index| values.get(index).map(Atomic::to_str).unwrap_or_default());
        request = request.children([parameter(handler, &name, style, variable(&bound)?)]);
    }
    let mut produced = handler.values("rest", "produces");
    if produced.is_empty() {
        produced.push("application/xml".to_owned());
    }
    let response =
        element("response").children(produced.iter().map(|ty| element("representation").with("mediaType", ty)));
    let methods = Vec::from_iter(handler.methods().into_iter().map(|(method, _)| method));
    let method = element("method").with("name", methods.join(" ")).children([request, response]);
    let template = Template::parse(path)?;
    let segments = template.variables().map(|name| parameter(handler, name, "template", name));
    Ok(element("resource").with("path", format!("/{}", path.trim_matches('/'))).children(segments).children([method]))
}
