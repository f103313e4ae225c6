//! A function with RESTXQ annotations: which requests it takes, and how its arguments are bound.

use std::rc::Rc;

use engine::Env;
use engine::errors::error_map;
use formats::SerializationParams;
use query::types::SequenceType;
use query::value::Function;
use query::{Query, Run, Sequence, serialize};
use xdm::{Atomic, Error, QName, Result, Str, Symbol, bail, error};

use super::template::{Template, variable};
use crate::http::media::MediaType;
use crate::http::response::prefix_of;
use crate::http::{Exchange, Fields, body, form};

const CODE: &str = "basex:restxq";
const METHODS: [&str; 7] = ["GET", "POST", "PUT", "PATCH", "DELETE", "HEAD", "OPTIONS"];
const OTHERS: [&str; 11] = [
    "path",
    "method",
    "consumes",
    "produces",
    "error",
    "single",
    "query-param",
    "form-param",
    "header-param",
    "cookie-param",
    "error-param",
];

pub struct Handler {
    pub query: Rc<Query>,
    /// That of its module.
    pub path: Str,
    pub function: Function,
}

/// A function that takes a request. Of two, the one with the greater `rank` is chosen.
#[derive(Default)]
pub struct Match {
    pub rank: ((usize, Vec<bool>), [u32; 5]),
    pub variables: Fields,
    pub media_type: Option<String>,
}

fn text(values: &[Atomic], index: usize) -> &str {
    values.get(index).and_then(Atomic::as_str).map_or("", |text| text)
}

