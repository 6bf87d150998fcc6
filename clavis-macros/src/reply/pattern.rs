//! Adapts a template's pattern to the types of its reply, so that the matcher's context deserializes
//! into them.

use clavis_core::value::path::PathSegment;
use clavis_syntax::analysis::pattern::{
    CaseNameIs, Destination, PathMarks, PatternPart, ReversedTemplate,
};

use clavis_arguments::reply::model::{OTHER, ReplyModel, ValueShape};

pub fn adapt(pattern: &mut ReversedTemplate, model: &ReplyModel) {
    // New parts go before the root, which must stay last. No part refers to it.
    let root = pattern.root();
    let mut others = Vec::new();
    for (id, part) in pattern.parts.iter_mut().enumerate() {
        let shape = model.targets.get(&id).map(|own| &model.nodes[*own].shape);
        // An item for which nothing is found is an empty struct, or else `None`.
        if let (PatternPart::Loop(_, each), Some(ValueShape::List(item))) = (&mut *part, shape) {
            each.has_keys &= !model.is_optional(*item);
        }
        let PatternPart::Cases(subject, cases, otherwise) = part else {
            continue;
        };
        if let Some(ValueShape::Enum(variants)) = shape {
            for (case, variant) in cases.to_mut().iter_mut().zip(variants) {
                if model.is_optional(*variant) {
                    case.name_is = CaseNameIs::KeyOfValue;
                }
            }
        }
        *otherwise = Some(root + others.len());
        let key = PathSegment::Key(OTHER.to_owned().into());
        let other = Destination {
            slot: subject.slot,
            path: subject.path.iter().cloned().chain([key]).collect(),
            default: None,
            marks: PathMarks::NONE,
        };
        others.push((PatternPart::Capture(other), pattern.spans[id]));
    }
    let (parts, spans): (Vec<_>, Vec<_>) = others.into_iter().unzip();
    pattern.parts.splice(root..root, parts);
    pattern.spans.splice(root..root, spans);

    // An enum is the whole context, and not the value at its subject's path.
    let depth = model.lineage(model.main).count() - 1;
    for part in &mut pattern.parts {
        if let PatternPart::Capture(own) | PatternPart::Cases(own, ..) | PatternPart::Loop(own, _) =
            part
            && own.slot.is_none()
        {
            own.path = own.path.iter().skip(depth).cloned().collect();
        }
    }
}
