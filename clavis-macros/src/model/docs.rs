//! The doc comments of generated types.

pub use clavis_arguments::rustdoc::code;
use clavis_arguments::rustdoc::prose;
use clavis_syntax::analysis::declaration::Declaration;
use clavis_syntax::analysis::usage::Use;
use clavis_syntax::tree::Tree;
use proc_macro2::Ident;

pub fn payload(tree: &Tree) -> String {
    let file = std::path::Path::new(&tree.sources.0[0].name)
        .file_name()
        .unwrap_or_default();
    format!(
        "The payload of the template in {}. Start with [`builder`](Self::builder).",
        code(&file.to_string_lossy())
    )
}

pub fn item(path: &str, owner: &Ident) -> String {
    format!("One item of {} in [`{owner}`].", code(path))
}

pub fn value_type(words: &str, owner: &Ident) -> String {
    format!(
        "A value of {} in [`{owner}`], as the schema defines it.",
        code(words)
    )
}

pub fn setter(uses: &[&Use], declared: &Declaration, required: bool) -> String {
    const MAX: usize = 5;
    let mut spellings = Vec::new();
    for placeholder in uses.iter().flat_map(|used| &used.placeholders) {
        let spelling = code(&placeholder.spelling);
        if spellings.len() < MAX && !spellings.contains(&spelling) {
            spellings.push(spelling);
        }
    }
    let fills = if spellings.is_empty() {
        "a `$let` name".into()
    } else {
        spellings.join(", ")
    };
    let default = declared
        .default
        .as_ref()
        .map(|json| format!(" The schema's default is {}.", code(json)));
    described(
        format!(
            "Fills {fills}. {}{}",
            necessity(required),
            default.unwrap_or_default()
        ),
        declared,
    )
}

pub fn property(key: &str, declared: &Declaration) -> String {
    described(
        format!(
            "Sets the key {}. {}",
            code(key),
            necessity(declared.required)
        ),
        declared,
    )
}

fn necessity(required: bool) -> &'static str {
    if required { "Required." } else { "Optional." }
}

fn described(summary: String, declared: &Declaration) -> String {
    declared.description.iter().fold(summary, |summary, text| {
        format!("{summary}\n\n{}", prose(text))
    })
}
