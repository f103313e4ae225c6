//! The second part of a prolog: functions, variables, the context item and options.

use std::rc::Rc;

use formats::SerializationParams;
use ir::{Expr, FunctionDef, FunctionId, Global, GlobalId, Place, Program};
use runtime::library::Library;
use runtime::types::{ItemType, Occurrence, SequenceType, Signature};
use runtime::value::Sequence;
use syntax::ast::{self, DeclarationKind as Kind};
use xdm::{Error, QName, Result, ns};

use crate::annotation::{self, Target};
use crate::load::Unit;
use crate::statics::{Statics, refuse};
use crate::{Resolver, Visible};

/// What a module declares, each with its position in the prolog.
pub(super) type Declarations = Vec<(usize, Id)>;

#[derive(Clone, Copy)]
pub(super) enum Id {
    Function(FunctionId),
    Global(GlobalId),
}

/// Adds a module's functions and variables to the program, as yet without their bodies.
pub(super) fn declare(unit: &Unit<'_>, library: &Library, program: &mut Program) -> Result<Declarations> {
    let (statics, mut declarations) = (&unit.statics, Vec::new());
    let check_namespace = |name: QName, at| match statics.module.namespace {
        Some(namespace) if namespace != name.uri() => {
            refuse!(statics, "XQST0048", at, "{name} is not in its module's namespace, {namespace}.")
        }
        _ => Ok(()),
    };
    for (position, ast::Declaration { at, kind }) in unit.tree.prolog.iter().enumerate() {
        match kind {
            Kind::Function(signature @ ast::Signature { name: Some(lexical), .. }, body) => {
                let name = statics.function_name(*lexical)?;
                if name.uri().is_empty() {
                    refuse!(statics, "XQST0060", lexical.at, "The function {lexical} must be in a namespace.");
                }
                if annotation::is_reserved(&name.uri()) {
                    let local = name.local();
                    refuse!(
                        statics,
                        "XQST0045",
                        lexical.at,
                        "The namespace of {lexical} is reserved. Name it local:{local}."
                    );
                }
                check_namespace(name, lexical.at)?;
                let function = statics.function_head(Some(name), signature, *at, program)?;
                if body.is_some() {
                    declarations.push((position, Id::Function(FunctionId(program.functions.len() as u32))));
                    program.functions.push(function);
                } else if library.find(name, function.params.len()).is_none() {
                    refuse!(statics, "XPST0017", *at, "The external function {lexical} has no implementation.");
                }
            }
            Kind::Variable { annotations, variable, value } => {
                let name = statics.plain_name(variable.name)?;
                check_namespace(name, variable.name.at)?;
                declarations.push((position, Id::Global(GlobalId(program.globals.len() as u32))));
                program.globals.push(Global {
                    name,
                    at: statics.place(*at),
                    declared: statics.declared_type(&variable.declared)?,
                    is_external: value.external,
                    value: None,
                    annotations: statics.annotations(annotations, Target::Variable)?,
                });
            }
            Kind::Option(name, value) => option(unit, *name, value, program)?,
            _ => {}
        }
    }
    Ok(declarations)
}

fn option(unit: &Unit<'_>, lexical: ast::Name<'_>, value: &ast::Literal<'_>, program: &mut Program) -> Result<()> {
    let (statics, at) = (&unit.statics, lexical.at);
    let name = statics.name(lexical, ns::XQUERY)?;
    if &*name.uri() == ns::OUTPUT {
        if statics.module.namespace.is_some() {
            refuse!(statics, "XQST0108", at, "A library module cannot declare the output option {lexical}.");
        }
        let unknown = || {
            statics.error(
                "XQST0109",
                at,
                format_args!("{lexical} is not a serialization parameter that a query can declare."),
            )
        };
        let namespace = |prefix: &str| statics.scope().namespace(prefix).map(|uri| uri.to_string());
        if &*name.local() == "use-character-maps" {
            return Err(unknown());
        }
        SerializationParams::default()
            .set_in_scope(&name.local(), &value.text, &namespace)
            .map_err(|error| if error.code() == "SEPM0017" { unknown() } else { statics.locate(error, value.at) })?;
        if program.options.iter().any(|(known, _)| *known == name) {
            refuse!(statics, "XQST0110", at, "The option {lexical} is declared twice.");
        }
    }
    if statics.index == 0 {
        program.options.push((name, (&*value.text).into()));
    }
    Ok(())
}

