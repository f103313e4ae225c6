//! The engine's part in jobs and the bus. `tests/support/cases` has them whole.

use engine::Value;

use crate::support::{Store, tagged, with_store};

/// Runs the job that a query starts, and gives its result.
fn job_result(store: &Store, query: &str) -> Vec<Value> {
    store.check(query, "");
    let (_, order) = store.host.services.borrow_mut().pop().unwrap();
    let given = ["text", "parcel"].map(|name| (name, order.field(name).clone()));
    let parcel = store.request([("op", "job".into()), ("output", "parcel".into())].into_iter().chain(given).collect());
    store.request(vec![("op", "job-result".into()), ("parcel", parcel.unwrap())]).unwrap().members().to_vec()
}

#[test]
fn a_job_gets_values_of_every_kind() {
    let values = r#"(xs:byte(-1), 1.50, -0e0, xs:float("INF"), 10000000000000000000000, xs:date("-0001-01-01Z"),
        xs:untypedAtomic(" u "), xs:anyURI("a"), xs:hexBinary("ff"), xs:base64Binary("AA=="), QName("urn:q", "q:n"),
        <a xmlns:p="urn:p" p:x="1"><p:b/>t<!--c--><?i d?></a> ! (., @*, node(), document { ., "x" }), text { "" },
        namespace p { "urn:p" }, map { 1: (), "k": [1 to 3, map { }] }, -9223372036854775807)"#;
    let show = r#"! (inspect:type(.) || serialize(., map { "method": "adaptive" }))"#;
    with_store(|store| {
        let expected = store.query("items", &format!("{values} {show}"), Vec::new()).unwrap();
        let query = format!("jobs:eval('(., $v) {show}', map {{ '': head({values}), 'v': tail({values}) }})");
        assert_eq!(job_result(store, &query), expected.members());
        store.check("jobs:eval('1', map { 'f': true#0 })", "[basex:function]");
    });
}

#[test]
fn forked_functions_keep_their_values_and_nodes() {
    with_store(|store| {
        store.check("db:create('db', <r><a/><b/></r>, 'r.xml')", "");
        store.check(
            "declare variable $id := random:uuid();
             declare function local:id() { $id };
             let $tree := <t a='1' xmlns:p='urn:p'><s/>x<u/></t>, $twice := function($n) { 2 * $n }
             let $all := xquery:fork-join((
               function() { trace($tree/u) }, function() { db:get('db')//b }, local:id#0, function() { <x><y/></x>/y },
               function() { $twice }, function() { count#1 }, for $n in 1 to 20 return function() { $n }))
             return ($all[1] is $tree/u, $all[2] is db:get('db')//b, $all[3] = $id, name($all[4]/..), $all[5](4),
               $all[6](1), deep-equal(subsequence($all, 7), 1 to 20))",
            "true\ntrue\ntrue\nx\n8\n1\ntrue",
        );
        assert!(store.host.traces.borrow().is_empty(), "The functions did not leave this evaluator.");
        store.check(
            "try { xquery:fork-join((function() { 1 }, function() { error(xs:QName('local:e'), 'm', 1.5) })) }
             catch local:e { $err:description, $err:value instance of xs:decimal }",
            "m\ntrue",
        );
    });
}

#[test]
fn an_event_finds_its_handler() {
    let module =
        "declare %ws:connect('/a') %ws:header-param('Query-String', '{$q}', 'none') function local:c($q) { $q };
        declare %ws:message('a', '{ $m }') %updating function local:m($m as xs:string) {
          db:create($m), update:output((ws:id(), [1]))
        };
        declare %ws:close('/a') function local:unbound($x) { $x };";
    with_store(|store| {
        let broken = "declare %ws:message('/broken', '{$m}') function (";
        store.put(None, Vec::new(), &[("webapp/a.xq", module), ("webapp/b.xqm", broken)]).unwrap();
        let handle = |event: &str, path: &str| {
            let fields = [("op", "socket"), ("event", event), ("path", path), ("socket", "s1")];
            let fields = fields.map(|(name, text)| (name, text.into())).into_iter();
            let reply =
                store.request(fields.chain([("message", tagged("text", "made"))]).collect()).map_err(|it| it.code())?;
            let texts = reply.field("messages").members().iter().map(|text| text.as_str().unwrap().to_string());
            Ok::<_, String>(format!("{} {:?}", reply.field("hasHandlers").is_true(), Vec::from_iter(texts)))
        };
        assert_eq!(handle("connect", "/a").unwrap(), r#"true ["none"]"#);
        assert_eq!(handle("message", "/a").unwrap(), r#"true ["s1", "[1]"]"#);
        store.check("db:list()", "made");
        assert_eq!(handle("error", "/a").unwrap(), "true []");
        assert_eq!(handle("close", "/a").unwrap_err(), "basex:ws");
        assert_eq!(handle("message", "/b").unwrap(), "false []");
        assert_eq!(handle("message", "/broken").unwrap_err(), "XPST0003");
        store.put(None, Vec::new(), &[("webapp/a.xq", "")]).unwrap();
        assert_eq!(handle("message", "/a").unwrap(), "false []");
    });
}
