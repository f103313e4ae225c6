//! The `util` and `lazy` modules.

use query::functions::{DeepEqual, in_document_order};
use query::library::{Builtin, Call, Input, builtin, streaming};
use query::value::{Array, Map, Sequence, Visit};
use tree::{Builder, Namespaces, Node, Origin};
use xdm::{AtomicSet, Flow, FlowExt, Halt, IdRole, NodeKind, QName, Result, Sink, Str, Symbol, bail, ns};

pub const FUNCTIONS: &[Builtin] = &[
    builtin(
        "util:if($condition as item()*, $then as item()*, $else as item()* := ?) as item()*",
        "The `if` expression as a function. A direct call evaluates only the chosen branch.",
        |call| Ok(call.sequence(if call.sequence(0).is_true()? { 1 } else { 2 })),
    ),
    builtin(
        "util:or($input as item()*, $default as item()*) as item()*",
        "The input, or if it is empty the default. A direct call evaluates the default only then.",
        |call| Ok(call.sequence(usize::from(call.sequence(0).is_empty()))),
    ),
    streaming(
        "util:count-within($input as item()*, $min as xs:integer, $max as xs:integer := ?) as xs:boolean",
        "Whether the number of items lies within the bounds.",
        count_within,
    ),
    builtin("util:item($input as item()*, $position as xs:double) as item()?", "The item at a position.", |call| {
        let position = call.double(1).filter(|position| *position >= 1.0 && position.fract() == 0.0);
        Ok(position.and_then(|position| call.sequence(0).get(position as u64 - 1)).into())
    }),
    builtin(
        "util:range($input as item()*, $first as xs:double, $last as xs:double) as item()*",
        "The items from one position to another.",
        |call| {
            let [first, last] = [1, 2].map(|index| call.double(index).unwrap_or_default());
            let (start, end) = ((first.ceil() - 1.0) as u64, if first.is_nan() { 0 } else { last as u64 });
            Ok(call.sequence(0).slice(start, end.saturating_sub(start)))
        },
    ),
    builtin("util:last($input as item()*) as item()?", "The last item.", |call| {
        Ok(call.sequence(0).iter().next_back().into())
    }),
    builtin("util:init($input as item()*) as item()*", "All items but the last.", |call| {
        Ok(call.sequence(0).slice(0, call.sequence(0).len().saturating_sub(1)))
    }),
    streaming(
        "util:replicate($input as item()*, $count as xs:integer, $multiple as xs:boolean := ?) as item()*",
        "Repeats the input. With `$multiple` it is evaluated anew each time.",
        replicate,
    ),
    streaming(
        "util:intersperse($input as item()*, $separator as item()* := ?) as item()*",
        "Puts the separator between the items.",
        |call, input, visit| {
            let mut before = Sequence::Empty;
            input.each(&mut |item| {
                std::mem::replace(&mut before, call.sequence(1)).each(visit)?;
                visit(item)
            })
        },
    ),
    streaming(
        "util:duplicates($values as xs:anyAtomicType*, $collation as xs:string := ?) as xs:anyAtomicType*",
        "Each value that occurs more than once.",
        |call, input, visit| {
            let (mut seen, mut repeated) = (AtomicSet::default(), xdm::hash::HashSet::default());
            call.with_comparer(1, |comparer| {
                input.each_atomic(&mut |value| match seen.insert(&value, comparer) {
                    (number, false) if repeated.insert(number) => visit(value.into()),
                    _ => Ok(call.run().step()?),
                })
            })
        },
    ),
    builtin("util:chars($value as xs:string?) as xs:string*", "Each character as a string.", |call| {
        Ok(call.text(0).chars().map(|c| Str::from(&*c.encode_utf8(&mut [0; 4]))).collect())
    }),
    builtin("util:ddo($nodes as node()*) as node()*", "The nodes in document order, each once.", |call| {
        Ok(in_document_order(&call.sequence(0)).into_iter().collect())
    }),
    builtin("util:root($nodes as node()*) as document-node()*", "The documents that the nodes are in.", roots),
    builtin(
        "util:deep-equal($a as item()*, $b as item()*, $options as xs:string* := ?) as xs:boolean",
        "`fn:deep-equal`, where `ALLNODES` makes comments and instructions count, and `NAMESPACES` prefixes.",
        deep_equal,
    ),
    builtin(
        "util:strip-namespaces($node as node(), $prefixes as xs:string* := ?) as node()",
        "A copy without the namespaces of these prefixes, or without any.",
        strip_namespaces,
    )
    .impure(),
    builtin("util:array-members($array as array(*)) as array(*)*", "Each member as an array of its own.", |call| {
        Ok(call.array(0)?.iter().map(|member| Array::from(vec![member.clone()])).collect())
    }),
    builtin("util:array-member($input as item()*) as array(*)", "An array with the input as its one member.", |call| {
        Ok(Array::from(vec![call.sequence(0)]).into())
    }),
    streaming(
        "util:values-except($values as xs:anyAtomicType*, $except as xs:anyAtomicType*, $collation as xs:string? := ?) \
         as xs:anyAtomicType*",
        "The distinct values that are not among the others.",
        |call, input, visit| {
            let mut seen = AtomicSet::default();
            call.with_comparer(2, |comparer| {
                for value in call.sequence(1).atomics()? {
                    seen.insert(&value, comparer);
                }
                input.each_atomic(&mut |value| match seen.insert(&value, comparer) {
                    (_, true) => visit(value.into()),
                    _ => Ok(call.run().step()?),
                })
            })
        },
    ),
    builtin("util:array-values($array as array(*)) as item()*", "The items of all members.", |call| {
        Sequence::gather(|visit| call.array(0)?.iter().try_for_each(|member| member.each(visit)))
    }),
    builtin("util:map-entries($map as map(*)) as map(*)*", "Each entry as a map with `key` and `value`.", |call| {
        let entries = call.map(0)?.iter().map(|(key, value)| (Sequence::from(key.clone()), value.clone()));
        Ok(entries.map(|(key, value)| Map::from_iter([("key".into(), key), ("value".into(), value)])).collect())
    }),
    builtin("util:map-values($map as map(*)) as item()*", "The items of all values.", |call| {
        Sequence::gather(|visit| call.map(0)?.iter().try_for_each(|(_, value)| value.each(visit)))
    }),
    builtin(
        "lazy:cache($input as item()*, $lazy as xs:boolean := ?) as item()*",
        "The input, fully evaluated. No item is lazy here: its content is read when it is made.",
        |call| Ok(call.sequence(0)),
    ),
    builtin("lazy:is-lazy($item as item()) as xs:boolean", "False, since no item is lazy.", |_| Ok(false.into())),
    builtin("lazy:is-cached($item as item()) as xs:boolean", "False, since no item is lazy.", |_| Ok(false.into())),
];

