//! The requests of `tests/http`, here also with a host that cannot wait, and what depends on the host's fields.

use std::cell::Cell;

use engine::Value;

use crate::commands::fits;
use crate::support::{Fields, Store, with_store};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/http");
const MINUTE: u64 = 60_000;

thread_local!(static LAST_ID: Cell<u64> = const { Cell::new(0) });

fn read(file: &str) -> String {
    std::fs::read_to_string(format!("{FOLDER}/{file}")).unwrap()
}

fn lines(text: &str) -> impl Iterator<Item = &str> {
    text.lines().filter(|line| !line.is_empty() && !line.starts_with('#'))
}

fn with_webapp(test: impl Fn(&Store)) {
    with_store(|store| {
        for path in ["routes.xqm", "mult.xq", "script.bxs", "static/site.css"].map(|file| format!("webapp/{file}")) {
            store.put(None, Vec::new(), &[(&path, &read(&path))]).unwrap();
        }
        test(store);
        store.verify();
    });
}

/// The status, the headers and the body.
fn send(store: &Store, line: &str, mut fields: Fields<'_>) -> (u64, Vec<(String, String)>, String) {
    let line = line.replace('¶', "\n").replace('↵', "\r\n");
    let (head, body) = line.split_once(" << ").unwrap_or((&line, ""));
    let mut parts = head.split(" | ");
    let (method, target) = parts.next().unwrap().split_once(' ').unwrap();
    let (path, query) = target.split_once('?').map_or((target, None), |(path, query)| (path, Some(query)));
    let mut headers = Vec::new();
    for part in parts {
        match (part.strip_prefix("as ").and_then(|it| it.split_once(':')), part.split_once(": ")) {
            (Some((user, password)), _) => {
                let login = [("op", "login"), ("user", user), ("password", password), ("target", path)];
                let standing = store.request(login.map(|(name, text)| (name, text.into())).into()).unwrap();
                if !standing.is_null() {
                    fields.extend([("user", user.into()), ("proof", standing.field("proof").clone())]);
                }
            }
            (_, header) => headers.extend(header.map(|(name, value)| Value::from_iter([name, value]))),
        }
    }
    let texts = [("op", "http"), ("method", method), ("path", path), ("scheme", "http"), ("hostname", "localhost")];
    fields.extend(texts.map(|(name, text)| (name, text.into())));
    fields.extend([
        ("url", format!("http://localhost{target}").into()),
        ("port", 80u64.into()),
        ("remoteAddress", "127.0.0.1".into()),
        ("remotePort", 0u64.into()),
        ("address", "127.0.0.1".into()),
        ("query", query.into()),
        ("headers", Value::List(headers)),
        ("body", body.as_bytes().to_vec().into()),
        ("localSession", true.into()),
        ("freshId", format!("{:032}", LAST_ID.replace(LAST_ID.get() + 1)).into()),
    ]);
    for (name, usual) in [("anonymous", false.into()), ("base", "".into())] {
        if fields.iter().all(|(given, _)| *given != name) {
            fields.push((name, usual));
        }
    }
    let root = || store.host.backend.root();
    let before = root();
    let user = fields.iter().find(|(name, _)| *name == "user").cloned();
    match store.request(fields) {
        Ok(reply) => {
            // The page commits what a user without `write` has changed.
            if !reply.field("postponed").members().is_empty() {
                let settle = [("op", "settle".into()), ("changes", reply.field("postponed").clone())];
                store.request(settle.into_iter().chain(user).collect()).unwrap();
            }
            let text = |value: &Value| value.as_str().unwrap().to_string();
            let pair = |pair: &Value| (text(&pair.members()[0]).to_ascii_lowercase(), text(&pair.members()[1]));
            let body = String::from_utf8_lossy(reply.field("body").as_bytes().unwrap()).into_owned();
            (reply.field("status").as_u64().unwrap(), reply.field("headers").members().iter().map(pair).collect(), body)
        }
        Err(error) => {
            assert_eq!(root(), before, "{line}");
            let status = error.code().strip_prefix("http:status").unwrap_or_else(|| panic!("{line}: {error}")).parse();
            let headers = [("content-type", "text/plain; charset=UTF-8"), ("x-content-type-options", "nosniff")];
            (status.unwrap(), headers.map(|(name, value)| (name.into(), value.into())).into(), error.message().into())
        }
    }
}

