//! The protocol in TypeScript.

use std::collections::BTreeMap;
use std::fmt::Debug;

use ts_rs::{Config, TS, TypeVisitor};
use xdm::NodeKind;

use crate::wire::Tag;
use crate::{Context, Record, Request, Service, Verdict, Waiting};

/// Collects the declarations of a type and of all that it mentions.
struct Declarations {
    config: Config,
    by_name: BTreeMap<String, String>,
}

impl TypeVisitor for Declarations {
    fn visit<T: TS + 'static + ?Sized>(&mut self) {
        T::visit_generics(self);
        // Only declared types have a path.
        if T::output_path().is_none() || self.by_name.contains_key(&T::ident(&self.config)) {
            return;
        }
        let declaration = format!("{}export {}\n", T::docs().unwrap_or_default(), T::decl(&self.config));
        // With a line for each variant, two changes seldom meet.
        let lines = declaration.replace(" \n", "\n").replace("} | { \"", "}\n  | { \"");
        self.by_name.insert(T::ident(&self.config), lines);
        T::visit_dependencies(self);
    }
}

fn numbered(name: &str, variants: &[impl Debug]) -> String {
    let variants: Vec<String> = variants.iter().map(|variant| format!("{variant:?}")).collect();
    format!("export const enum {name} {{ {} }}\n", variants.join(", "))
}

fn quoted<'a>(words: impl Iterator<Item = &'a str>, between: &str) -> String {
    words.map(|word| format!("{word:?}")).collect::<Vec<_>>().join(between)
}

pub fn script() -> String {
    let mut declarations = Declarations { config: Config::new().with_large_int("number"), by_name: BTreeMap::new() };
    declarations.visit::<Request>();
    declarations.visit::<Context>();
    declarations.visit::<Record<String>>();
    let kinds = (0..=u8::MAX).map_while(NodeKind::from_number).map(|kind| match kind {
        NodeKind::Document => "document",
        NodeKind::Namespace => "namespace",
        other => other.keyword(),
    });
    let mut parts = vec!["import type { Unencoded } from '../common/wire.js';\n".to_owned()];
    parts.extend(declarations.by_name.into_values());
    parts.extend([
        format!("export type Service = {};\n", quoted(Service::ALL.iter().map(|service| service.name()), " | ")),
        numbered("Waiting", &Waiting::ALL),
        numbered("Verdict", &Verdict::ALL),
        numbered("Tag", &Tag::ALL),
        format!("/** In the order of their numbers. */\nexport const NODE_KINDS = [{}];\n", quoted(kinds, ", ")),
    ]);
    parts.join("\n")
}
