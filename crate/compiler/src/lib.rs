//! From the IR of any front end to a query that can run: `optimize` rewrites it, and `lower` picks its operators.

mod lower;
mod optimize;

use std::rc::Rc;

use ir::Program;
use ir::analysis::Effect;
use runtime::{CompileOptions, Library, Query, Run};
use xdm::Result;

pub fn compile(mut program: Program, options: &CompileOptions, library: &Library) -> Result<Rc<Query>> {
    let optimized = optimize::optimize(&mut program, library, options.optimize)?;
    Ok(Rc::new(lower::lower(program, &optimized.effects, options, &mut Parts::default())))
}

/// The operators of [`ir::Embedded::parts`], and the size of their frame.
#[derive(Default)]
pub struct Parts {
    pub operators: Vec<runtime::op::Operand>,
    pub slots: u32,
}

/// The parts run in a frame of an instance of the query.
pub fn compile_embedded(mut program: Program, library: &Library) -> Result<(Query, Parts)> {
    let (optimized, mut parts) = (optimize::optimize(&mut program, library, true)?, Parts::default());
    Ok((lower::lower(program, &optimized.effects, &CompileOptions::default(), &mut parts), parts))
}

pub struct Explanation {
    pub plan: String,
    pub rewrites: Vec<String>,
    /// The query only reads. It may then be run with [`Run::record_notes`] to learn which indexes it uses.
    pub is_harmless: bool,
}

impl Explanation {
    /// Adds the choices that a run has recorded.
    pub fn add_notes(&mut self, run: &Run) {
        for note in run.take_notes() {
            self.plan += &format!("at run time: {note}\n");
            self.rewrites.push(note);
        }
    }
}

/// What the optimizer makes of a program.
pub fn explain(mut program: Program, options: &CompileOptions, library: &Library) -> Result<Explanation> {
    let optimized = optimize::optimize(&mut program, library, options.optimize)?;
    let rewrites = optimized.rewrites.iter().map(|(rewrite, at)| {
        let at = program.modules[at.module as usize].location(at.offset);
        format!("{rewrite} (line {}, column {})", at.line, at.column)
    });
    let mut bodies = program.globals.iter().filter_map(|global| global.value.as_ref()).chain([&program.body]);
    let is_harmless = bodies.all(|body| optimized.effects.effect(body) != Effect::Any);
    Ok(Explanation { plan: ir::plan(&program), rewrites: rewrites.collect(), is_harmless })
}
