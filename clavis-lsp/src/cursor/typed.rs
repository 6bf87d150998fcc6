//! What `search` adds to the routes of a derive: the case of `$is` that each key is read in.

use std::cell::RefCell;

use clavis_arguments::derive::fields::StructFields;
use clavis_core::value::path::PathSegment;
use clavis_schema::place::Step;
use clavis_syntax::span::Span;
use clavis_syntax::tree::{Match, Node, Tree};

use crate::cursor::probe::Sought;
use crate::cursor::search::{self, Route, step};

/// A path of the template.
pub struct PathRead {
    pub route: Route,
    /// How many steps of `route` come from elsewhere, such as the source of a loop.
    pub inherited: usize,
    pub span: Span,
}

/// A `$is` of the template.
pub struct CasesRead {
    pub subject: Route,
    pub cases: Vec<(String, Span)>,
}

#[derive(Default)]
pub struct TypedRoutes<'f> {
    /// The payload's fields, if only the paths that rustc checks are to have a route.
    pub checked: Option<&'f StructFields>,
    /// The subject and the name of each case that encloses the current node.
    open_cases: RefCell<Vec<(Route, String)>>,
    reads: RefCell<Vec<PathRead>>,
    cases_reads: RefCell<Vec<CasesRead>>,
}

/// The paths and the `$is` directives of `tree` that rustc checks against a payload with `fields`.
pub fn checked_uses(tree: &Tree, fields: &StructFields) -> (Vec<PathRead>, Vec<CasesRead>) {
    let typed = TypedRoutes {
        checked: Some(fields),
        ..Default::default()
    };
    // There is no probe, so the search visits the whole tree and finds nothing.
    search::find(tree, 0, Sought::Value, Some(&typed));
    (typed.reads.take(), typed.cases_reads.take())
}

/// The keys of `route`, with `None` for any item. The macro matches a path with a case by these.
fn keys(route: &[Step]) -> impl Iterator<Item = Option<&str>> {
    route.iter().filter_map(|step| match step {
        Step::Key(key) => Some(Some(key.as_str())),
        Step::Item(_) | Step::Member => Some(None),
        Step::Having(_) => None,
    })
}

impl TypedRoutes<'_> {
    /// Calls `visit` with each branch of `choice`, while its case is open.
    pub fn visit_cases(&self, choice: &Match, subject: &[Route], mut visit: impl FnMut(&Node)) {
        let cases = (choice.cases.iter()).map(|case| (case.name.clone(), case.span));
        (self.cases_reads.borrow_mut()).extend(subject.iter().map(|route| CasesRead {
            subject: route.clone(),
            cases: cases.clone().collect(),
        }));
        let outer = self.open_cases.borrow().len();
        for case in &choice.cases {
            let opened = (subject.iter()).map(|route| (route.clone(), case.name.clone()));
            self.open_cases.borrow_mut().extend(opened);
            visit(&case.body);
            self.open_cases.borrow_mut().truncate(outer);
        }
        choice.otherwise.iter().for_each(visit);
    }

    /// `owner`, with a `Having` step if `key` is read in a case of a `$is` on another of its keys.
    pub fn narrowed(&self, mut owner: Route, key: &str) -> Route {
        let cases = self.open_cases.borrow();
        let tag = cases.iter().rev().find_map(|(subject, name)| {
            let (Step::Key(tag), parent) = subject.split_last()? else {
                return None;
            };
            (tag != key && keys(parent).eq(keys(&owner)))
                .then(|| (tag.clone(), Some(name.as_str().into())))
        });
        owner.extend(tag.map(|tag| Step::Having([tag].into())));
        owner
    }

    /// `routes`, each followed by the `segments` of the path at `span`.
    pub fn walk(&self, routes: Vec<Route>, segments: &[PathSegment<'_>], span: Span) -> Vec<Route> {
        let follow = |mut route: Route| {
            let inherited = route.len();
            for segment in segments {
                if let PathSegment::Key(key) = segment {
                    route = self.narrowed(route, key);
                }
                route.push(step(segment));
            }
            self.reads.borrow_mut().push(PathRead {
                route: route.clone(),
                inherited,
                span,
            });
            route
        };
        routes.into_iter().map(follow).collect()
    }
}
