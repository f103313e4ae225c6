use engine::Value;

use crate::support::{Store, tagged, with_store};

fn fill(store: &Store) {
    store.create("db");
    store.put(Some("db"), Vec::new(), &[("d/a.xml", "<a>1</a>"), ("d/b c.xml", "<b/>"), ("e/c.xml", "<c/>")]).unwrap();
}

#[test]
fn uris_name_database_paths_and_files() {
    with_store(|store| {
        fill(store);
        store.put(None, Vec::new(), &[("dir/x.xml", "<x/>"), ("dir/y z.xml", "<y/>"), ("dir/t.txt", "text")]).unwrap();
        for (query, expected) in [
            ("doc('db/d/a.xml'), doc('/db/e')", "<a>1</a>\n<c/>"),
            ("doc('db/d/b c.xml') is doc('db/d/b%20c.xml')", "true"),
            ("declare base-uri '/db/d/a.xml'; doc('../e/c.xml')", "<c/>"),
            ("doc('db')", "[basex:doc]"),
            ("doc('db/none.xml')", "[basex:doc]"),
            ("doc('none.xml')", "[FODC0002]"),
            ("doc-available('db/none.xml')", "false"),
            ("doc('https://example.invalid/a.xml')", "[FODC0002]"),
            ("count(collection('db/d')), count(collection('db/none'))", "2\n0"),
            ("uri-collection('db/e')", "/db/e/c.xml"),
            ("collection('none')", "[FODC0002]"),
            ("collection()", "[FODC0002]"),
            ("collection('dir'), doc('dir/x.xml') is doc('file:///dir/x.xml')", "<x/>\n<y/>\ntrue"),
            ("doc('../../dir/x.xml')", "<x/>"),
        ] {
            store.check(query, expected);
        }
    });
}

#[test]
fn the_db_functions_find_databases_and_documents() {
    with_store(|store| {
        fill(store);
        for (query, expected) in [
            ("db:list(), db:list('db', 'e')", "db\ne/c.xml"),
            ("db:open('db', 'd')/*/name(), db:get('db', 'none')", "a\nb"),
            ("db:get('db')//text() ! (db:name(.), db:path(.))", "db\nd/a.xml"),
            (
                "db:exists('db'), db:exists('db', 'd'), db:exists('db', 'd/a.xml'), db:exists('x')",
                "true\nfalse\ntrue\nfalse",
            ),
            ("db:open('none')", "[db:open]"),
            ("db:open('a/b')", "[db:name]"),
            ("db:path(<a/>)", "[db:node]"),
        ] {
            store.check(query, expected);
        }
    });
}

#[test]
fn a_query_that_runs_again_traces_once_and_cannot_catch_the_wait() {
    with_store(|store| {
        fill(store);
        store.check(
            "(1, 1) ! trace(., 'n'), try { trace(string(doc('db/d/a.xml')), 'd') } catch * { 'caught' }",
            "1\n1\n1",
        );
        assert_eq!(store.host.traces.borrow().len(), 3);
    });
}

#[test]
fn an_import_that_waits_for_a_dtd_goes_on_where_it_stopped() {
    with_store(|store| {
        store.create("db");
        store.put(None, Vec::new(), &[("a.dtd", "<!ENTITY e 'entity'>")]).unwrap();
        let document = format!("<!DOCTYPE a SYSTEM 'a.dtd'><a>&e;{}</a>", "<b/>".repeat(100));
        store.put(Some("db"), vec![("dtd", true.into())], &[("a.xml", &document)]).unwrap();
        store.check("db:get('db') ! (string(), count(.//b))", "entity\n100");
    });
}

#[test]
fn a_failed_import_leaves_no_page_behind() {
    with_store(|store| {
        fill(store);
        let before = store.host.backend.page_ids();
        let error =
            store.put(Some("db"), Vec::new(), &[("d/a.xml", "<new/>"), ("bad.xml", "<a>\n<b></a>")]).unwrap_err();
        assert_eq!((error.path(), error.location().map(|at| at.line)), (Some("bad.xml"), Some(2)));
        assert_eq!(store.host.backend.page_ids(), before);
        store.check("doc('db/d/a.xml')", "<a>1</a>");
    });
}

#[test]
fn parsing_options_of_a_database_apply_to_later_puts() {
    with_store(|store| {
        let options = Value::record([("chop", true.into())]);
        store.request(vec![("op", "create".into()), ("database", "db".into()), ("options", options)]).unwrap();
        store.put(Some("db"), Vec::new(), &[("a.xml", "<a> <b/> </a>")]).unwrap();
        store.put(Some("db"), vec![("chop", false.into())], &[("b.xml", "<a> <b/> </a>")]).unwrap();
        store.check("db:get('db')", "<a><b/></a>\n<a> <b/> </a>");
    });
}

/// The modules of `webapp/` are kept by the same reads.
#[test]
fn importing_a_built_in_namespace_depends_only_on_the_repository() {
    with_store(|store| {
        let query = "import module namespace s = 'http://basex.org/modules/session'; 1";
        let run = |last: &Value| store.query("live", query, vec![("unless", last.field("reads").clone())]).unwrap();
        let first = run(&Value::Null);
        store.create("other");
        store.put(None, Vec::new(), &[("repository.txt", "")]).unwrap();
        assert_eq!(run(&first), Value::Null);
        store.put(None, Vec::new(), &[("repo/package/file", "")]).unwrap();
        assert_ne!(run(&first), Value::Null);
    });
}

#[test]
fn a_live_query_and_a_compiled_one_know_when_they_are_out_of_date() {
    with_store(|store| {
        fill(store);
        let module = |value: u32| {
            let text = format!("module namespace m = 'm'; declare variable $m:v := {value};");
            store.put(None, Vec::new(), &[("m.xqm", &text)]).unwrap();
        };
        let query = "import module namespace m = 'm' at 'm.xqm'; $m:v + count(db:get('db'))";
        let run = |last: &Value| store.query("live", query, vec![("unless", last.field("reads").clone())]).unwrap();
        let packed = |sum: u32| Value::Packed(Box::new([sum].into_iter().collect()));

        module(10);
        store.check(query, "13");
        let first = run(&Value::Null);
        store.create("other");
        assert_eq!(run(&first), Value::Null);
        module(20);
        let second = run(&first);
        assert_eq!(*second.field("items"), packed(23));
        store.create("db");
        assert_eq!(*run(&second).field("items"), packed(20));
    });
}

#[test]
fn the_callers_resources_come_first() {
    with_store(|store| {
        fill(store);
        let file = |text: &str| tagged("file", tagged("content", tagged("text", text)));
        let resources = Value::record([
            ("db/d/a.xml", file("<mine/>")),
            ("urn:all", Value::record([("collection", ["db/d/a.xml", "db/e/c.xml"].into_iter().collect())])),
            ("urn:items", tagged("items", Value::from_iter(["i", "j"]).packed())),
            ("urn:n", Value::record([("collection", ["urn:n1"].into_iter().collect())])),
            ("urn:n1", file("module namespace n = 'urn:n'; declare variable $n:v := static-base-uri();")),
            ("urn:m", file("module namespace m = 'urn:m'; declare variable $m:v := 'module';")),
        ]);
        let query = "import module namespace m = 'urn:m'; import module namespace n = 'urn:n';
            collection('urn:all'), $m:v, $n:v, collection('urn:items')";
        assert_eq!(
            store.query("text", query, vec![("resources", resources)]).unwrap(),
            "<mine/>\n<c/>\nmodule\nurn:n1\ni\nj".into()
        );
    });
}
