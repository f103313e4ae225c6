//! One HTTP request, as queries see it.

use std::cell::RefCell;

use engine::Env;
use protocol::Http;
use query::value::Map;
use query::{Item, Sequence};
use xdm::{Atomic, Result, Str, error};

use super::form;
use super::media::MediaType;

/// Values by name, in the order in which the names came.
#[derive(Clone, Default)]
pub struct Fields(pub Vec<(Str, Sequence)>);

impl Fields {
    pub fn get(&self, name: &str) -> Option<&Sequence> {
        self.0.iter().find(|(known, _)| known == name).map(|(_, values)| values)
    }

    /// The first value, or an empty string.
    pub fn text(&self, name: &str) -> String {
        self.get(name).and_then(|values| Some(values.first()?.as_atomic()?.to_string())).unwrap_or_default()
    }

    pub fn set(&mut self, name: &str, values: Sequence) {
        match self.0.iter_mut().find(|(known, _)| known == name) {
            Some((_, known)) => *known = values,
            None => self.0.push((name.into(), values)),
        }
    }

    pub fn add(&mut self, name: &str, values: Sequence) -> Result<()> {
        let all = self.get(name).cloned().unwrap_or_default().concat(values)?;
        self.set(name, all);
        form::check_count(self.0.len())
    }

    pub fn names(&self) -> Sequence {
        self.0.iter().map(|(name, _)| name.clone()).collect()
    }

    pub fn to_map(&self) -> Sequence {
        Item::Map(self.0.iter().map(|(name, values)| (Atomic::from(name.clone()), values.clone())).collect::<Map>())
            .into()
    }
}

pub struct Exchange {
    pub request: Http,
    pub attributes: RefCell<Fields>,
    /// The query strings of forwards, the latest first.
    pub(super) forwarded: RefCell<String>,
    /// The id of a session that the client has yet to hear of.
    pub(super) new_session: RefCell<Option<String>>,
    /// The attribute `id`, if the application has set it.
    pub(crate) named_user: RefCell<Option<Item>>,
    /// It opened a socket, so no response can carry a cookie.
    pub(crate) is_handshake: bool,
    form: RefCell<Option<Fields>>,
}

impl Exchange {
    pub fn new(request: &Http) -> Exchange {
        let (attributes, forwarded, new_session, named_user, form) = Default::default();
        Exchange { request: request.clone(), attributes, forwarded, new_session, named_user, is_handshake: false, form }
    }

    pub fn of(env: &Env) -> Result<&Exchange> {
        env.attachment().ok_or_else(|| error!("basex:http", "This function needs a REST or RESTXQ request."))
    }

    pub fn body(&self) -> &[u8] {
        &self.request.body
    }

    pub fn headers(&self) -> Fields {
        Fields(self.request.headers.iter().map(|(name, value)| (name.into(), value.as_str().into())).collect())
    }

    pub fn cookies(&self) -> Fields {
        let mut cookies = Fields::default();
        for (name, value) in self.headers().text("cookie").split(';').filter_map(|cookie| cookie.split_once('=')) {
            if cookies.get(name.trim()).is_none() {
                cookies.set(name.trim(), value.trim().trim_matches('"').into());
            }
        }
        cookies
    }

    pub(super) fn content_type(&self) -> MediaType {
        MediaType::parse(&self.headers().text("content-type"))
    }

    pub fn query(&self) -> Result<Fields> {
        form::fields(&format!("{}{}", self.forwarded.borrow(), self.request.query.as_deref().unwrap_or_default()))
    }

    /// As in BaseX 9, a posted form gives what the URL does not. A body that is no form after all gives nothing.
    pub(super) fn query_or_form(&self, name: &str) -> Result<Option<Sequence>> {
        let is_form = self.content_type().essence == form::URL_ENCODED;
        let posted = || self.form().ok()?.get(name).cloned();
        Ok(self.query()?.get(name).cloned().or_else(|| is_form.then(posted)?))
    }

    pub fn form(&self) -> Result<Fields> {
        let known = self.form.take();
        let fields = known.map_or_else(|| form::of_body(&self.content_type(), self.body()), Ok)?;
        self.form.replace(Some(fields.clone()));
        Ok(fields)
    }
}
