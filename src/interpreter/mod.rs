//! Runs the plan of a template that was parsed at run time.
//!
//! Each case here makes the same calls as the code that `clavis-macros` prints for it.

pub mod calls;
mod expression;
mod writes;

use std::collections::BTreeSet;
use std::sync::OnceLock;

use clavis_core::error::Result;
use clavis_core::json::sink::Sink;
use clavis_core::location::Location;
use clavis_core::value::Val;
use clavis_core::value::needs::Need;
use clavis_runtime::eval::loops::LoopState;
use clavis_runtime::render::Render;
use clavis_syntax::analysis::needs::needs;
use clavis_syntax::analysis::pattern::ReversedTemplate;
use clavis_syntax::analysis::variables::{Variable, variables};
use clavis_syntax::guard::Guards;
use clavis_syntax::plan::{Op, Plan};
use clavis_syntax::span::Site;
use clavis_syntax::tree::Tree;
use clavis_syntax::tree::expr::Slot;

use crate::options::{HostFunction, Options};
use crate::output::SizeHint;
use crate::schemas::Schemas;

pub struct Parsed {
    pub tree: Tree,
    pub schemas: Schemas,
    pub size_hint: SizeHint,
    plan: Plan,
    functions: Vec<(String, HostFunction)>,
    variables: OnceLock<Vec<Variable>>,
    needs: OnceLock<Vec<Need>>,
    pattern: OnceLock<ReversedTemplate>,
}

impl Parsed {
    pub fn new(tree: Tree, schemas: Schemas, options: &Options) -> Self {
        let plan = Plan::of(&tree, &Guards::default());
        let functions = options
            .config
            .functions
            .iter()
            .cloned()
            .zip(options.functions.iter().cloned())
            .collect();
        Self {
            tree,
            schemas,
            size_hint: SizeHint::new(plan.size_hint()),
            needs: OnceLock::new(),
            plan,
            functions,
            variables: OnceLock::new(),
            pattern: OnceLock::new(),
        }
    }

    pub fn variables(&self) -> &[Variable] {
        self.variables.get_or_init(|| variables(&self.tree))
    }

    #[inline]
    pub fn needs(&self) -> &[Need] {
        self.needs.get_or_init(|| needs(&self.tree))
    }

    pub fn pattern(&self) -> &ReversedTemplate {
        self.pattern
            .get_or_init(|| ReversedTemplate::of(&self.tree))
    }

    pub fn location(&self, site: Site) -> Location {
        let span = self.tree.sites[site as usize];
        self.tree.sources.file(span).location(span)
    }

    pub fn write<'a>(&'a self, render: &Render<'a>, out: &mut (impl Sink + ?Sized)) -> Result<()> {
        let unset = || LocalValue {
            value: Val::MISSING,
            loop_state: LoopState {
                index: 0,
                length: 0,
                key: Val::MISSING,
            },
        };
        let locals = std::iter::repeat_with(unset)
            .take(self.tree.slots)
            .collect();
        Interpreter {
            render,
            functions: &self.functions,
            texts: &self.plan.texts,
            indexing_loops: &self.tree.indexing_loops,
            locals,
        }
        .run(&self.plan.ops, out)
    }
}

/// The value of one local name: a loop's item or a `$let` binding.
struct LocalValue<'a> {
    value: Val<'a>,
    loop_state: LoopState<'a>,
}

struct Interpreter<'r, 'a> {
    render: &'r Render<'a>,
    functions: &'a [(String, HostFunction)],
    texts: &'a [Vec<Op>],
    indexing_loops: &'a BTreeSet<Slot>,
    locals: Vec<LocalValue<'a>>,
}

impl Interpreter<'_, '_> {
    fn start_loop(&self, slot: Slot) {
        if self.indexing_loops.contains(&slot) {
            self.render.start_loop(slot);
        }
    }
}
