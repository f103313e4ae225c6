//! `xsl:merge`. Nothing is streamed, so the inputs are joined and sorted stably.

use runtime::value::{Array, Map};
use runtime::{Item, Reference, Sequence};
use xdm::{Atomic, QName, Result, Str, bail, chars};

use super::Instruction;
use super::sorting::{Sorting, Table};
use crate::compile::{Compiler, XPath};
use crate::run::Cx;
use crate::source::Element;

const INCOMPARABLE: &str = "XTTE2230";

struct Source {
    name: Option<Str>,
    anchors: Option<XPath>,
    uris: Option<XPath>,
    select: XPath,
    keys: Sorting,
    is_sorted: bool,
    accumulators: Option<Vec<QName>>,
    base_uri: Option<Str>,
    package: usize,
}

/// All items with the number of their source, and their keys.
struct Merged {
    items: Vec<(usize, Item)>,
    table: Table,
}

impl Source {
    fn new(compiler: &mut Compiler<'_>, element: &Element) -> Result<Source> {
        let is_for_documents =
            ["for-each-source", "use-accumulators"].iter().any(|it| element.has(it)) || element.is_set("streamable");
        if element.has("for-each-item") && is_for_documents
            || element.has("use-accumulators") && !element.has("for-each-source")
        {
            refuse!(element, "XTSE3195", "'for-each-item' cannot go with the attributes for source documents.");
        }
        if element.children.is_empty() {
            refuse!(element, "XTSE0010", "xsl:merge-source needs an xsl:merge-key.");
        }
        if element.has("name") && !chars::is_ncname(element.token("name")) {
            return Err(element.invalid("name", element.token("name"), "a name without a prefix"));
        }
        Ok(Source {
            name: element.has("name").then(|| element.token("name").into()),
            anchors: compiler.optional(element, "for-each-item")?,
            uris: compiler.optional(element, "for-each-source")?,
            select: compiler.required(element, "select")?,
            keys: Sorting::new(compiler, &Vec::from_iter(element.elements()))?,
            is_sorted: !element.is_set("sort-before-merge"),
            accumulators: element.accumulators(compiler.package())?,
            base_uri: element.settings.base_uri.clone(),
            package: compiler.names.package,
        })
    }

    fn document(&self, cx: &Cx<'_>, uri: &Atomic) -> Result<Item> {
        let Some(uri) = uri.as_str() else { bail!("XPTY0004", "'for-each-source' gives URIs, not {uri:?}.") };
        let document =
            cx.transformation.document(cx.run(), self.package, Reference { uri, base: self.base_uri.as_deref() })?;
        cx.transformation.limit_accumulators(&document, &self.accumulators)?;
        Ok(document.into())
    }

    fn inputs(&self, cx: &Cx<'_>) -> Result<Vec<Sequence>> {
        let anchors = match (&self.anchors, &self.uris) {
            (Some(anchors), _) => anchors.value(cx)?.into_vec()?,
            (_, Some(uris)) => {
                uris.value(cx)?.atomics()?.iter().map(|uri| self.document(cx, uri)).collect::<Result<_>>()?
            }
            _ => return Ok(vec![self.select.value(cx)?]),
        };
        (1..)
            .zip(&anchors)
            .map(|(position, it)| self.select.value(&cx.focus(it, position, anchors.len() as u64)))
            .collect()
    }

    fn add_to(&self, merged: &mut Merged, number: usize, cx: &Cx<'_>) -> Result<()> {
        for input in self.inputs(cx)? {
            for (index, item) in input.into_vec()?.into_iter().enumerate() {
                self.keys.add_row(&mut merged.table, &cx.focus(&item, 1, 1))?;
                let row = merged.items.len();
                if self.is_sorted && index > 0 && merged.table.compare(cx.run(), row - 1, row, INCOMPARABLE)?.is_gt() {
                    bail!("XTDE2220", "An input of xsl:merge is not sorted at {}.", item.sketch());
                }
                merged.items.push((number, item));
            }
        }
        Ok(())
    }
}

impl Merged {
    /// What `current-merge-group` reads: all items of the group, and a map of those from each named source.
    fn group(&self, rows: &[usize], sources: &[Source]) -> Array {
        let of = |source: Option<usize>| -> Sequence {
            let items = rows.iter().map(|row| &self.items[*row]);
            items
                .filter(|(number, _)| source.is_none_or(|wanted| wanted == *number))
                .map(|(_, item)| item.clone())
                .collect()
        };
        let named = sources
            .iter()
            .enumerate()
            .filter_map(|(number, it)| Some((Atomic::String(it.name.clone()?), of(Some(number)))));
        vec![of(None), Map::from_iter(named).into()].into()
    }
}

pub fn compile(compiler: &mut Compiler<'_>, element: &Element) -> Result<Instruction> {
    let (leading, rest) = Element::leading(&element.children, "merge-source");
    let (actions, rest) = Element::leading(rest, "merge-action");
    let ([action], false, true) = (&actions[..], leading.is_empty(), rest.iter().all(|it| it.kind() == "fallback"))
    else {
        refuse!(element, "XTSE0010", "xsl:merge holds its sources, and then one xsl:merge-action.")
    };
    let mut sources = Vec::<Source>::new();
    for element in leading {
        let source = Source::new(compiler, element)?;
        if sources.iter().any(|earlier| earlier.name.is_some() && earlier.name == source.name) {
            refuse!(element, "XTSE3190", "Two merge sources have the same name.");
        }
        if sources.iter().any(|earlier| earlier.keys.width() != source.keys.width()) {
            refuse!(element, "XTSE2200", "The merge sources have different numbers of keys.");
        }
        sources.push(source);
    }
    let [(group_var, group_slot), (key_var, key_slot)] = ["group", "key"].map(|name| compiler.hidden(name));
    let outer = compiler.merge.replace([group_var, key_var]);
    let action = compiler.children(action)?;
    compiler.merge = outer;
    Ok(Instruction::plain(element, move |cx, out| {
        let mut merged = Merged { items: Vec::new(), table: sources[0].keys.table(cx)? };
        for source in &sources[1..] {
            if source.keys.table(cx)?.orders != merged.table.orders {
                bail!("XTDE2210", "The merge keys of the sources differ in order, collation or data type.");
            }
        }
        sources.iter().enumerate().try_for_each(|(number, source)| source.add_to(&mut merged, number, cx))?;
        let (table, width) = (&merged.table, merged.table.orders.len());
        let rows = table.sorted(cx.run(), INCOMPARABLE)?;
        let groups = Vec::from_iter(
            rows.chunk_by(|a, b| table.compare(cx.run(), *a, *b, INCOMPARABLE).is_ok_and(|it| it.is_eq())),
        );
        for (position, rows) in (1..).zip(&groups) {
            cx.xpath.set(group_slot, merged.group(rows, &sources).into());
            cx.xpath.set(key_slot, table.values[rows[0] * width..][..width].iter().flatten().cloned().collect());
            action.run(&cx.focus(&merged.items[rows[0]].1, position, groups.len() as u64), out)?;
        }
        Ok(())
    }))
}
