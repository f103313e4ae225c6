//! The second part of a prolog: functions, variables, the context item and options.

use std::rc::Rc;

use formats::SerializationParams;
use ir::{Expr, FunctionDef, FunctionId, Global, GlobalId, Place, Program};
use runtime::library::Library;
use runtime::types::{SequenceType, Signature};
use runtime::value::Sequence;
use syntax::ast::{self, DeclarationKind as Kind};
use xdm::{Error, QName, Result, ns};

use crate::annotation::{self, Target};
use crate::load::Unit;
use crate::statics::{Statics, refuse};
use crate::{Resolver, Visible, defaults};

/// What a module declares, each with its position in the prolog.
pub(super) type Declarations = Vec<(usize, Id)>;

#[derive(Clone, Copy)]
pub(super) enum Id {
    Function(FunctionId),
    /// One that leaves out parameters with defaults, and the one that has them all.
    Shorter(FunctionId, FunctionId),
    Global(GlobalId),
}

/// Adds a module's functions and variables to the program, as yet without their bodies.
pub(super) fn declare(unit: &Unit<'_>, library: &Library, program: &mut Program) -> Result<Declarations> {
    let (statics, mut declarations) = (&unit.statics, Vec::new());
    for (position, ast::Declaration { at, kind }) in unit.tree.prolog.iter().enumerate() {
        match kind {
            Kind::Function(signature @ ast::Signature { name: Some(lexical), .. }, body) => {
                let name = statics.declared_function_name(*lexical)?;
                if name.uri().is_empty() && !statics.version().adds() {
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
                let function = statics.function_head(Some(name), signature, *at, program)?;
                statics.check_namespace(name, function.is_private, lexical.at)?;
                if body.is_some() || library.find(name, function.params.len()).is_none() {
                    let ids = defaults::declare(function, signature.defaults.len(), program);
                    declarations.extend(ids.into_iter().map(|id| (position, id)));
                }
            }
            Kind::Type { annotations, name, ty, .. } => {
                if let Some((function, optional)) = statics.type_constructor(*name, annotations, ty, program)? {
                    declarations
                        .extend(defaults::declare(function, optional, program).into_iter().map(|id| (position, id)));
                }
            }
            Kind::Variable { annotations, variable, value } => {
                let (name, annotations) =
                    (statics.plain_name(variable.name)?, statics.annotations(annotations, Target::Variable)?);
                statics.check_namespace(name, annotation::has(&annotations, "private"), variable.name.at)?;
                declarations.push((position, Id::Global(GlobalId(program.globals.len() as u32))));
                program.globals.push(Global {
                    name,
                    at: statics.place(*at),
                    declared: statics.declared_type(&variable.declared)?,
                    is_external: value.external,
                    value: None,
                    annotations,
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
            if let Id::Shorter(shorter, full) = *id {
                visible.shorter.push((shorter, full));
            }
            match *id {
                Id::Function(id) | Id::Shorter(id, _) => {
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
    /// What a library module declares is in its namespace, unless in 4.0 it is private.
    pub(super) fn check_namespace(&self, name: QName, is_private: bool, at: u32) -> Result<()> {
        match self.module.namespace {
            Some(namespace) if namespace != name.uri() && !(is_private && self.version().adds()) => {
                refuse!(self, "XQST0048", at, "{name} is not in its module's namespace, {namespace}.")
            }
            _ => Ok(()),
        }
    }

    /// A focus function with an empty body. Its one parameter is the context.
    pub(super) fn focus_head(
        &self,
        annotations: &[ast::Annotation<'_>],
        at: u32,
        program: &mut Program,
    ) -> Result<FunctionDef> {
        let annotations = self.annotations(annotations, Target::InlineFunction)?;
        Ok(FunctionDef {
            name: None,
            at: self.place(at),
            params: vec![program.new_var(QName::plain("context"))],
            signature: Rc::new(Signature { params: vec![SequenceType::ANY], result: SequenceType::ANY }),
            body: Expr::literal(Sequence::Empty, self.place(at)),
            is_private: false,
            is_updating: annotation::has(&annotations, "updating"),
            annotations,
        })
    }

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
                self.context_item(declared, value)?;
            }
        }
        for (position, id) in own {
            match (&tree.prolog[*position].kind, *id) {
                (Kind::Function(_, Some(body)), Id::Function(id)) => {
                    let FunctionDef { params, signature, .. } = &self.program.functions[id.0 as usize];
                    let (params, signature) = (params.clone(), signature.clone());
                    self.program.functions[id.0 as usize].body = self.function_body(&params, &signature, body)?;
                }
                (Kind::Function(_, None), Id::Function(id)) => {
                    let FunctionDef { name: Some(name), at, .. } = self.program.functions[id.0 as usize] else {
                        continue;
                    };
                    self.program.functions[id.0 as usize].body = self.missing_body(name, at.offset);
                }
                (_, Id::Shorter(id, full)) => self.define_shorter(id, full),
                (Kind::Variable { value: ast::Initializer { expr: Some(value), .. }, .. }, Id::Global(id)) => {
                    self.initializing = Some(id);
                    let value = self.expr(value)?;
                    let is_json = self.is_json(&value);
                    self.json.globals.extend(is_json.then_some(id));
                    self.program.globals[id.0 as usize].value = Some(value);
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

    fn context_item(&mut self, declared: &ast::SequenceType<'_>, value: &ast::Initializer<'_>) -> Result<()> {
        self.program.context.types.push(self.statics.sequence_type(declared)?);
        if let Some(initializer) = &value.expr {
            self.program.context.value = Some(self.expr(initializer)?);
            self.program.context.is_fixed = !value.external;
        }
        Ok(())
    }
}
