//! The errors for a field, a variant or a case that the Rust types behind a template certainly lack.

use clavis_schema::place::Step;
use clavis_syntax::fault::Faults;
use clavis_syntax::tree::Tree;

use crate::cursor::typed::checked_uses;
use crate::project::Project;
use crate::project::template::ProjectTemplate;
use crate::rust::Resolver;

pub fn check(project: &Project, template: &ProjectTemplate, tree: &Tree, faults: &mut Faults) {
    let resolver = Resolver::new(project);
    for payload in resolver.payloads(template) {
        let Some(fields) = payload.fields() else {
            continue;
        };
        let (reads, choices) = checked_uses(tree, fields);
        for read in reads {
            let (inherited, own) = read.route.split_at(read.inherited);
            let mut owner = resolver.follow(&payload, inherited);
            for step in own {
                if let Step::Key(key) = step
                    && let Some(fault) = owner.lacks(key, read.span)
                {
                    faults.add(fault);
                }
                owner = resolver.step(&owner, step);
            }
        }
        for choice in choices {
            let subject = resolver.follow(&payload, &choice.subject);
            for fault in subject.lacks_cases(&choice.cases) {
                faults.add(fault);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::path::{Path, PathBuf};

    use lsp_types::TextDocumentItem;

    use super::*;

    /// Checks the derives under `folder` that are meant to compile, and returns how many there are.
    /// The server itself checks no inline template, and most of these are inline.
    fn assert_no_errors(folder: PathBuf) -> usize {
        let mut project = Project::default();
        project.change_folders(vec![folder.clone()], &[]);
        let uri = project.uri_of(&folder.join("unsaved.txt")).unwrap();
        project.open(TextDocumentItem::new(
            uri,
            "text".to_owned().into(),
            1,
            String::new(),
        ));
        let (mut count, mut errors) = (0, Vec::new());
        for template in project
            .rust_files
            .types()
            .flat_map(|(path, _)| project.rust_files.templates(path))
        {
            let must_fail = template.path().iter().any(|name| name == "ui");
            let Some(partial) = project.parse(&template, None).ok().filter(|_| !must_fail) else {
                continue;
            };
            let mut faults = Faults::default();
            check(&project, &template, &partial.tree, &mut faults);
            let describe = |own: &clavis_syntax::fault::Fault| {
                format!("{}: {}", template.path().display(), own.error.message())
            };
            errors.extend(faults.errors().iter().map(describe));
            count += Resolver::new(&project).payloads(&template).len();
        }
        assert_eq!(errors, [""; 0]);
        count
    }

    fn repository() -> &'static Path {
        Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
    }

    #[test]
    fn no_derive_of_the_repository_gets_an_error() {
        assert!(assert_no_errors(repository().canonicalize().unwrap()) > 30);
    }

    #[test]
    fn no_derive_of_the_manual_gets_an_error() {
        let folder = tempfile::tempdir().unwrap();
        let pages = repository().join("docs").read_dir().unwrap();
        let pages =
            (pages.map(|page| page.unwrap().path())).chain([repository().join("README.md")]);
        let text = String::from_iter(pages.filter_map(|page| std::fs::read_to_string(page).ok()));
        for (number, rest) in text.split("```rust\n").skip(1).enumerate() {
            let code = rest.split("```").next().unwrap();
            std::fs::write(folder.path().join(format!("{number}.rs")), code).unwrap();
        }
        assert!(assert_no_errors(folder.path().canonicalize().unwrap()) > 3);
    }
}
