//! RESTXQ: the annotated functions of the modules under `webapp/`.

mod handler;
mod outcome;
pub(crate) mod template;
pub(crate) mod wadl;

use std::rc::Rc;

use engine::{Env, media_types, updates};
use query::{Inputs, Run, Sequence};
use xdm::{Error, Result, bail};

use self::handler::{Handler, Match};
use self::outcome::Outcome;
use super::conditions::{Conditions, Tag};
use super::response::Response;
use super::{Exchange, Fields, described, form, log, status};
use crate::{Server, webapp};

const MAX_FORWARDS: usize = 16;

/// One pass at a path. Each function that is called has its own, which sees the updates of those before it.
struct Application<'a> {
    env: Rc<Env>,
    run: Run,
    exchange: &'a Exchange,
    handlers: Vec<Handler>,
}

/// A front such as the service worker may look elsewhere for the path.
fn unmatched(status: u16, message: String) -> Error {
    super::status(status, message).with_value(Rc::new(Sequence::from("unmatched")))
}

pub fn serve(server: &Server, env: &Rc<Env>, exchange: &Exchange, mut path: String) -> Result<Response> {
    let method = exchange.request.method.as_str();
    if !matches!(method, "GET" | "HEAD" | "OPTIONS") {
        env.require_own_site()?;
    }
    env.enter_application();
    log::note_user(env)?;
    for _ in 0..=MAX_FORWARDS {
        // What a function wrote before it failed must not be committed with the handler's answer.
        let outcome = match env.atomically(|| route(server, env, exchange, &path)) {
            Err(error) if error.is_catchable() && !error.code().starts_with("http:status") => {
                Application::load(server, env, exchange)?.recover(error)?
            }
            outcome => outcome?,
        };
        match outcome {
            Outcome::Response(response) => return Ok(response),
            Outcome::Forward(target) => {
                let (to, query) = target.trim().split_once('?').unwrap_or((target.trim(), ""));
                let folder = if to.starts_with('/') { "" } else { path.rsplit_once('/').map_or("", |it| it.0) };
                path = format!("{folder}{}", form::decode_path(to)?);
                exchange.forwarded.borrow_mut().insert_str(0, &format!("{query}&"));
            }
        }
    }
    bail!("basex:restxq", "A request was forwarded more than {MAX_FORWARDS} times.")
}

fn route(server: &Server, env: &Rc<Env>, exchange: &Exchange, path: &str) -> Result<Outcome> {
    let mut application = Application::load(server, env, exchange)?;
    let Some((index, found)) = application.choose(path)? else {
        return application.fall_back(path).map(Outcome::Response);
    };
    let allowed = application.handlers[index].values("perm", "allow");
    for check in 0..application.handlers.len() {
        if let Some(bound) = application.check_applies(check, path, &allowed)? {
            let result = application.call(check, bound, None)?;
            if !result.is_empty() {
                return outcome::of(&result, &application.run, application.handlers[check].params(env)?);
            }
            if application.handlers[check].function.is_updating() {
                application = Application::load(server, env, exchange)?;
            }
        }
    }
    let mut params = application.handlers[index].params(env)?;
    params.media_type = params.media_type.or(found.media_type);
    outcome::of(&application.call(index, found.variables, None)?, &application.run, params)
}

