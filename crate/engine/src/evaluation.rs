//! One query from its options to its updates: the way in which requests and commands run queries.

use std::rc::Rc;

use formats::SerializationParams;
use query::output::Output;
use query::serialize::{self, Writer};
use query::update::UpdateList;
use query::value::Visit;
use query::{CompileOptions, Inputs, Instance, Library, Query, Run, Sequence};
use xdm::{Atomic, Flow, FlowExt, QName, Result, Symbol, bail, chars, error, ns};

use crate::{Env, updates};

pub struct Evaluation {
    env: Rc<Env>,
    run: Run,
    instance: Rc<Instance>,
}

/// `name`, `$name`, `prefix:name` or `Q{uri}name`.
pub fn variable_name(written: &str, namespaces: &[(Symbol, Symbol)]) -> Result<QName> {
    let name = written.strip_prefix('$').unwrap_or(written);
    let expanded = name.strip_prefix('Q').unwrap_or(name).strip_prefix('{').and_then(|rest| rest.split_once('}'));
    match (expanded, chars::split_qname(name)) {
        (Some((uri, local)), _) if chars::is_ncname(local) => Ok(QName::new(uri, "", local)),
        (_, Some(("", local))) => Ok(QName::plain(local)),
        (_, Some((prefix, local))) => {
            let declared = namespaces.iter().find(|(known, _)| **known == *prefix).map(|(_, uri)| uri.as_str());
            let unbound = || error!("XPST0081", "The prefix of the bound variable ${name} is not in `namespaces`.");
            Ok(QName::new(declared.or_else(|| ns::predeclared(prefix)).ok_or_else(unbound)?, prefix, local))
        }
        _ => bail!("input:option", "'{written}' is not a valid name for a variable."),
    }
}

impl Env {
    /// What the session's options mean for compiling.
    pub fn compile_options(&self) -> CompileOptions {
        CompileOptions { mix_updates: self.options().is_on("mixupdates"), ..CompileOptions::default() }
    }

    /// The option `BINDINGS`. The empty name stands for the context.
    fn add_bindings(&self, inputs: &mut Inputs) -> Result<()> {
        let options = self.options();
        let Some((_, list)) = options.changed().find(|(name, _)| *name == "bindings") else { return Ok(()) };
        for (name, value) in formats::options::pairs(list) {
            let value = Sequence::from(Atomic::Untyped(value.into()));
            match &*name {
                "." | "$" => drop(inputs.context.get_or_insert(value)),
                _ => inputs.bindings.insert(0, (variable_name(&name, &[])?, value)),
            }
        }
        Ok(())
    }
}

impl Evaluation {
    /// Takes the write lock if the query may need it. Without a context in `inputs`, the opened database is the context.
    pub fn start(env: &Rc<Env>, library: &Rc<Library>, query: &Rc<Query>, mut inputs: Inputs) -> Result<Evaluation> {
        if query.may_write() {
            env.expect_writes()?;
        }
        for (name, value) in query.host_options() {
            env.set_option(name, value)?;
        }
        env.add_bindings(&mut inputs)?;
        if inputs.context.is_none() {
            inputs.context = env.default_documents()?.map(Sequence::from_iter);
        }
        let run = Run::new(env.clone(), library.clone());
        Ok(Evaluation { env: env.clone(), instance: run.instantiate(query, inputs), run })
    }

    pub fn env(&self) -> &Env {
        &self.env
    }

    pub fn run(&self) -> &Run {
        &self.run
    }

    pub fn instance(&self) -> &Rc<Instance> {
        &self.instance
    }

    /// Visits the result, which shows the state before the updates, and then applies those.
    pub fn each(&self, visit: Visit<'_>) -> Result<()> {
        if self.env.options().is_off("runquery") {
            return Ok(());
        }
        self.instance.each(&self.run, visit).stopped()?;
        self.finish(visit)
    }

    /// As [`Evaluation::each`]. The query's output declarations overrule `params`.
    pub fn serialize(&self, params: &SerializationParams) -> Result<String> {
        if self.env.options().is_off("serialize") || self.env.options().is_off("runquery") {
            return self.each(&mut |_| Flow::Ok(())).map(|()| String::new());
        }
        let params = serialize::declared(self.instance.query(), &*self.env, params)?;
        let mut writer = Writer::new(&self.run, &params)?;
        self.instance.write(&self.run, &mut writer).stopped()?;
        self.finish(&mut |item| writer.item(item))?;
        writer.finish()
    }

    /// Visits what `update:output` was given, and applies the pending updates.
    pub fn finish(&self, visit: Visit<'_>) -> Result<()> {
        if self.run.updates().is_empty() {
            return Ok(());
        }
        let mut list: UpdateList = self.run.updates().finish()?;
        std::mem::take(&mut list.output).each(visit).stopped()?;
        updates::apply(&self.env, &self.run, list)
    }
}
