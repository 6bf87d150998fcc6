//! Runs the plan of a template that was parsed at run time.
//!
//! Each case here makes the same calls as the code that `clavis-macros` prints for it.

mod calls;
mod expression;
mod writes;

use std::sync::OnceLock;

use clavis_runtime::{Location, Render, Result, Sink, Turn, Val};
use clavis_syntax::plan::{Op, plan, size_hint};
use clavis_syntax::tree::Tree;
use clavis_syntax::{Variable, variables};

pub use calls::Calls;

use crate::Options;
use crate::options::HostFunction;
use crate::schemas::Schemas;

pub struct Parsed {
    pub tree: Tree,
    pub schemas: Schemas,
    pub size_hint: usize,
    ops: Vec<Op>,
    functions: Vec<(String, HostFunction)>,
    variables: OnceLock<Vec<Variable>>,
}

impl Parsed {
    pub fn new(tree: Tree, schemas: Schemas, options: &Options) -> Self {
        let ops = plan(&tree);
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
            size_hint: size_hint(&ops),
            ops,
            functions,
            variables: OnceLock::new(),
        }
    }

    pub fn variables(&self) -> &[Variable] {
        self.variables.get_or_init(|| variables(&self.tree))
    }

    pub fn location(&self, site: usize) -> Location {
        let span = self.tree.sites[site];
        self.tree.sources.file(span).location(span)
    }

    pub fn write<'a>(&'a self, render: &Render<'a>, out: &mut (impl Sink + ?Sized)) -> Result<()> {
        let unset = || Local {
            value: Val::MISSING,
            turn: Turn {
                index: 0,
                length: 0,
                key: Val::MISSING,
            },
        };
        let locals = std::iter::repeat_with(unset)
            .take(self.tree.slots)
            .collect();
        Machine {
            render,
            functions: &self.functions,
            locals,
        }
        .run(&self.ops, out)
    }
}

/// What one slot of the tree holds.
struct Local<'a> {
    value: Val<'a>,
    turn: Turn<'a>,
}

struct Machine<'r, 'a> {
    render: &'r Render<'a>,
    functions: &'a [(String, HostFunction)],
    locals: Vec<Local<'a>>,
}