impl<'a> Application<'a> {
    /// A module that does not compile may hold a check, so it stops all functions.
    fn load(server: &Server, env: &Rc<Env>, exchange: &'a Exchange) -> Result<Application<'a>> {
        let modules = webapp::modules(server, env)?;
        let env = env.successor(&env.state());
        let (run, mut handlers) = (Run::new(env.clone(), server.library.clone()), Vec::new());
        let broken = |error: Error| unmatched(400, described(&error));
        for module in modules.iter() {
            let query = module.query.clone().map_err(broken)?;
            for function in run.instantiate(&query, Inputs::default()).own_functions() {
                let handler = Handler { query: query.clone(), path: module.path.as_str().into(), function };
                handler.check().map_err(broken)?;
                handlers.push(handler);
            }
        }
        Ok(Application { env, run, exchange, handlers })
    }

    fn choose(&self, path: &str) -> Result<Option<(usize, Match)>> {
        let mut matches = Vec::new();
        for (index, handler) in self.handlers.iter().enumerate() {
            let found = handler.at(path, &self.run)?.and_then(|found| handler.negotiate(self.exchange, found));
            matches.extend(found.map(|found| (index, found)));
        }
        let Some(best) = matches.iter().map(|(_, found)| &found.rank).max().cloned() else { return Ok(None) };
        matches.retain(|(_, found)| found.rank == best);
        // Functions that differ in what they produce are equally good to a client that accepts anything.
        if let [(one, found), (other, rival), ..] = &matches[..]
            && found.media_type == rival.media_type
        {
            let (one, other) = (&self.handlers[*one].function, &self.handlers[*other].function);
            return Err(status(500, format!("[basex:restxq] Both {one} and {other} match the request.")));
        }
        Ok(matches.into_iter().next())
    }

    fn fall_back(&self, path: &str) -> Result<Response> {
        let method = self.exchange.request.method.as_str();
        if path.starts_with("/static/")
            && matches!(method, "GET" | "HEAD")
            && let Some(bytes) = self.env.loading_code(|| self.env.read_file(&format!("webapp{path}")))?
        {
            let tag = Tag::of(&bytes);
            return Conditions::of(self.exchange).answer(Response::new(200, media_types::of(path), bytes), tag);
        }
        let mut methods = Vec::new();
        for handler in self.handlers.iter().filter(|_| method == "OPTIONS") {
            if handler.at(path, &self.run)?.is_some() {
                methods.extend(handler.methods().into_iter().map(|(method, _)| method));
            }
        }
        if methods.is_empty() {
            return Err(unmatched(404, "No function found that matches the request.".to_owned()));
        }
        Ok(Response { headers: vec![("Allow".to_owned(), methods.join(", "))], ..Response::new(204, "", Vec::new()) })
    }

    /// The variables of a `%perm:check` function whose path this one begins with.
    fn check_applies(&self, index: usize, path: &str, allowed: &[String]) -> Result<Option<Fields>> {
        let (handler, mut bound) = (&self.handlers[index], Fields::default());
        let values = handler.values("perm", "check");
        let guarded = values.first().map_or("", |prefix| prefix.trim_matches('/'));
        if !handler.has("perm", "check") || !path[1..].starts_with(guarded) {
            return Ok(None);
        }
        if let Some(name) = values.get(1) {
            let mut details = Fields::default();
            details.set("allow", allowed.iter().map(String::as_str).collect());
            details.set("path", path.into());
            details.set("method", self.exchange.request.method.as_str().into());
            details.set("authorization", self.exchange.headers().get("authorization").cloned().unwrap_or_default());
            bound.set(template::variable(name)?, details.to_map());
        }
        Ok(Some(bound))
    }

    /// Gives the result and what `update:output` was given, and applies the updates.
    fn call(&self, index: usize, bound: Fields, error: Option<&Error>) -> Result<Sequence> {
        let (handler, run) = (&self.handlers[index], &self.run);
        if handler.function.is_updating() && self.env.require_own_site().is_ok() {
            self.env.expect_writes()?;
        }
        handler.query.host_options().try_for_each(|(name, value)| self.env.set_option(name, value))?;
        let arguments = handler.arguments(&self.env, run, self.exchange, bound, error)?;
        let result = handler.function.call_updating(run, arguments).map_err(|error| handler.placed(error))?;
        if run.updates().is_empty() {
            return Ok(result);
        }
        let mut list = run.updates().finish()?;
        let result = result.concat(std::mem::take(&mut list.output))?;
        updates::apply(&self.env, run, list).map(|()| result)
    }

    fn recover(&self, error: Error) -> Result<Outcome> {
        let handlers = self.handlers.iter().enumerate().rev();
        // Of those that are equally precise, the one that suits the request best: a page and an API may each have one.
        let catching = handlers.filter_map(|(index, handler)| {
            let suited = handler.negotiate(self.exchange, Match::default());
            let rank = (handler.catches(error.name())?, suited.as_ref().map(|it| it.rank.1));
            Some((index, rank, suited.and_then(|it| it.media_type)))
        });
        let Some((index, _, media_type)) = catching.max_by_key(|(_, rank, _)| *rank) else { return Err(error) };
        let mut params = self.handlers[index].params(&self.env)?;
        params.media_type = params.media_type.or(media_type);
        outcome::of(&self.call(index, Fields::default(), Some(&error))?, &self.run, params)
    }
}
