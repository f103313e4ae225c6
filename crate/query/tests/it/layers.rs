//! What a front end other than XQuery's relies on.

use std::rc::Rc;

use query::ir::{Clause, Expr, For, Kind, Module, Place, Program};
use query::{CompileOptions, Inputs, Run, Sequence};
use xdm::{ArithOp, QName};

use crate::harness::Sandbox;

/// `for $i in 1 to 3 return $i * sum(1 to $limit)`, with `$limit` from an outer loop over 4.
fn program(library: &query::Library) -> Program {
    let mut program = Program::new(vec![Module::default()]);
    let [limit, i] = ["limit", "i"].map(|name| program.new_var(QName::plain(name)));
    let (node, number) = (|kind| Expr::new(kind, Place::default()), |it: i64| Expr::literal(it, Place::default()));
    let each = |var, source| Clause::For(For { var, declared: None, position: None, allowing_empty: false, source });
    let range = node(Kind::Range(Box::new([number(1), node(Kind::Var(limit))])));
    let sum = node(Kind::Builtin(library.get("fn:sum", 1).unwrap(), vec![range], Rc::default()));
    let product = node(Kind::Arithmetic(ArithOp::Multiply, Box::new([node(Kind::Var(i)), sum])));
    let clauses = vec![each(limit, number(4)), each(i, Expr::literal(Sequence::range(1, 3), Place::default()))];
    program.body = node(Kind::Flwor(clauses, Box::new(product)));
    program
}

#[test]
fn a_program_that_was_never_xquery_is_optimized_and_runs() {
    let (library, options) = (Rc::new(query::Library::new(functions::ALL)), CompileOptions::default());
    let explained = compiler::explain(program(&library), &options, &library).unwrap();
    assert!(explained.plan.contains("memo"), "{}", explained.plan);

    let compiled = compiler::compile(program(&library), &options, &library).unwrap();
    let run = Run::new(Rc::new(Sandbox::default()), library);
    let instance = run.instantiate(&compiled, Inputs::default());
    assert_eq!(query::serialize::to_string(&instance, &run, &Default::default()).unwrap(), "10\n20\n30");
}

#[test]
fn the_library_reads_signatures_as_the_front_end_does() {
    let library = query::library_with(&[]);
    for builtin in library.builtins() {
        let noise = [" := ?", " := string(.)", " := .", ", ..."];
        let written = &builtin.signature[builtin.lexical_name().len()..];
        let source = noise.iter().fold(format!("function{written} {{ error() }}"), |text, it| text.replace(it, ""));
        let program = xquery::resolve(&source, &CompileOptions::default(), &library, &Sandbox::default()).unwrap();
        let Kind::Closure(function) = program.body.kind else { panic!("{source}") };
        let declared = query::library::Declared::parse(builtin);
        assert_eq!(declared.signature(declared.params.len()), *function.signature, "{source}");
    }
}
