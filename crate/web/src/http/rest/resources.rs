//! Listing, getting, storing and deleting.

use std::rc::Rc;

use database::{Collision, Database, Resource};
use engine::element::Element;
use engine::updates::input::{self, Adding};
use engine::updates::outcome::Outcome;
use engine::{Env, SessionState, media_types};
use formats::{Method, SerializationParams, Serializer};
use modules::db::details::{size_of, type_of};
use query::Run;
use xdm::{QName, Result};

use super::tags;
use crate::Server;
use crate::http::response::Response;
use crate::http::{Exchange, status};

fn element(local: &str) -> Element {
    Element::named(QName::new("http://basex.org/rest", "rest", local))
}

fn done(status: u16, message: String) -> Result<Response> {
    Ok(Response::new(status, "text/plain; charset=UTF-8", message.into_bytes()))
}

pub fn get(server: &Server, env: &Rc<Env>, params: &SerializationParams, name: &str, path: &str) -> Result<Response> {
    let run = Run::new(env.clone(), server.library.clone());
    if name.is_empty() {
        return Response::of(&databases(env)?.build()?.into(), &run, params);
    }
    let database = env.database(name)?;
    let Some(resource) = database.resource(path)? else {
        let resources = database.resources(path)?;
        if resources.is_empty() && !path.is_empty() {
            return Err(status(404, format!("[db:path] There is no resource or folder '{path}' in '{name}'.")));
        }
        return Response::of(&listing(&database, &resources)?.build()?.into(), &run, params);
    };
    if resource.is_document() && params.method != Method::Basex {
        return Response::of(&database.document(path)?.into(), &run, params);
    }
    if resource.is_value() && params.method != Method::Basex {
        return Response::of(&modules::db::content::content(&database, &resource)?, &run, params);
    }
    content(&database, &resource, params)
}

/// The bytes of a binary resource, or a document with its DOCTYPE.
pub fn content(database: &Database, resource: &Resource, params: &SerializationParams) -> Result<Response> {
    let own_type = media_types::of_resource(resource);
    if !resource.is_document() {
        let ty = params.media_type.as_deref().unwrap_or(own_type);
        return Ok(Response::new(200, ty, database.read_binary(resource, 0..u64::MAX)?));
    }
    let mut params = params.clone();
    params.media_type.get_or_insert_with(|| own_type.to_owned());
    let mut serializer = Serializer::new(&params, None)?.keeping_doctype();
    database.write_document(resource, &mut serializer)?;
    Response::text(&serializer.finish(), &params)
}

fn databases(env: &Env) -> Result<Element> {
    let names = env.database_names()?;
    let mut list = element("databases").with("resources", names.len());
    for name in names {
        let info = env.database(&name)?.info();
        let entry = element("database").with("resources", info.documents + info.binaries).with("size", info.size);
        list = list.children([entry.text(&name)]);
    }
    Ok(list)
}

fn listing(database: &Database, resources: &[Resource]) -> Result<Element> {
    let mut list = element("database").with("name", database.name()).with("resources", resources.len());
    for resource in resources {
        let entry = element("resource").with("type", type_of(resource, "raw"));
        let entry = entry.with("content-type", media_types::of_resource(resource));
        list = list.children([entry.with("size", size_of(database, resource)?).text(&resource.path)]);
    }
    Ok(list)
}

pub fn put(env: &Rc<Env>, exchange: &Exchange, mut state: SessionState, name: &str, path: &str) -> Result<Response> {
    let (ty, body, writer) = (exchange.content_type(), exchange.body(), env.writer()?);
    let parser = if ty.essence.is_empty() { Some("xml") } else { ty.parser() };
    let target = match (path, parser) {
        ("", Some(_)) => format!("{name}.xml"),
        ("", None) => name.to_owned(),
        _ => path.to_owned(),
    };
    if path.is_empty() {
        database::path::check_database_name(name)?;
        writer.create(name, &env.database_options(&state.options, Default::default())?)?;
    }
    if let Some(parser) = parser.filter(|_| !ty.essence.is_empty()) {
        state.options.set("parser", parser)?;
        if parser != "xml" && !ty.parser_options().is_empty() {
            state.options.set(&format!("{parser}parser"), &ty.parser_options().join(","))?;
        }
    }
    // An XInclude in what a client sends would copy a file into the database, so it has to be asked for.
    if !state.options.changed().any(|(name, _)| name == "xinclude") {
        state.options.set("xinclude", "false")?;
    }
    let mut outcome = Outcome::default();
    if !path.is_empty() || !body.is_empty() {
        let adding = Adding { env, options: Rc::new(state.options), collision: Collision::Replace, base_uri: None };
        let addition = match parser {
            Some(_) => adding.bytes(body, ty.parameter("charset"), &target)?,
            None => adding.binary(body.into(), &target)?,
        };
        outcome = input::load_sparing(env, name, &[&addition], &[])?;
    }
    let summary = match path {
        "" => format!("Database '{name}' created."),
        _ => format!("{} resource(s) replaced.", outcome.added),
    };
    let response = done(201, [summary].into_iter().chain(outcome.notes).map(|line| line + "\n").collect())?;
    // RFC 9110 allows a tag here only if a GET would give back the very bytes that were sent.
    let database = writer.store().database(name)?;
    match database.resource(path)? {
        Some(stored) if tags::plain_content(&database, &stored)? == body => {
            Ok(tags::of_content(env, body).put_on(response))
        }
        _ => Ok(response),
    }
}

pub fn delete(env: &Env, name: &str, path: &str) -> Result<Response> {
    if path.is_empty() {
        env.writer()?.drop_database(name)?;
        return done(200, format!("Database '{name}' was dropped.\n"));
    }
    done(200, format!("{} resource(s) deleted.\n", env.writer()?.delete(name, &[path])?))
}
