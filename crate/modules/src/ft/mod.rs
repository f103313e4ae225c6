//! BaseX's full-text module.

mod options;
mod sections;

use std::rc::Rc;

use engine::Env;
use fulltext::{Bounds, Selection};
use index::full_text::{DocumentHit, Hit};
use query::full_text::{Marking, Matches, Prepared, read_thesaurus, remember_search};
use query::library::{Builtin, Call, Input, builtin, streaming};
use query::value::Visit;
use query::{Item, Sequence};
use tree::{Builder, Node, Origin};
use xdm::{Atomic, Flow, IdRole, QName, Result, Sink, Str, Symbol, bail, chars};

use self::options::{Record, Request};

const DEFAULT_EXCERPT: i64 = 150;

pub const FUNCTIONS: &[Builtin] = &[
    builtin(
        "ft:search($database as xs:string, $terms as xs:string*, $options as map(*)? := ?) as node()*",
        "The text nodes in which the full-text index finds the terms, or their blocks if the database has FTINLINE.",
        search,
    ),
    builtin(
        "ft:documents($database as xs:string, $terms as xs:string*, $options as map(*)? := ?) as map(*)*",
        "The documents that have the terms anywhere, the best first, each with its score and its best passages. \
         Without a full-text index it reads all the text.",
        documents,
    ),
    builtin(
        "ft:sections($database as xs:string, $words as map(*)*, $role as function(element()) as map(*)?, \
         $options as map(*)? := ?) as map(*)",
        "The best section of each of the best pages, with what `$role` takes for sections and headings. Without a \
         full-text index it reads all the text.",
        sections::sections,
    ),
    builtin(
        "ft:contains($input as item()*, $terms as xs:string*, $options as map(*)? := ?) as xs:boolean",
        "Whether any item contains the terms: `contains text` with options that are known only at run time.",
        contains,
    ),
    streaming(
        "ft:mark($nodes as item()*, $name as xs:string := ?) as node()*",
        "Copies of the nodes, with an element around each word that their full-text expressions matched.",
        |call, input, visit| mark(call, input, None, visit),
    )
    .impure(),
    streaming(
        "ft:extract($nodes as item()*, $name as xs:string := ?, $length as xs:integer := ?) as node()*",
        "Like `ft:mark`, with each text that matched shortened around its marks.",
        |call, input, visit| mark(call, input, Some(call.integer(2).unwrap_or(DEFAULT_EXCERPT)), visit),
    )
    .impure(),
    streaming("ft:count($nodes as item()*) as xs:integer", "The number of words that `ft:mark` would mark.", count),
    streaming("ft:score($items as item()*) as xs:double*", "The score of each item.", |call, input, visit| {
        Matches::of(call.run(), input)?.scores()?.into_iter().try_for_each(|score| visit(Atomic::Double(score).into()))
    }),
    builtin(
        "ft:tokens($database as xs:string, $prefix as xs:string := ?) as element(entry)*",
        "The tokens in the full-text index, each with its number of occurrences.",
        tokens,
    )
    .impure(),
    builtin(
        "ft:tokenize($string as xs:string?, $options as map(*)? := ?) as xs:string*",
        "The tokens of a string, as they are compared.",
        |call| {
            let (text, folding) = options::folded_text(call)?;
            Ok(fulltext::tokens(&text).map(|token| Str::from(folding.folded(token.text(&text)))).collect())
        },
    ),
    builtin(
        "ft:normalize($string as xs:string?, $options as map(*)? := ?) as xs:string",
        "The string with each token as it is compared.",
        |call| options::folded_text(call).map(|(text, folding)| Str::from(folding.normalize(&text)).into()),
    ),
    builtin(
        "ft:thesaurus($thesaurus as node(), $term as xs:string, $options as map(*)? := ?) as xs:string*",
        "The terms that a thesaurus relates to a term, the nearest first.",
        thesaurus,
    ),
];

fn open(call: &Call<'_>) -> Result<Rc<database::Database>> {
    call.run().require(query::Permission::Read)?;
    Env::of(call)?.database(call.text(0))
}

