//! Adapts the pages of the manual for rustdoc. Their links lead to files in the repository, and
//! must be rewritten.

use std::path::Path;
use std::{fs, io};

/// The Markdown of `page`, with links that work in the documentation of `clavis-json`.
pub fn for_rustdoc(page: &Path) -> io::Result<String> {
    let text = fs::read_to_string(page)?;
    let folder = page.parent().unwrap_or(page);
    let mut markdown = String::new();
    let mut is_code = false;
    for line in text.lines() {
        is_code ^= line.starts_with("```");
        let mut rest = line;
        while let Some((before, label, target, after)) = split_link(rest).filter(|_| !is_code) {
            markdown += before;
            markdown += &link(label, target, folder)?;
            rest = after;
        }
        markdown += rest;
        markdown.push('\n');
    }
    Ok(markdown)
}

/// The text before the first link, its label and its target, and the text after it.
fn split_link(line: &str) -> Option<(&str, &str, &str, &str)> {
    let (head, tail) = line.split_once("](")?;
    let (target, after) = tail.split_once(')')?;
    // A label may hold brackets of its own.
    let mut depth = 1;
    let (start, _) = head.rmatch_indices(['[', ']']).find(|(_, bracket)| {
        depth += if *bracket == "]" { 1 } else { -1 };
        depth == 0
    })?;
    Some((&head[..start], &head[start + 1..], target, after))
}

fn link(label: &str, target: &str, folder: &Path) -> io::Result<String> {
    let (file, anchor) = target.split_at(target.find('#').unwrap_or(target.len()));
    let name = file.rsplit('/').next().unwrap_or(file);
    // rustdoc copies no files, so an image is embedded as a data URL.
    let image = |media_type| {
        let bytes = fs::read(folder.join(file))?;
        let data = String::from_iter(bytes.iter().map(|byte| format!("%{byte:02X}")));
        Ok(format!("[{label}](data:{media_type},{data})"))
    };
    match name.rsplit_once('.') {
        _ if file.is_empty() || file.contains("://") => Ok(format!("[{label}]({target})")),
        // A name in capitals, such as CHANGELOG.md, is not a page of the manual.
        Some((page, "md")) if page != page.to_uppercase() => {
            let module = page.replace('-', "_");
            Ok(format!("[{label}](crate::manual::{module}{anchor})"))
        }
        Some((_, "png")) => image("image/png"),
        Some((_, "svg")) => image("image/svg+xml"),
        // Other files of the repository have no place in the documentation.
        _ => Ok(label.to_owned()),
    }
}
