//! `declare type` and `declare record`, and the constructor functions that they bring.

use std::rc::Rc;

use ir::{Expr, FunctionDef, Kind, Program, Role};
use runtime::types::{Extended, ItemType, Occurrence, Record, Rules, SequenceType, Signature};
use syntax::ast::{self, DeclarationKind};
use xdm::{AtomicType, QName, Result};

use crate::annotation::{self, Target};
use crate::expr::check;
use crate::load::Unit;
use crate::statics::{Statics, refuse};

/// Types are found by search, and one may hold all that come before it.
const MAX_TYPES: usize = 500;

struct Declared<'u, 'a> {
    unit: &'u Unit<'a>,
    lexical: ast::Name<'a>,
    name: QName,
    written: &'u ast::ItemType<'a>,
    is_private: bool,
}

impl Declared<'_, '_> {
    /// Lets its own module name it, and those that import that one.
    fn publish(&self, ty: &ItemType, units: &[Unit<'_>]) -> Result<()> {
        let imports =
            |unit: &Unit<'_>| unit.imports.iter().any(|(it, _)| self.unit.statics.module.namespace == Some(*it));
        for unit in units
            .iter()
            .filter(|unit| unit.statics.index == self.unit.statics.index || !self.is_private && imports(unit))
        {
            let types = &unit.statics.scope().types;
            if types.get(self.name).is_some() {
                refuse!(self.unit.statics, "XQST0146", self.lexical.at, "The type {} is declared twice.", self.lexical);
            }
            types.visible.borrow_mut().push((self.name, ty.clone()));
        }
        Ok(())
    }
}

/// Types may be declared in any order, but only a record may refer to itself.
pub(super) fn declare(units: &[Unit<'_>]) -> Result<()> {
    if const { !xdm::Version::HAS_FOUR } {
        return Ok(());
    }
    let (mut records, mut aliases) = (Vec::new(), Vec::new());
    for (unit, declaration) in units.iter().flat_map(|unit| unit.tree.prolog.iter().map(move |it| (unit, it))) {
        let DeclarationKind::Type { annotations, name: lexical, ty, is_record } = &declaration.kind else { continue };
        let (statics, name) = (&unit.statics, unit.statics.element_name(*lexical)?);
        let is_private = annotation::has(&statics.annotations(annotations, Target::Function)?, "private");
        if annotation::is_reserved(&name.uri()) {
            refuse!(statics, "XQST0045", lexical.at, "The namespace of {lexical} is reserved.");
        }
        if records.len() + aliases.len() == MAX_TYPES {
            refuse!(statics, "XPDY0130", lexical.at, "A query may declare at most {MAX_TYPES} types.");
        }
        statics.check_namespace(name, is_private, lexical.at)?;
        let declared = Declared { unit, lexical: *lexical, name, written: ty, is_private };
        if *is_record {
            let record = Record::new(Some(name));
            statics.scope().types.records.borrow_mut().push(record.clone());
            declared.publish(&Extended::Record(Some(record.clone())).into(), units)?;
            records.push((declared, record));
        } else {
            aliases.push(declared);
        }
    }
    resolve_aliases(aliases, units)?;
    for (declared, record) in records {
        if let ast::ItemType::Record(Some(fields)) = declared.written {
            record.define(declared.unit.statics.fields(fields)?);
        }
    }
    Ok(())
}

fn resolve_aliases(mut pending: Vec<Declared<'_, '_>>, units: &[Unit<'_>]) -> Result<()> {
    while !pending.is_empty() {
        let (count, mut failed) = (pending.len(), Vec::new());
        for alias in pending {
            match alias.unit.statics.item_type(alias.written) {
                Ok(ty) => alias.publish(&ty, units)?,
                Err(_) => failed.push(alias),
            }
        }
        if failed.len() == count {
            // If they resolve once they all stand for something, they form a cycle.
            failed.iter().try_for_each(|alias| alias.publish(&ItemType::Atomic(AtomicType::String), units))?;
            failed.iter().try_for_each(|alias| alias.unit.statics.item_type(alias.written).map(drop))?;
            let Declared { unit, lexical, .. } = &failed[0];
            refuse!(
                unit.statics,
                "XQST0140",
                lexical.at,
                "The type {lexical} leads back to itself. Only a declared record may."
            );
        }
        pending = failed;
    }
    Ok(())
}

impl Statics {
    /// The constructor of a declared record or atomic type, and how many of its parameters have a default.
    pub(super) fn type_constructor(
        &self,
        lexical: ast::Name<'_>,
        annotations: &[ast::Annotation<'_>],
        written: &ast::ItemType<'_>,
        program: &mut Program,
    ) -> Result<Option<(FunctionDef, usize)>> {
        xdm::require_four!();
        let (name, at) = (self.element_name(lexical)?, self.place(lexical.at));
        let Some(ty) = self.scope().types.get(name) else { return Ok(None) };
        let of = |occurrence| SequenceType::new(ty.clone(), occurrence).under(Rules::Four);
        let (mut params, mut types, mut entries) = (Vec::new(), Vec::new(), Vec::new());
        let (body, result, optional) = if let Some(record) = ty.as_record() {
            for field in record.fields().iter() {
                let var = program.new_var(QName::plain(&field.name));
                entries.extend([Expr::literal(field.name.clone(), at), Expr::new(Kind::Var(var), at)]);
                params.push(var);
                types.push(field.ty.clone());
            }
            let written = if let ast::ItemType::Record(Some(fields)) = written { &fields[..] } else { &[] };
            (
                Kind::Map(entries),
                of(Occurrence::ONE),
                written.iter().skip_while(|field| field.default.is_none()).count(),
            )
        } else if ty.atomic_type().is_some() {
            params.push(program.new_var(QName::plain("value")));
            types.push(SequenceType::atomic(AtomicType::AnyAtomic, Occurrence::OPTIONAL));
            let result = of(Occurrence::OPTIONAL);
            (check(Expr::new(Kind::Var(params[0]), at), result.clone(), Role::Cast), result, 1)
        } else {
            return Ok(None);
        };
        let annotations = self.annotations(annotations, Target::Function)?;
        let function = FunctionDef {
            name: Some(name),
            at,
            params,
            signature: Rc::new(Signature { params: types, result }),
            body: Expr::new(body, at),
            is_private: annotation::has(&annotations, "private"),
            is_updating: false,
            annotations,
        };
        Ok(Some((function, optional)))
    }
}