fn search(call: &Call<'_>) -> Result<Sequence> {
    let (database, run) = (open(call)?, call.run());
    let index = database.indexes().full_text()?;
    let request = Request::read(
        call,
        &[options::WORDS, options::POSITIONS, options::RANKING],
        index.settings().search_options(),
    )?;
    let query = Prepared::new(request.query.without_stop_words());
    let hits = index.search(&query.query, &request.ranking, &|| run.step())?;
    remember_search(run, &query, hits.iter());
    Ok(hits.into_iter().map(|hit| hit.node).collect())
}

fn documents(call: &Call<'_>) -> Result<Sequence> {
    let (database, run) = (open(call)?, call.run());
    let indexes = database.indexes();
    let Request { mut query, ranking } =
        Request::read(call, &[options::WORDS, options::RANKING], indexes.settings.text.search_options())?;
    let found = indexes.search_documents(&query, &ranking, &|| run.step())?;
    // A passage need not have all the words.
    query.selection = Selection::Or((0..query.phrases.len()).map(Selection::Phrase).collect());
    let hits = found.iter().flat_map(|found| found.passages.iter().chain([&found.document]));
    remember_search(run, &Prepared::new(query.without_stop_words()), hits);
    let entry = |DocumentHit { document: Hit { node, relevance }, passages }| {
        sections::record(vec![
            ("document", Sequence::from(node)),
            ("score", Atomic::Double(fulltext::scale(relevance)).into()),
            ("passages", passages.into_iter().map(|hit| hit.node).collect()),
        ])
    };
    Ok(found.into_iter().map(entry).collect())
}

fn contains(call: &Call<'_>) -> Result<Sequence> {
    let request = Request::read(call, &[options::WORDS, options::POSITIONS, options::FOLDING], Default::default())?;
    Prepared::new(request.query).is_in(call.context, &call.sequence(0)).map(Sequence::from)
}

fn node(item: &Item) -> Result<&Node> {
    item.as_node().ok_or_else(|| xdm::error!("db:node", "Only nodes have words to mark, not {}.", item.describe()))
}

fn mark(call: &Call<'_>, input: Input<'_>, length: Option<i64>, visit: Visit<'_>) -> Flow {
    let limit = length.map(|length| usize::try_from(length.max(0)).unwrap_or(usize::MAX));
    let (marking, matches) = (Marking { name: mark_name(call)?, limit }, Matches::of(call.run(), input)?);
    for item in matches.items() {
        matches.marked(node(item)?, &marking)?.into_iter().try_for_each(|copy| visit(copy.into()))?;
    }
    Ok(())
}

fn mark_name(call: &Call<'_>) -> Result<Symbol> {
    let name = call.string(1).map_or("mark", |name| name);
    if !chars::is_ncname(name) {
        bail!("FOCA0002", "'{name}' is not a name without a prefix.");
    }
    Ok(Symbol::new(name))
}

fn count(call: &Call<'_>, input: Input<'_>, visit: Visit<'_>) -> Flow {
    let matches = Matches::of(call.run(), input)?;
    let count = matches.items().map(|item| matches.count(node(item)?)).sum::<Result<u64>>()?;
    visit((count as i64).into())
}

fn tokens(call: &Call<'_>) -> Result<Sequence> {
    let entry = |(token, count): (String, u64)| {
        let mut builder = Builder::new();
        builder.start_element(QName::plain("entry"))?;
        builder.attribute(QName::plain("count"), &count.to_string(), IdRole::None)?;
        builder.text(&token)?;
        builder.finish(Origin::default())
    };
    open(call)?.indexes().full_text()?.tokens(call.text(1))?.into_iter().map(entry).collect()
}

fn thesaurus(call: &Call<'_>) -> Result<Sequence> {
    let options = Record::new(call.optional_map(2), &[&["relationship", "levels"]])?;
    let Some(root) = call.node(0) else { return Ok(Sequence::Empty) };
    let (_, thesaurus) = &*call.cached(|(known, _)| known == root, || Ok((root.clone(), read_thesaurus(root)?)))?;
    let (relationship, levels) = (options.string("relationship")?, options.integer("levels")?.unwrap_or(i64::MAX));
    let terms = thesaurus.expand(call.text(1), relationship.as_deref(), Bounds { min: 1, max: levels });
    Ok(terms.into_iter().map(Str::from).collect())
}
