//! The template rules, indexed for each mode by the kind and name of the nodes that they can match.

use std::rc::Rc;

use runtime::Item;
use tree::Tag;
use xdm::hash::HashMap;
use xdm::{Result, SharedSort};

use super::{Compiler, Pattern, Shared, Target, Unit};
use crate::declare::{Key, Sort, template_modes};

/// One alternative of a template's pattern.
pub struct Rule {
    pub template: usize,
    pub pattern: Rc<(Pattern, Unit)>,
    pub alternative: usize,
    pub precedence: u32,
    pub imports_from: u32,
    pub priority: f64,
    /// With a priority of its own, the template is one rule however many alternatives it has.
    pub has_priority: bool,
    /// It matches all that the index offers it for.
    pub is_certain: bool,
    modes: Rc<[usize]>,
}

#[derive(Default)]
struct Index {
    /// Each list has the rules for the kind of its node too.
    by_name: HashMap<Tag, Vec<u32>>,
    by_kind: [Vec<u32>; 8],
}

pub struct Rules {
    /// The best first.
    pub all: Vec<Rule>,
    by_mode: Vec<Index>,
}

fn add_rules(shared: Shared<'_>, template: usize, all: &mut Vec<Rule>) -> Result<()> {
    let definition = &shared.catalog.definitions[template];
    let (declaration, element) = (&definition.declarations[0], definition.element());
    let mut compiler = Compiler::new(shared, definition.package);
    let modes: Rc<[usize]> = match template_modes(element)? {
        Some(names) => names.into_iter().map(|name| compiler.mode(element, name)).collect::<Result<_>>()?,
        None => {
            let own = compiler
                .package()
                .components
                .iter()
                .filter(|(Key(sort, ..), it)| *sort == Sort::Mode && !it.is_accepted);
            own.map(|(_, entry)| entry.id).collect()
        }
    };
    let priority = element.get("priority").map(|text| {
        let number = xdm::Decimal::parse(text.trim()).map(|decimal| decimal.to_f64());
        number
            .ok_or_else(|| element.error("XTSE0530", format_args!("The priority \"{text}\" is not a decimal number.")))
    });
    let (priority, pattern) = (priority.transpose()?, compiler.pattern(element, element.token("match"))?);
    let pattern = Rc::new((pattern, compiler.finish()));
    all.extend(pattern.0.alternatives.iter().enumerate().map(|(alternative, matcher)| Rule {
        template,
        pattern: pattern.clone(),
        alternative,
        precedence: declaration.precedence,
        imports_from: declaration.imports_from,
        priority: priority.unwrap_or_else(|| matcher.default_priority()),
        has_priority: priority.is_some(),
        is_certain: matcher.is_its_target(),
        modes: modes.clone(),
    }));
    Ok(())
}

impl Rules {
    pub(super) fn new(shared: Shared<'_>) -> Result<Rules> {
        let mut all = Vec::new();
        shared.catalog.rules.iter().rev().try_for_each(|template| add_rules(shared, *template, &mut all))?;
        all.shared_sort_by(|a, b| b.precedence.cmp(&a.precedence).then(b.priority.total_cmp(&a.priority)));
        let mut by_mode = Vec::from_iter(shared.catalog.modes.iter().map(|_| Index::default()));
        for (id, rule) in (0..).zip(&all) {
            let target = rule.pattern.0.alternatives[rule.alternative].target();
            for mode in &*rule.modes {
                let Index { by_name, by_kind } = &mut by_mode[*mode];
                if let Target::Named(kind, name) = target {
                    by_name
                        .entry(Tag::new(kind, Some(name)))
                        .or_insert_with(|| by_kind[kind as usize].clone())
                        .push(id);
                    continue;
                }
                let named = by_name.iter_mut().map(|(tag, rules)| (tag.kind() as usize, rules));
                let lists = named.chain(by_kind.iter_mut().enumerate());
                lists.filter(|(kind, _)| target.kinds() >> kind & 1 == 1).for_each(|(_, rules)| rules.push(id));
            }
        }
        Ok(Rules { all, by_mode })
    }

    /// The numbers of the rules that may match, the best first.
    #[inline]
    pub fn candidates(&self, mode: usize, item: &Item) -> &[u32] {
        let index = &self.by_mode[mode];
        match item {
            Item::Node(node) => index.by_name.get(&node.tag()).unwrap_or(&index.by_kind[node.kind() as usize]),
            _ => &index.by_kind[Target::OTHER as usize],
        }
    }
}