fn fault(store: &Store, line: &str, fields: Fields<'_>) -> Option<String> {
    let (request, expected) = line.split_once(" ⇒ ").unwrap();
    let (status, headers, body) = send(store, request, fields);
    let mut actual = format!("{status} ");
    let named = expected[4..].split("] ").map_while(|part| part.strip_prefix('[')?.split_once(": "));
    for (name, _) in named {
        actual += &format!("[{name}: {}] ", headers.iter().find(|it| it.0 == name).map_or("", |it| &it.1));
    }
    actual += &body.replace('\n', "¶");
    (!fits(expected, &actual)).then(|| format!("{line}\n  but got {actual}\n"))
}

fn check(file: &str) {
    with_webapp(|store| {
        let faults: String = lines(&read(file)).filter_map(|line| fault(store, line, Vec::new())).collect();
        assert!(faults.is_empty(), "{faults}");
    });
}

#[test]
fn rest() {
    check("rest.txt");
}

#[test]
fn restxq() {
    check("restxq.txt");
}

#[test]
fn another_site_can_only_read_pages() {
    with_webapp(|store| {
        store.execute("CREATE DB d <a/>").unwrap();
        for line in [
            "GET /rest?query=1 ⇒ 403 …",
            "GET /%72est//d?COMMAND=list ⇒ 403 …",
            "GET /rest?run=mult.xq ⇒ 403 …",
            "GET /rest/d/d.xml?media-type=text/html ⇒ 403 …",
            "POST /rest << <query><text>1</text></query> ⇒ 403 …",
            "POST /login/boss ⇒ 403 …",
            "GET /write ⇒ 403 …",
            "GET /fail/exact ⇒ 403 …",
            "GET /rest/d/d.xml ⇒ 200 <a/>",
            "GET /session ⇒ 200 …",
        ] {
            assert_eq!(fault(store, line, vec![("foreign", true.into())]), None);
        }
    });
}

#[test]
fn a_session_ends_half_an_hour_after_its_last_use() {
    with_webapp(|store| {
        let at =
            |minutes: u64, line: &str| assert_eq!(fault(store, line, vec![("now", (minutes * MINUTE).into())]), None);
        at(0, "POST /login/boss ⇒ 200 boss");
        at(29, "GET /admin/panel ⇒ 200 …");
        at(58, "GET /admin/panel ⇒ 200 …");
        at(58, "GET /admin/panel | cookie: JSESSIONID=guessed ⇒ 302 …");
        at(88, "GET /admin/panel ⇒ 302 …");
    });
}

#[test]
fn a_redirect_stays_below_the_base() {
    with_webapp(|store| {
        let line = "GET /redirect ⇒ 302 [location: /app/hello/you] ";
        assert_eq!(fault(store, line, vec![("base", "/app".into())]), None);
    });
}

/// The package's test adds patterns, and the routes that need the host's services.
#[test]
fn a_route_opens_at_its_permission_and_not_below() {
    const LEVELS: [&str; 5] = ["none", "read", "write", "create", "admin"];
    let text = read("permissions.txt");
    let (setup, routes) = text.split_once("\n\n").unwrap();
    with_webapp(|store| {
        for level in LEVELS {
            store.execute(&format!("CREATE USER u-{level} pw; GRANT {level} TO u-{level}")).unwrap();
        }
        let mut faults = String::new();
        for line in lines(routes).filter(|line| !["jobs:", "JOBS", "admin:", "fork"].iter().any(|it| line.contains(it)))
        {
            let (needed, route) = line.split_once(' ').unwrap();
            let needed = LEVELS.iter().position(|level| needed.starts_with(level)).unwrap();
            let escaped = |text: &str| text.replace('+', "%2B");
            let route = match route.split_once(' ') {
                Some(("?", query)) => format!("GET /rest?query={}", escaped(query)),
                Some((_, target)) if target.starts_with('/') => route.to_owned(),
                _ => format!("GET /rest?command={}", escaped(route)),
            };
            store.execute(&format!("{setup}\nCLOSE")).unwrap();
            for (level, name) in LEVELS.iter().enumerate().take(needed + 1) {
                let (status, _, body) = send(store, &route, vec![("user", format!("u-{name}").into())]);
                if if level < needed { status != 403 } else { status >= 300 } {
                    faults += &format!("{name}: {route} gave {status} {body}\n");
                }
            }
        }
        assert!(faults.is_empty(), "{faults}");
    });
}

#[test]
fn users() {
    crate::commands::check(include_str!("transcripts/users.txt"));
}