impl Handler {
    /// The local names and the values of the annotations in one namespace.
    pub fn annotations<'a>(&'a self, prefix: &'a str) -> impl Iterator<Item = (&'static str, &'a [Atomic])> {
        let own = self.function.annotations().iter().filter(move |it| prefix_of(it.name) == prefix);
        own.map(|it| (it.name.local().as_str(), &it.values[..]))
    }

    pub fn values(&self, prefix: &str, local: &str) -> Vec<String> {
        let named = self.annotations(prefix).filter(|(name, _)| *name == local);
        named.flat_map(|(_, values)| values).map(ToString::to_string).collect()
    }

    pub fn has(&self, prefix: &str, local: &str) -> bool {
        self.annotations(prefix).any(|(name, _)| name == local)
    }

    /// A misspelt method or check would open a function to all, so neither is passed over.
    pub fn check(&self) -> Result<()> {
        let is_known = |name: QName| match (prefix_of(name), name.local().as_str()) {
            ("rest", local) => METHODS.contains(&local) || OTHERS.contains(&local),
            ("perm", local) => matches!(local, "allow" | "check"),
            _ => true,
        };
        match self.function.annotations().iter().find(|it| !is_known(it.name)) {
            Some(unknown) => bail!(CODE, "{} has the unknown annotation %{}.", self.function, unknown.name),
            None => Ok(()),
        }
    }

    /// Each with the variable for the body, or an empty string. None at all means any.
    pub fn methods(&self) -> Vec<(String, &str)> {
        let method = |(name, values): (&str, _)| match name {
            "method" => Some((text(values, 0).to_ascii_uppercase(), text(values, 1))),
            _ => METHODS.contains(&name).then(|| (name.to_owned(), text(values, 0))),
        };
        self.annotations("rest").filter_map(method).collect()
    }

    /// How well the path fits, and what it binds.
    pub fn at(&self, path: &str, run: &Run) -> Result<Option<Match>> {
        for (_, values) in self.annotations("rest").filter(|(name, _)| *name == "path") {
            let template = Template::parse(text(values, 0))?;
            if let Some(variables) = template.matches(path, run)? {
                return Ok(Some(Match { rank: (template.rank(), [0; 5]), variables, media_type: None }));
            }
        }
        Ok(None)
    }

    fn types(&self, annotation: &str) -> Vec<MediaType> {
        MediaType::list(&self.values("rest", annotation).join(",")).collect()
    }

    /// Ranks `found` by method, `Content-Type` and `Accept`.
    pub fn negotiate(&self, exchange: &Exchange, mut found: Match) -> Option<Match> {
        let (methods, asked) = (self.methods(), exchange.request.method.as_str());
        let takes = |method| methods.iter().any(|(known, _)| known == method);
        let method = [takes(asked), asked == "HEAD" && takes("GET"), methods.is_empty()].iter().position(|it| *it)?;

        let (consumed, sent) = (self.types("consumes"), exchange.content_type());
        let fitting = consumed.iter().filter(|ty| sent.essence.is_empty() || ty.overlaps(&sent));
        let consumes = fitting.map(|ty| ty.precision() + 1).max().or(consumed.is_empty().then_some(0))?;

        let accept = exchange.headers().text("accept");
        let accepted: Vec<_> = MediaType::list(if accept.is_empty() { "*/*" } else { &accept }).collect();
        let (produced, mut best) = (self.types("produces"), [0; 3]);
        for ty in &produced {
            let range = accepted.iter().filter(|range| range.overlaps(ty)).max_by_key(|range| range.precision());
            let rank = range.map_or([0; 3], |it| [it.quality("q"), it.precision() + ty.precision(), ty.quality("qs")]);
            if rank[0] > 0 && rank > best {
                (best, found.media_type) = (rank, (ty.precision() == 2).then(|| ty.essence.clone()));
            }
        }
        found.rank.1 = [2 - method as u32, consumes, best[0], best[1], best[2]];
        (produced.is_empty() || best[0] > 0).then_some(found)
    }

    /// How precisely `%rest:error` names this error: `*` least, then `*:name`, `prefix:*` and a full name.
    pub fn catches(&self, error: QName) -> Option<usize> {
        let scope = &self.query.modules()[0].scope;
        let name = |text: &str| scope.resolve_name(text, Symbol::EMPTY).ok();
        let precision = |test: &String| match (test.strip_prefix("*:"), test.strip_suffix('*')) {
            _ if test == "*" => Some(0),
            (Some(local), _) => (*local == *error.local()).then_some(1),
            (_, Some(space)) => (name(&format!("{space}x"))?.uri() == error.uri()).then_some(2),
            _ => (name(test)? == error).then_some(3),
        };
        self.values("rest", "error").iter().filter_map(precision).max()
    }

    /// Its module was compiled as the main one, so an error there has no file yet.
    pub fn placed(&self, error: Error) -> Error {
        if error.location().is_some_and(|at| at.module.is_none()) { error.in_path(&self.path) } else { error }
    }

    pub fn params(&self, env: &Env) -> Result<SerializationParams> {
        let mut params = serialize::declared(&self.query, env, &env.options().parameters("serializer")?)?;
        for (name, values) in self.annotations("output") {
            params.set(name, &values.first().map(ToString::to_string).unwrap_or_default())?;
        }
        Ok(params)
    }

    /// `bound` has the variables of the path, or that of a check.
    pub fn arguments(
        &self,
        env: &Rc<Env>,
        run: &Run,
        exchange: &Exchange,
        mut bound: Fields,
        error: Option<&Error>,
    ) -> Result<Vec<Sequence>> {
        for (method, name) in self.methods().into_iter().filter(|(_, name)| !name.is_empty()) {
            let bytes = if method == exchange.request.method.as_str() { exchange.body() } else { &[] };
            if !bytes.is_empty() || bound.get(variable(name)?).is_none() {
                let ty = if bytes.is_empty() { MediaType::parse("") } else { exchange.content_type() };
                bound.set(variable(name)?, body::value(env, run, &ty, bytes, &|parser| self.values("input", parser))?);
            }
        }
        let mut defaults = Fields::default();
        for (kind, values) in self.annotations("rest") {
            let name = text(values, 0);
            let given = match kind {
                "query-param" => exchange.query_or_form(name)?,
                "form-param" => exchange.form()?.get(name).cloned(),
                "cookie-param" => exchange.cookies().get(name).map(|_| form::untyped(&exchange.cookies().text(name))),
                "header-param" => exchange.headers().get(&name.to_ascii_lowercase()).map(|_| {
                    let list = exchange.headers().text(&name.to_ascii_lowercase());
                    list.split(',').map(|value| Atomic::Untyped(value.trim().into())).collect()
                }),
                "error-param" => error.and_then(|error| error_map(error).option(name).cloned()),
                _ => continue,
            };
            match given {
                Some(given) => bound.set(variable(text(values, 1))?, given),
                None => defaults.set(variable(text(values, 1))?, values.iter().skip(2).cloned().collect()),
            }
        }
        self.in_order(&bound, &defaults)
    }

    fn in_order(&self, bound: &Fields, defaults: &Fields) -> Result<Vec<Sequence>> {
        let (names, function) = (self.function.as_closure().map_or(&[][..], |it| it.parameters()), &self.function);
        if let Some((name, _)) =
            bound.0.iter().chain(&defaults.0).find(|it| names.iter().all(|name| it.0 != name.lexical()))
        {
            bail!(CODE, "{function} has no parameter ${name}.");
        }
        let argument = |(name, ty): (&QName, &SequenceType)| {
            let unbound = || error!(CODE, "No annotation of {function} binds ${name}.");
            castable(bound.get(name.lexical()).or(defaults.get(name.lexical())).ok_or_else(unbound)?, ty)
        };
        names.iter().zip(&function.signature().params).map(argument).collect()
    }
}

/// Atomic values that lack their parameter's type become untyped, so that the call casts them as it does what a URL gives.
fn castable(value: &Sequence, ty: &SequenceType) -> Result<Sequence> {
    if ty.matches(value)? || value.iter().any(|item| item.as_atomic().is_none()) {
        return Ok(value.clone());
    }
    Ok(value.atomics()?.iter().map(|it| Atomic::Untyped(it.to_str())).collect())
}
