//! Candidates from the Rust struct behind a template: fields, variants and cases.

use clavis_core::value::kind::Kind;
use clavis_schema::place::Step;
use clavis_syntax::tree::Tree;

use crate::cursor::EditorCursor;
use crate::cursor::candidates::{Candidate, CandidateRole, DefinedAt, properties};
use crate::cursor::probe::Sought;
use crate::cursor::search::{self, CursorTarget};
use crate::cursor::typed::TypedRoutes;
use crate::rust::{Resolver, RustMember, RustValue};

impl EditorCursor<'_> {
    /// Adds the names that Rust has for the probe in `tree`, which stands in the place of `word`.
    pub(super) fn add_rust_names(
        &self,
        candidates: &mut Vec<Candidate>,
        tree: &Tree,
        file: u32,
        sought: Sought,
        word: &str,
    ) {
        let resolver = Resolver::new(self.project);
        let templates = self.project.templates_of(&self.path);
        let payloads: Vec<_> = (templates.iter())
            .filter(|template| template.path() == self.template.path())
            .flat_map(|template| resolver.payloads(template))
            .collect();
        if payloads.is_empty() {
            return;
        }
        let values =
            |route: &[Step]| Vec::from_iter(payloads.iter().map(|own| resolver.follow(own, route)));
        match search::find(tree, file, sought, Some(&TypedRoutes::default())) {
            Some(CursorTarget::Case { others, subject }) => {
                let subjects = subject.iter().flat_map(|route| values(route));
                for case in subjects.flat_map(|subject| subject.cases()) {
                    if !others.contains(&case.name) {
                        merge(candidates, case, CandidateRole::Key);
                    }
                }
            }
            Some(CursorTarget::Path { parents, .. }) => {
                let owners = Vec::from_iter(parents.iter().flat_map(|route| values(route)));
                // A key that only the template's other paths suggest is a mistake here.
                if !owners.is_empty() && owners.iter().all(RustValue::has_fixed_keys) {
                    candidates.retain(|own| {
                        own.role != CandidateRole::Path
                            || own.detail.is_some()
                            || !own.notes.is_empty()
                    });
                }
                for owner in &owners {
                    // `word` may be another spelling of a field, which hover must find too.
                    for member in owner.members().into_iter().chain(owner.member(word)) {
                        merge(candidates, member, CandidateRole::Path);
                    }
                    if let Some(kind) = owner.kind().filter(|_| tree.settings.rules.properties) {
                        add_properties(candidates, kind);
                    }
                }
                // A tagged enum keeps its tag inside a case.
                for route in &parents {
                    if let [whole @ .., Step::Having(tags)] = &route[..] {
                        for tag in values(whole).iter().flat_map(|own| own.member(&tags[0].0)) {
                            merge(candidates, tag, CandidateRole::Path);
                        }
                    }
                }
            }
            _ => {}
        }
    }
}

/// The candidate of this `name` and `role`, which is added if need be. A local name hides a field.
fn entry<'c>(
    candidates: &'c mut Vec<Candidate>,
    name: &str,
    role: CandidateRole,
) -> Option<&'c mut Candidate> {
    let is_it =
        |own: &Candidate| own.name == name && [role, CandidateRole::Local].contains(&own.role);
    if !candidates.iter().any(is_it) {
        candidates.push(Candidate::new(name, role));
    }
    (candidates.iter_mut().find(|own| is_it(own))).filter(|own| own.role == role)
}

/// Puts what Rust says of `member` before what the schema and the sample say.
fn merge(candidates: &mut Vec<Candidate>, member: RustMember, role: CandidateRole) {
    let is_new = |own: &&mut Candidate| !matches!(own.definition, Some(DefinedAt::InRust(..)));
    if let Some(candidate) = entry(candidates, &member.name, role).filter(is_new) {
        let source = member.source;
        candidate.detail = Some(source.detail.clone());
        candidate.notes.splice(..0, source.docs.clone());
        candidate.definition = Some(DefinedAt::InRust(member.file, source.range));
    }
}

fn add_properties(candidates: &mut Vec<Candidate>, kind: Kind) {
    for property in properties(|own| own == kind) {
        if let Some(candidate) = entry(candidates, &property.name, property.role) {
            (candidate.detail, candidate.notes) = (property.detail, property.notes);
        }
    }
}
