//! How each engine holds its pattern. `clavis-syntax/src/analysis/pattern/reverse.rs` makes the parts.

use clavis_core::location::Location;
use clavis_core::settings::Settings;
use clavis_syntax::analysis::pattern::{PartId, PatternPart};
use clavis_syntax::span::Site;

use crate::interpreter::Parsed;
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

/// The pattern of either engine, with the settings that it is matched under.
#[derive(Clone, Copy)]
pub struct Pattern<'p> {
    /// The parts, with the root last.
    pub parts: &'p [PatternPart],
    pub settings: &'p Settings,
    source: PatternSource<'p>,
}

#[derive(Clone, Copy)]
enum PatternSource<'p> {
    /// A compiled pattern, and the locations of its template's sites.
    Embedded(&'p EmbeddedPattern, &'p [Location]),
    Parsed(&'p Parsed),
}

impl EmbeddedPattern {
    #[inline]
    pub(crate) fn with<'p>(&'p self, settings: &'p Settings, sites: &'p [Location]) -> Pattern<'p> {
        Pattern {
            parts: self.parts,
            settings,
            source: PatternSource::Embedded(self, sites),
        }
    }
}

impl Template {
    pub(crate) fn pattern(&self) -> Pattern<'_> {
        match &self.0 {
            Engine::Generated(generated) => generated
                .pattern
                .with(self.settings(), generated.compiled.sites),
            Engine::Parsed(parsed) => Pattern {
                parts: &parsed.pattern().parts,
                settings: self.settings(),
                source: PatternSource::Parsed(parsed),
            },
        }
    }
}

impl Pattern<'_> {
    pub fn root(&self) -> PartId {
        self.parts.len() - 1
    }

    #[cold]
    pub fn location(&self, id: PartId) -> Location {
        match self.source {
            PatternSource::Embedded(pattern, sites) => match &pattern.locations[id] {
                PartLocation::Site(site) => sites[*site as usize].clone(),
                PartLocation::Other(location) => location.clone(),
            },
            PatternSource::Parsed(parsed) => {
                let span = parsed.pattern().spans[id];
                parsed.tree.sources.file(span).location(span)
            }
        }
    }
}
