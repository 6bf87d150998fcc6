//! Text from a template or a schema, made safe for a doc comment.

/// `text` as inline code, whatever it holds.
pub fn code(text: &str) -> String {
    let text = text
        .split_whitespace()
        .collect::<Vec<_>>()
        .join(" ")
        .replace('`', "'");
    if text.is_empty() {
        "the empty string".into()
    } else {
        format!("`{text}`")
    }
}

/// A schema's description as one paragraph, escaped so that rustdoc finds no link, HTML tag or
/// doctest in it.
pub fn prose(text: &str) -> String {
    let text = text
        .replace("```", "`")
        .replace("~~~", "")
        .split_whitespace()
        .collect::<Vec<_>>()
        .join(" ");
    let balanced = text.matches('`').count() % 2 == 0;
    let escape = |(number, part): (usize, &str)| match number % 2 == 1 && balanced {
        true => format!("`{part}`"),
        false => part
            .replace('[', "\\[")
            .replace(']', "\\]")
            .replace('<', "\\<")
            .replace("://", ":\u{200b}//"),
    };
    text.split('`').enumerate().map(escape).collect()
}