fn count_within(call: &Call<'_>, input: Input<'_>, visit: Visit<'_>) -> Flow {
    let (min, max, mut count) = (call.integer(1).unwrap_or(0), call.integer(2), 0);
    let counting = input.each(&mut |_| {
        count += 1;
        if max.map_or(count >= min, |max| count > max) { Err(Halt::Stop) } else { Ok(call.run().step()?) }
    });
    counting.stopped()?;
    visit((min..=max.unwrap_or(i64::MAX)).contains(&count).into())
}

fn replicate(call: &Call<'_>, input: Input<'_>, visit: Visit<'_>) -> Flow {
    let count = call.integer(1).unwrap_or(0);
    let once = if count > 0 && call.boolean(2) != Some(true) { Some(input.gather()?) } else { None };
    (0..count).try_for_each(|_| {
        call.run().step()?;
        if let Some(items) = &once { items.each(visit) } else { input.each(visit) }
    })
}

fn roots(call: &Call<'_>) -> Result<Sequence> {
    let roots = in_document_order(&call.sequence(0)).into_iter().map(|node| match node.root()? {
        root if root.is(NodeKind::Document) => Ok(root),
        root => bail!("XPDY0050", "The root of the tree is {}, not a document.", Sequence::from(root).describe()),
    });
    let mut roots = roots.collect::<Result<Vec<_>>>()?;
    roots.dedup();
    Ok(roots.into_iter().collect())
}

