//! How each engine holds its pattern. `clavis-syntax/src/analysis/pattern/reverse.rs` makes the parts.

use clavis_core::location::Location;
use clavis_syntax::analysis::pattern::{PartId, PatternPart};
use clavis_syntax::span::Site;

use crate::template::{Engine, Template};

/// The pattern of a compiled template.
pub struct EmbeddedPattern {
    /// The parts, with the root last.
    pub parts: &'static [PatternPart],
    /// The location of each part.
    pub locations: &'static [PartLocation],
}

/// Where a part of a compiled pattern is in the template.
pub enum PartLocation {
    /// The part is at this site, whose location generated code already has.
    Site(Site),
    /// The part is at no site.
    Other(Location),
}

impl Template {
    /// The parts of the template's pattern, with the root last.
    pub(super) fn pattern_parts(&self) -> &[PatternPart] {
        match &self.0 {
            Engine::Generated(generated) => generated.pattern.parts,
            Engine::Parsed(parsed) => &parsed.pattern().parts,
        }
    }

    #[cold]
    pub(super) fn part_location(&self, id: PartId) -> Location {
        match &self.0 {
            Engine::Generated(generated) => match &generated.pattern.locations[id] {
                PartLocation::Site(site) => generated.compiled.sites[*site as usize].clone(),
                PartLocation::Other(location) => location.clone(),
            },
            Engine::Parsed(parsed) => {
                let span = parsed.pattern().spans[id];
                parsed.tree.sources.file(span).location(span)
            }
        }
    }
}
