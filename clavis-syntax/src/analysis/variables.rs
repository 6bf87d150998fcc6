//! The context paths that a template reads.

use std::collections::HashMap;

use clavis_core::value::path::{PathSegment, spell};

use crate::span::Site;
use crate::tree::expr::{Expr, ExprKind, placeholders};
use crate::tree::{NodeKind, Tree};

/// A context path, and everywhere that it is read.
pub struct Variable {
    /// The path as a template would spell it.
    pub path: String,
    /// Each placeholder that reads it, with its default: JSON for a literal, else as written.
    pub reads: Vec<(Site, Option<String>)>,
}

/// The paths in the order of their first use. Loop and `$let` names are not among them, nor is a
/// name inside `where`, which is taken for the item's key.
pub fn variables(tree: &Tree) -> Vec<Variable> {
    let mut list = VariableList {
        tree,
        variables: Vec::new(),
        positions: HashMap::new(),
    };
    if let NodeKind::Calls(program) = &tree.root.kind {
        for (segments, site) in &program.paths {
            list.add(segments, *site, None);
        }
    }
    for placeholder in tree.root.all_placeholders() {
        list.expr(&placeholder.expr, placeholder.site, None);
    }
    list.variables
}

struct VariableList<'t> {
    tree: &'t Tree,
    variables: Vec<Variable>,
    positions: HashMap<String, usize>,
}

impl VariableList<'_> {
    fn expr(&mut self, expr: &Expr, site: Site, default: Option<&Expr>) {
        match &expr.kind {
            ExprKind::Read { segments, .. } => self.add(segments, site, default),
            ExprKind::Scoped { .. } => {}
            ExprKind::Text(_, parts) => placeholders(parts)
                .for_each(|placeholder| self.expr(&placeholder.expr, placeholder.site, None)),
            ExprKind::Default(value, default) => {
                self.expr(value, site, Some(default));
                self.expr(default, site, None);
            }
            _ => expr
                .children()
                .into_iter()
                .for_each(|child| self.expr(child, site, None)),
        }
    }

    fn add(&mut self, segments: &[PathSegment<'_>], site: Site, default: Option<&Expr>) {
        if segments.is_empty() {
            return;
        }
        let position = *self
            .positions
            .entry(spell("", segments))
            .or_insert_with_key(|path| {
                self.variables.push(Variable {
                    path: path.clone(),
                    reads: Vec::new(),
                });
                self.variables.len() - 1
            });
        let default = default.map(|default| match default.as_const() {
            Some(literal) => literal.to_string(),
            None => {
                let written = self
                    .tree
                    .sources
                    .file(default.span)
                    .text
                    .get(default.span.range());
                let settings = &self.tree.settings;
                let written = written.unwrap_or_default();
                match default.kind {
                    ExprKind::Text(..) => written.to_owned(),
                    _ => format!("{}{written}{}", &*settings.start, &*settings.end),
                }
            }
        });
        let reads = &mut self.variables[position].reads;
        if reads.last().is_none_or(|(last, _)| *last != site) {
            reads.push((site, default));
        }
    }
}