/// A module sees its own declarations, and the public ones of every module whose namespace it imports.
pub(super) fn visible(unit: &Unit<'_>, declared: &[Declarations], program: &Program) -> Result<Visible> {
    let (own, mut visible) = (unit.statics.index as usize, Visible::default());
    let imports =
        program.modules.iter().enumerate().filter(|(index, _)| *index != own).filter_map(|(index, module)| {
            let (_, at) = unit.imports.iter().find(|(namespace, _)| module.namespace == Some(*namespace))?;
            Some((index, Some(*at)))
        });
    for (index, imported_at) in imports.chain([(own, None)]) {
        let twice = |code, what: String, at: Place| -> Error {
            unit.statics.error(code, imported_at.unwrap_or(at.offset), format_args!("{what} is declared twice."))
        };
        for (_, id) in &declared[index] {
            match *id {
                Id::Function(id) => {
                    let function = &program.functions[id.0 as usize];
                    let Some(name) = function.name.filter(|_| index == own || !function.is_private) else { continue };
                    let arity = function.params.len();
                    if visible.functions.insert((name, arity), id).is_some() {
                        return Err(twice("XQST0034", format!("The function {name}#{arity}"), function.at));
                    }
                }
                Id::Global(id) => {
                    let global = &program.globals[id.0 as usize];
                    let is_visible = index == own || !annotation::has(&global.annotations, "private");
                    if is_visible && visible.globals.insert(global.name, id).is_some() {
                        return Err(twice("XQST0049", format!("The variable ${}", global.name), global.at));
                    }
                }
            }
        }
    }
    Ok(visible)
}

impl Statics {
    /// A function with an empty body.
    #[inline(never)]
    pub(super) fn function_head(
        &self,
        name: Option<QName>,
        written: &ast::Signature<'_>,
        at: u32,
        program: &mut Program,
    ) -> Result<FunctionDef> {
        let target = if name.is_some() { Target::Function } else { Target::InlineFunction };
        let annotations = self.annotations(&written.annotations, target)?;
        let (first_var, mut params, mut types) = (program.vars.len(), Vec::new(), Vec::new());
        for parameter in &written.parameters {
            let name = self.plain_name(parameter.name)?;
            if program.vars[first_var..].contains(&name) {
                refuse!(self, "XQST0039", parameter.name.at, "The parameter ${name} is declared twice.");
            }
            params.push(program.new_var(name));
            types.push(self.declared_type(&parameter.declared)?.unwrap_or(SequenceType::ANY));
        }
        let (result, is_updating) = (self.declared_type(&written.result)?, annotation::has(&annotations, "updating"));
        if is_updating && result.as_ref().is_some_and(|result| *result != SequenceType::EMPTY) {
            refuse!(self, "XUST0028", at, "An updating function returns nothing, so it cannot declare a result type.");
        }
        Ok(FunctionDef {
            name,
            at: self.place(at),
            params,
            signature: Rc::new(Signature { params: types, result: result.unwrap_or(SequenceType::ANY) }),
            body: Expr::literal(Sequence::Empty, self.place(at)),
            is_private: annotation::has(&annotations, "private"),
            is_updating,
            annotations,
        })
    }
}

impl Resolver<'_> {
    /// Resolves every expression of the module.
    pub(super) fn define(&mut self, tree: &ast::Module<'_>, own: &Declarations) -> Result<()> {
        for declaration in &tree.prolog {
            if let Kind::ContextItem { declared, value } = &declaration.kind {
                if tree.library.is_some() && value.expr.is_some() {
                    refuse!(
                        self.statics,
                        "XQST0113",
                        declaration.at,
                        "A library module cannot give the context item a value."
                    );
                }
                self.context_item(declared.as_ref(), value)?;
            }
        }
        for (position, id) in own {
            match (&tree.prolog[*position].kind, *id) {
                (Kind::Function(_, Some(body)), Id::Function(id)) => {
                    let params = self.program.functions[id.0 as usize].params.clone();
                    self.program.functions[id.0 as usize].body = self.function_body(&params, body)?;
                }
                (Kind::Variable { value: ast::Initializer { expr: Some(value), .. }, .. }, Id::Global(id)) => {
                    self.initializing = Some(id);
                    self.program.globals[id.0 as usize].value = Some(self.expr(value)?);
                    self.initializing = None;
                }
                _ => {}
            }
        }
        if let Some(body) = &tree.body {
            self.program.body = self.expr(body)?;
        }
        Ok(())
    }

    fn context_item(&mut self, declared: Option<&ast::ItemType<'_>>, value: &ast::Initializer<'_>) -> Result<()> {
        let item = declared.map_or(Ok(ItemType::Any), |declared| self.statics.item_type(declared))?;
        self.program.context.types.push(SequenceType::new(item, Occurrence::ONE));
        if let Some(initializer) = &value.expr {
            self.program.context.value = Some(self.expr(initializer)?);
            self.program.context.is_fixed = !value.external;
        }
        Ok(())
    }
}
