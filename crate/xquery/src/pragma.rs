//! BaseX's options in a query: `declare option db:name` and `(# db:name value #)`.

use ir::Kind;
use runtime::Environment;
use runtime::library::{Builtin, streaming};
use syntax::ast;
use xdm::{Result, ns};

use crate::Resolver;
use crate::load::Unit;
use crate::statics::refuse;

/// The operand is evaluated whole, since whatever consumes it must not see the option.
static WITH_OPTION: Builtin = streaming(
    "with-option($operand as item()*, $name as xs:string, $value as xs:string) as item()*",
    "",
    |call, operand, visit| {
        call.environment().with_options(&[(call.text(1), call.text(2))], &|| operand.gather())?.each(visit)
    },
);

pub(super) fn check_declared(unit: &Unit<'_>, environment: &dyn Environment) -> Result<()> {
    for declaration in &unit.tree.prolog {
        let ast::DeclarationKind::Option(lexical, value) = &declaration.kind else { continue };
        let name = unit.statics.name(*lexical, ns::XQUERY)?;
        if &*name.uri() == ns::DB {
            if unit.tree.library.is_some() {
                refuse!(unit.statics, "basex:options", lexical.at, "A library module cannot declare {lexical}.");
            }
            environment.check_option(&name.local(), &value.text).map_err(|it| unit.statics.locate(it, lexical.at))?;
        }
    }
    Ok(())
}

impl Resolver<'_> {
    #[inline(never)]
    pub(super) fn extension(
        &mut self,
        pragmas: &[ast::Pragma<'_>],
        inner: Option<&ast::Expr<'_>>,
        at: u32,
    ) -> Result<Kind> {
        let mut options = Vec::new();
        for pragma in pragmas {
            let name = self.statics.plain_name(pragma.name)?;
            let value = Some(pragma.content.trim()).filter(|value| !value.is_empty()).unwrap_or("true");
            let check = || self.environment.check_option(&name.local(), value);
            if &*name.uri() == ns::DB && check().map_err(|error| self.statics.locate(error, pragma.name.at))? {
                options.push([self.string(&name.local(), at), self.string(value, at)]);
            }
        }
        let Some(inner) = inner else {
            refuse!(self.statics, "XQST0079", at, "These pragmas need an expression in their braces.")
        };
        self.add_stages(options.len(), at)?;
        let inner = self.expr(inner)?;
        self.stages -= options.len();
        let wrap = |inner, [name, value]: [_; 2]| self.hidden_call(&WITH_OPTION, vec![inner, name, value], at);
        Ok(options.into_iter().rev().fold(inner, wrap).kind)
    }
}
