//! Parses a document of the `calls` dialect into a single node of the tree.

use std::sync::Arc;

use clavis_core::value::path::{PathSegment, pointer_keys};

use crate::calls::path::Base;
use crate::calls::{Program, TermCompiler};
use crate::fault::Fault;
use crate::format::doc::Doc;
use crate::parse::Parser;
use crate::tree::{Node, NodeKind};

impl Parser<'_> {
    pub(crate) fn calls(&mut self, doc: &Doc) -> Node {
        let value = doc.to_val().verbatim();
        let limits = self.settings.limits;
        let mut compiler = TermCompiler::new(&limits, true);
        let term = compiler.term(&value);
        let span_at = |route: &[usize]| {
            route
                .iter()
                .fold(doc, |doc, at| doc.member(*at).unwrap_or(doc))
                .span
        };
        for route in &compiler.sites {
            self.site(span_at(route));
        }
        for (route, error) in compiler.faults {
            self.faults.add(Fault::of(error, span_at(&route)));
        }
        let focus: Vec<_> =
            pointer_keys(self.config.focus.as_deref().unwrap_or_default()).collect();
        let paths = compiler.paths.into_iter().filter_map(|(base, keys, site)| {
            let above = match base {
                Base::Focus => &focus[..],
                Base::Root => &[],
                _ => return None,
            };
            Some((
                above
                    .iter()
                    .cloned()
                    .chain(keys)
                    .map(|key| PathSegment::Key(key.into()))
                    .collect(),
                site,
            ))
        });
        let paths = paths.collect();
        Node {
            kind: NodeKind::Calls(Arc::new(Program {
                term,
                value,
                focus,
                paths,
            })),
            span: doc.span,
        }
    }
}
