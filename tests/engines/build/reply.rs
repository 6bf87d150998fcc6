//! Gives each row that reads a document to `reply!`.

use clavis_syntax::analysis::pattern::{PatternPart, ReversedTemplate};
use clavis_syntax::tree::Tree;

use crate::case::Case;

/// The `Extract` of a row whose template is `tree`, unless `reply!` refuses it.
pub fn function(case: &Case, tree: &Tree) -> Option<String> {
    let parts = ReversedTemplate::of(tree).parts;
    let is_opaque = |part| matches!(part, &PatternPart::Opaque(_));
    case.raw("document")?;
    case.load(&case.reply_options()).ok()?;
    if parts.iter().any(is_opaque) || case.raw("reply") == Some("false") {
        return None;
    }
    let keyword = match parts.last()? {
        PatternPart::Cases(..) => "enum",
        _ => "struct",
    };
    let arguments = case.arguments(&["strict", "on_missing"]);
    Some(format!(
        "|document| {{ clavis::reply!({keyword} Read = {arguments}); <Read as clavis::Reply>::extract(document).map(|reply| serde_json::to_value(reply).unwrap()) }}"
    ))
}
