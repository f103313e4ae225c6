//! The header `Authorization` for Basic (RFC 7617) and Digest (RFC 7616).

use engine::{Env, Value};
use modules::hash::digest;
use query::Environment;
use xdm::{Atomic, Result, error};

use super::request::{Login, Request};
use crate::http::media::MediaType;

/// Basic credentials go with the first request.
pub fn unasked(request: &Request) -> Option<String> {
    let Login { user, password, .. } = request.login.as_ref().filter(|login| !login.is_digest)?;
    Some(format!("Basic {}", Atomic::Base64Binary(format!("{user}:{password}").as_bytes().into())))
}

/// The answer to a reply that asks for Digest authentication.
pub fn challenged(env: &Env, request: &Request, reply: &Value) -> Result<Option<String>> {
    let asked = super::header(reply, "www-authenticate").filter(|_| reply.field("status").as_u64() == Some(401));
    let challenge =
        asked.and_then(|asked| Some(&asked[asked.to_ascii_lowercase().find("digest ")? + "digest".len()..]));
    let Some((Login { user, password, .. }, challenge)) = request.login.as_ref().zip(challenge) else {
        return Ok(None);
    };
    let parameters = MediaType::separated(&format!(",{challenge}"), ',');
    let [realm, nonce, qop] = ["realm", "nonce", "qop"].map(|name| parameters.parameter(name).unwrap_or_default());
    let algorithm = parameters.parameter("algorithm").unwrap_or("MD5");
    let plain = algorithm.strip_suffix("-sess").unwrap_or(algorithm);
    let hash = |parts: &[&str]| match digest(plain, parts.join(":").as_bytes()) {
        Some(bytes) => Ok(Atomic::HexBinary(bytes.into()).to_string().to_ascii_lowercase()),
        None => Err(error!("experr:HC0001", "The server asks for the unknown algorithm '{algorithm:.40}'.")),
    };
    let (target, own_nonce) = (target_of(&request.url), format!("{:016x}", env.random_seed()?));
    let (mut secret, subject) = (hash(&[user, realm, password])?, hash(&[&request.method, &target])?);
    if plain != algorithm {
        secret = hash(&[&secret, nonce, &own_nonce])?;
    }
    let user = user.replace('\\', "\\\\").replace('"', "\\\"");
    let mut answer =
        format!(r#"Digest username="{user}", realm="{realm}", nonce="{nonce}", uri="{target}", algorithm={algorithm}"#);
    if let Some(opaque) = parameters.parameter("opaque") {
        answer += &format!(r#", opaque="{opaque}""#);
    }
    let proof = if qop.is_empty() {
        hash(&[&secret, nonce, &subject])?
    } else {
        answer += &format!(r#", qop=auth, nc=00000001, cnonce="{own_nonce}""#);
        hash(&[&secret, nonce, "00000001", &own_nonce, "auth", &subject])?
    };
    Ok(Some(format!(r#"{answer}, response="{proof}""#)))
}

/// The path and the query, as the request line has them.
fn target_of(url: &str) -> String {
    let rest = url.split('#').next().and_then(|url| url.split_once("://")).map_or("", |(_, rest)| rest);
    let target = rest.find(['/', '?']).map_or("", |start| &rest[start..]);
    text::uri::escape(&format!("/{}", target.strip_prefix('/').unwrap_or(target)), |byte| {
        byte.is_ascii_graphic() && byte != b'"'
    })
}
