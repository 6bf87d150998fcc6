//! A page of the manual, as the parts of it that can be checked.

use std::path::PathBuf;

use pulldown_cmark::{CodeBlockKind, Event, Options, Parser, Tag, TagEnd};

use crate::scratch::checkout;

#[derive(Default)]
pub struct Page {
    pub path: PathBuf,
    /// The file's name without its extension, in lower case.
    pub name: String,
    pub blocks: Vec<Block>,
    /// The placeholder and the JSON of each row of a table that ends in `Example | Result`.
    pub examples: Vec<(String, String)>,
    /// The targets of links and images.
    pub links: Vec<String>,
    pub anchors: Vec<String>,
}

/// A fenced block of code.
pub struct Block {
    pub language: String,
    pub text: String,
    /// The file that the paragraph before it names in its last words, as in "Save this as `a.json`:".
    pub file: Option<String>,
}

impl Page {
    pub fn all() -> Vec<Page> {
        let docs = std::fs::read_dir(checkout().join("docs")).unwrap();
        let paths = docs.map(|entry| entry.unwrap().path());
        paths
            .filter(|path| path.extension().is_some_and(|extension| extension == "md"))
            .chain([checkout().join("README.md")])
            .map(Page::read)
            .collect()
    }

    fn read(path: PathBuf) -> Page {
        let markdown = std::fs::read_to_string(&path).unwrap();
        let mut page = Page {
            name: (path.file_stem().unwrap().to_str().unwrap())
                .to_lowercase()
                .replace('-', "_"),
            path,
            ..Page::default()
        };
        // The text of the open element, and the last code span in it.
        let (mut text, mut code) = (String::new(), String::new());
        let (mut language, mut file) = (String::new(), None);
        let (mut cells, mut has_examples) = (Vec::new(), false);
        for event in Parser::new_ext(&markdown, Options::ENABLE_TABLES) {
            match event {
                Event::Text(more) => text += &more,
                Event::Code(span) => {
                    text += &span;
                    code = span.into_string();
                }
                Event::Start(Tag::Link { dest_url, .. } | Tag::Image { dest_url, .. }) => {
                    page.links.push(dest_url.into_string());
                }
                Event::Start(Tag::CodeBlock(CodeBlockKind::Fenced(name))) => {
                    language = name.into_string();
                    text.clear();
                }
                Event::Start(Tag::Paragraph | Tag::Heading { .. } | Tag::TableCell) => text.clear(),
                Event::End(TagEnd::Paragraph) => {
                    let names_file = code.contains('.') && text.ends_with(&format!("{code}:"));
                    file = names_file.then(|| code.clone());
                }
                Event::End(TagEnd::CodeBlock) => page.blocks.push(Block {
                    language: language.clone(),
                    text: text.clone(),
                    file: file.take(),
                }),
                Event::End(TagEnd::Heading(_)) => page.anchors.push(anchor(&text)),
                Event::End(TagEnd::TableCell) => cells.push(text.clone()),
                Event::End(TagEnd::TableHead) => {
                    has_examples = cells.ends_with(&["Example".into(), "Result".into()]);
                }
                Event::End(TagEnd::TableRow) if has_examples => {
                    let [example, result] = cells.last_chunk().unwrap().clone();
                    page.examples.push((example, result));
                }
                _ => {}
            }
        }
        page
    }
}

/// The anchor that GitHub and rustdoc give a heading.
fn anchor(heading: &str) -> String {
    let words = heading.to_lowercase().replace(' ', "-");
    words.replace(
        |char: char| !char.is_alphanumeric() && !"-_".contains(char),
        "",
    )
}
