//! BaseX's Validation module.

use engine::Env;
use engine::element::Element;
use engine::updates::input::is_content;
use engine::validation::{FAULTY, INVALID, Language, Problem, Validator, Wanted, given_text, refusal, with_place};
use formats::{Chunk, Serializer};
use query::library::{Builtin, Call, builtin};
use query::{Item, Reference, Sequence};
use tree::Namespaces;
use xdm::{Error, Result, bail, error};

use self::Language::{Compact, Dtd, RelaxNg, Xsd};

pub const FUNCTIONS: &[Builtin] = &[
    builtin(
        "validate:dtd($input as item(), $schema as item()? := ?) as empty-sequence()",
        "Raises `validate:error` unless the input is valid against this DTD, or the one that it names.",
        |call| require(call, Dtd),
    )
    .impure(),
    builtin(
        "validate:dtd-info($input as item(), $schema as item()? := ?) as xs:string*",
        "The problems that `validate:dtd` finds.",
        |call| info(call, Dtd),
    )
    .impure(),
    builtin(
        "validate:dtd-report($input as item(), $schema as item()? := ?) as element(report)",
        "The outcome of `validate:dtd` as XML.",
        |call| report(call, Dtd),
    )
    .impure(),
    builtin(
        "validate:xsd($input as item(), $schema as item()? := ?, $features as map(*)? := ?) as empty-sequence()",
        "Raises `validate:error` unless the input is valid against this XML Schema, or the one that it names.",
        |call| require(call, Xsd),
    )
    .impure(),
    builtin(
        "validate:xsd-info($input as item(), $schema as item()? := ?, $features as map(*)? := ?) as xs:string*",
        "The problems that `validate:xsd` finds.",
        |call| info(call, Xsd),
    )
    .impure(),
    builtin(
        "validate:xsd-report($input as item(), $schema as item()? := ?, $features as map(*)? := ?) as element(report)",
        "The outcome of `validate:xsd` as XML.",
        |call| report(call, Xsd),
    )
    .impure(),
    builtin("validate:xsd-processor() as xs:string", "`Xylarium`.", |_| Ok("Xylarium".into())),
    builtin(
        "validate:xsd-init() as empty-sequence()",
        "Has nothing to do: a schema that has changed is compiled again.",
        |_| Ok(Sequence::Empty),
    ),
    builtin("validate:xsd-version() as xs:string", "`1.0`.", |_| Ok("1.0".into())),
    builtin(
        "validate:rng($input as item(), $schema as item(), $compact as xs:boolean? := ?) as empty-sequence()",
        "Raises `validate:error` unless the input is valid against this RELAX NG schema.",
        |call| require(call, relax_ng(call)),
    )
    .impure(),
    builtin(
        "validate:rng-info($input as item(), $schema as item(), $compact as xs:boolean? := ?) as xs:string*",
        "The problems that `validate:rng` finds.",
        |call| info(call, relax_ng(call)),
    )
    .impure(),
    builtin(
        "validate:rng-report($input as item(), $schema as item(), $compact as xs:boolean? := ?) as element(report)",
        "The outcome of `validate:rng` as XML.",
        |call| report(call, relax_ng(call)),
    )
    .impure(),
];

fn relax_ng(call: &Call<'_>) -> Language {
    if call.boolean(2) == Some(true) { Compact } else { RelaxNg }
}

fn reference<'a>(call: &Call<'a>, index: usize) -> Result<Reference<'a>> {
    let is_text = call.atomic(index).is_some_and(|atomic| atomic.as_str().is_some());
    let reference = call.reference(index).filter(|_| is_text);
    reference.ok_or_else(|| error!("XPTY0004", "A document or a schema is given as a node, as text, or by its URI."))
}

fn absent(location: &str) -> Error {
    error!("FODC0002", "There is nothing at '{location}' in a database or the file area, and nothing is fetched.")
}

fn choose_schema(call: &Call<'_>, validator: &mut Validator<'_>) -> Result<()> {
    match call.item(1) {
        None => {}
        Some(Item::Node(node)) => {
            let mut serializer = Serializer::default();
            node.write(&mut serializer, Namespaces::Preserve)?;
            let stored = node.database().zip(node.path()?).map(|(database, path)| format!("{database}/{path}"));
            let base = stored.or(node.tree_base_uri()?.map(|uri| uri.to_string()));
            validator.wanted = given_text(&serializer.finish(), base.as_deref());
        }
        Some(_) => match reference(call, 1)? {
            // No URI has a brace, and every schema in the compact syntax that is worth writing out has one.
            Reference { uri, base } if uri.contains('{') && !is_content(uri) => {
                validator.wanted = given_text(uri, base)
            }
            schema => validator.choose(schema)?,
        },
    }
    Ok(())
}

/// The problems, or the fault of the schema.
fn validate(call: &Call<'_>, language: Language) -> Result<Result<Vec<Problem>, Error>> {
    let env = Env::of(call)?;
    let mut validator = Validator::new(env, call.node(0).and_then(|node| node.database()))?;
    validator.language = Some(language);
    choose_schema(call, &mut validator)?;
    let outcome = match call.node(0) {
        Some(node) => validator.node(node),
        None => match reference(call, 0)? {
            Reference { uri, base } if is_content(uri) => {
                validator.text(Chunk::Text(uri.trim_start_matches(|c| c != '<')), base.unwrap_or_default())
            }
            input => {
                let location = env.schema_location(input)?;
                validator.text(Chunk::Bytes(&validator.read(&location)?.ok_or_else(|| absent(&location))?), &location)
            }
        },
    };
    match (outcome, &validator.wanted) {
        (Err(error), _) if error.code() != FAULTY => Err(error),
        (Err(_), Wanted::At(location)) if validator.read(location)?.is_none() => Err(absent(location)),
        (outcome, _) => Ok(outcome),
    }
}

/// As in BaseX, a faulty schema is reported as a fatal problem.
fn as_problem(fault: &Error) -> Problem {
    let (line, column) = fault.location().map_or((0, 0), |at| (at.line, at.column));
    let file = fault.path().map(|path| format!(" '{path}'")).unwrap_or_default();
    let message = format!("The schema{file} is faulty. {}", fault.message());
    Problem { message, line, column, location: "/".to_owned(), is_fatal: true, ..Problem::default() }
}

fn problems(call: &Call<'_>, language: Language) -> Result<Vec<Problem>> {
    Ok(validate(call, language)?.unwrap_or_else(|fault| vec![as_problem(&fault)]))
}

fn require(call: &Call<'_>, language: Language) -> Result<Sequence> {
    match validate(call, language)? {
        Ok(problems) if problems.is_empty() => Ok(Sequence::Empty),
        Ok(problems) => Err(refusal(&problems)),
        Err(fault) => bail!(INVALID, "{}", with_place(&as_problem(&fault))),
    }
}

fn info(call: &Call<'_>, language: Language) -> Result<Sequence> {
    Ok(problems(call, language)?.iter().map(with_place).collect())
}

fn report(call: &Call<'_>, language: Language) -> Result<Sequence> {
    let problems = problems(call, language)?;
    let message = |problem: &Problem| {
        let message = Element::new("message").with("level", if problem.is_fatal { "Fatal" } else { "Error" });
        let message =
            if problem.line > 0 { message.with("line", problem.line).with("column", problem.column) } else { message };
        message.with("location", &problem.location).text(&problem.message)
    };
    let status = Element::new("status").text(if problems.is_empty() { "valid" } else { "invalid" });
    Element::new("report")
        .children(std::iter::once(status).chain(problems.iter().map(message)))
        .build()
        .map(Sequence::from)
}