fn deep_equal(call: &Call<'_>) -> Result<Sequence> {
    call.run().with_comparer(call.scope.collation.as_deref(), |comparer| {
        let mut comparison = DeepEqual::new(call.run(), *comparer);
        for option in call.sequence(2).atomics()? {
            match &*option.text().to_ascii_uppercase() {
                "ALLNODES" => comparison.all_nodes = true,
                "NAMESPACES" => comparison.namespaces = true,
                _ => bail!("XPTY0004", "The option {option:?} is neither ALLNODES nor NAMESPACES."),
            }
        }
        Ok(comparison.test(call.sequence(0), call.sequence(1))?.into())
    })
}

fn strip_namespaces(call: &Call<'_>) -> Result<Sequence> {
    let Some(node) = call.node(0) else { return Ok(Sequence::Empty) };
    let prefixes = call.sequence(1).atomics()?.iter().map(|prefix| Symbol::new(&prefix.text())).collect();
    without_namespaces(node, prefixes).map(Sequence::from)
}

/// The children of an element such as `http:body`, without the prefix that they have inherited from it.
pub fn wrapped(wrapper: &Node) -> Result<Vec<Node>> {
    match wrapper.name()?.map(|name| name.prefix()).filter(|prefix| !prefix.is_empty()) {
        Some(prefix) => wrapper.children()?.iter().map(|child| without_namespaces(child, vec![prefix])).collect(),
        None => wrapper.children(),
    }
}

/// A copy without the namespaces of these prefixes, or without any if there are none.
fn without_namespaces(node: &Node, prefixes: Vec<Symbol>) -> Result<Node> {
    let mut stripper = Stripper { prefixes, out: Builder::new(), defaults: Vec::new(), attributes: Vec::new() };
    if !node.is(NodeKind::Element) && !node.is(NodeKind::Document) {
        let name = node.name()?.map(|name| stripper.rename(name));
        return Builder::single(node.kind(), name, &node.string_value()?);
    }
    node.write(&mut stripper, Namespaces::Preserve)?;
    stripper.out.finish(Origin { base_uri: node.tree_base_uri()?, ..Origin::default() })
}

struct Stripper {
    /// Empty stands for all.
    prefixes: Vec<Symbol>,
    out: Builder,
    /// The default namespace in the copy at each open element.
    defaults: Vec<Symbol>,
    attributes: Vec<QName>,
}

impl Stripper {
    fn strips(&self, prefix: Symbol) -> bool {
        self.prefixes.is_empty() || self.prefixes.contains(&prefix)
    }

    fn rename(&self, name: QName) -> QName {
        if self.strips(name.prefix()) && &*name.uri() != ns::XML { QName::plain(&name.local()) } else { name }
    }
}

impl Sink for Stripper {
    fn start_document(&mut self) -> Result<()> {
        self.out.start_document()
    }

    fn end_document(&mut self) -> Result<()> {
        self.out.end_document()
    }

    /// The default namespace follows from the names, since an element that loses its prefix must be outside it.
    fn start_element(&mut self, name: QName) -> Result<()> {
        let (name, outer) = (self.rename(name), self.defaults.last().copied().unwrap_or_default());
        let default = if name.prefix().is_empty() { name.uri() } else { outer };
        self.defaults.push(default);
        self.attributes.clear();
        self.out.start_element(name)?;
        if default == outer { Ok(()) } else { self.out.namespace(Symbol::EMPTY, default) }
    }

    fn namespace(&mut self, prefix: Symbol, uri: Symbol) -> Result<()> {
        if prefix.is_empty() || self.strips(prefix) { Ok(()) } else { self.out.namespace(prefix, uri) }
    }

    fn attribute(&mut self, name: QName, value: &str, role: IdRole) -> Result<()> {
        let name = self.rename(name);
        if self.attributes.contains(&name) {
            bail!("basex:strip", "Without their namespaces, two attributes are named {name}.");
        }
        self.attributes.push(name);
        self.out.attribute(name, value, role)
    }

    fn end_element(&mut self) -> Result<()> {
        self.defaults.pop();
        self.out.end_element()
    }

    fn text(&mut self, text: &str) -> Result<()> {
        self.out.text(text)
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        self.out.comment(text)
    }

    fn processing_instruction(&mut self, target: QName, data: &str) -> Result<()> {
        self.out.processing_instruction(target, data)
    }
}
