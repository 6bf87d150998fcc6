//! The modules and blocks of one Rust file, and the names of types that each binds.

use std::collections::HashMap;
use std::rc::Rc;

use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};

use crate::lines::Lines;
use crate::project::tokens::{inside, is_punct, is_word, mentions, with_tokens};
use crate::rust::declaration::RustDeclaration;

/// The deepest brackets in which items and imports are read.
const MAX_DEPTH: usize = 32;

/// The standard macros that stand as statements and declare no type.
#[rustfmt::skip]
const PLAIN_MACROS: [&str; 18] = [
    "assert", "assert_eq", "assert_ne", "dbg", "debug_assert", "debug_assert_eq", "debug_assert_ne",
    "eprint", "eprintln", "panic", "print", "println", "thread_local", "todo", "unimplemented",
    "unreachable", "write", "writeln",
];

pub struct FileScopes {
    /// The first is the file's own module.
    pub scopes: Vec<Scope>,
    pub payloads: Vec<PayloadItem>,
}

/// A struct with a `#[clavis(…)]` attribute.
pub struct PayloadItem {
    pub arguments: String,
    pub scope: usize,
    pub declaration: Rc<RustDeclaration>,
}

#[derive(Default)]
pub struct Scope {
    pub parent: Option<usize>,
    /// The name of an inline module. A block has none.
    pub module: Option<String>,
    pub names: HashMap<String, (NameBinding, Visibility)>,
    pub globs: Vec<(Vec<String>, Visibility)>,
    /// A macro in this scope may declare any name that starts with one of these.
    pub generated: Vec<String>,
}

pub enum NameBinding {
    Type(Rc<RustDeclaration>),
    /// A path. It starts with an empty segment if it is written with a leading `::`.
    Import(Vec<String>),
    InlineModule(usize),
    FileModule,
    /// An item that cannot be read, or one of several with this name.
    Opaque,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Visibility {
    Private,
    /// `pub(super)` or `pub(in …)`.
    Restricted,
    Crate,
    Public,
}

impl Scope {
    fn bind(&mut self, name: String, binding: NameBinding, visibility: Visibility) {
        let entry = match self.names.contains_key(&name) {
            true => (NameBinding::Opaque, Visibility::Public),
            false => (binding, visibility),
        };
        self.names.insert(name, entry);
    }

    /// Binds the names of a `use`, whose `tokens` follow the path `prefix`.
    fn import(
        &mut self,
        prefix: &[String],
        tokens: &[TokenTree],
        visibility: Visibility,
        depth: usize,
    ) {
        for tree in tokens.split(|token| is_punct(token, ',')) {
            let (tree, alias) = match tree {
                [tree @ .., TokenTree::Ident(word), alias] if word == "as" => {
                    (tree, name_of(alias))
                }
                _ => (tree, None),
            };
            let mut path = prefix.to_vec();
            path.extend(
                tree.first()
                    .filter(|own| is_punct(own, ':'))
                    .map(|_| String::new()),
            );
            path.extend(tree.iter().filter_map(name_of).take(MAX_DEPTH));
            match tree.last() {
                None => {}
                Some(TokenTree::Group(list)) if depth < MAX_DEPTH => {
                    self.import(&path, &Vec::from_iter(list.stream()), visibility, depth + 1)
                }
                Some(TokenTree::Ident(_)) => {
                    if path.len() > 1 {
                        path.pop_if(|last| last == "self");
                    }
                    let name = alias.or(path.last().cloned()).unwrap_or_default();
                    self.bind(name, NameBinding::Import(path), visibility);
                }
                Some(last) if is_punct(last, '*') => self.globs.push((path, visibility)),
                Some(_) => self.generated.push(String::new()),
            }
        }
    }

    /// Notes the types that a call of the macro `name` may declare.
    fn note_macro(&mut self, name: &str, arguments: &Group) {
        if ["clavis", "reply"].contains(&name) {
            let tokens = Vec::from_iter(arguments.stream());
            let is_keyword = |token| is_word(token, "struct") || is_word(token, "enum");
            let header = tokens.windows(2).find(|pair| is_keyword(&pair[0]));
            self.generated
                .extend(header.and_then(|pair| name_of(&pair[1])));
        } else if !PLAIN_MACROS.contains(&name) {
            self.generated.push(String::new());
        }
    }
}

fn name_of(token: &TokenTree) -> Option<String> {
    match token {
        TokenTree::Ident(name) => Some(name.to_string().trim_start_matches("r#").to_owned()),
        _ => None,
    }
}

fn braces(token: &TokenTree) -> Option<&Group> {
    match token {
        TokenTree::Group(group) if group.delimiter() == Delimiter::Brace => Some(group),
        _ => None,
    }
}

/// The tokens of one item or statement.
struct ItemTokens<'t> {
    attributes: Vec<&'t Group>,
    visibility: Visibility,
    /// Its tokens from the keyword on.
    body: &'t [TokenTree],
}

impl<'t> ItemTokens<'t> {
    /// Takes an item from the start of `rest`. It ends at a semicolon or at braces.
    fn take(rest: &mut &'t [TokenTree]) -> Self {
        let mut attributes = Vec::new();
        while let [hash, TokenTree::Group(group), tail @ ..]
        | [
            hash,
            TokenTree::Punct(_),
            TokenTree::Group(group),
            tail @ ..,
        ] = *rest
            && is_punct(hash, '#')
        {
            // An inner attribute belongs to the enclosing module.
            attributes.extend((!is_punct(&rest[1], '!')).then_some(group));
            *rest = tail;
        }
        let (visibility, tokens) = match *rest {
            [word, TokenTree::Group(limit), tail @ ..] if is_word(word, "pub") => {
                match limit.stream().into_iter().all(|own| is_word(&own, "crate")) {
                    true => (Visibility::Crate, tail),
                    false => (Visibility::Restricted, tail),
                }
            }
            [word, tail @ ..] if is_word(word, "pub") => (Visibility::Public, tail),
            tokens => (Visibility::Private, tokens),
        };
        let is_use = tokens.first().is_some_and(|word| is_word(word, "use"));
        let is_end =
            |token: &TokenTree| is_punct(token, ';') || (!is_use && braces(token).is_some());
        let length = tokens
            .iter()
            .position(is_end)
            .map_or(tokens.len(), |at| at + 1);
        let (body, tail) = tokens.split_at(length);
        *rest = tail;
        Self {
            attributes,
            visibility,
            body,
        }
    }

    /// The arguments of its `#[clavis(…)]`.
    fn template(&self) -> Option<Group> {
        self.attributes
            .iter()
            .find_map(|attribute| match &Vec::from_iter(attribute.stream())[..] {
                [name, TokenTree::Group(arguments)] if is_word(name, "clavis") => {
                    Some(arguments.clone())
                }
                _ => None,
            })
    }
}

/// The tokens of a scope that are yet to be read, its number, and its depth in brackets.
type Pending = (TokenStream, usize, usize);

impl FileScopes {
    pub fn new(text: &str) -> Option<Self> {
        let lines = Lines::new(text);
        with_tokens(lines.text, |tokens| {
            let mut file = Self {
                scopes: vec![Scope::default()],
                payloads: Vec::new(),
            };
            let mut pending: Vec<Pending> = vec![(tokens, 0, 0)];
            while let Some((tokens, scope, depth)) = pending.pop() {
                let tokens = Vec::from_iter(tokens);
                let mut rest = &tokens[..];
                while !rest.is_empty() && depth < MAX_DEPTH {
                    let inner = file.add(&ItemTokens::take(&mut rest), scope, &lines);
                    pending.extend(
                        inner
                            .into_iter()
                            .map(|(tokens, own)| (tokens, own, depth + 1)),
                    );
                }
            }
            file
        })
    }

    fn add_scope(&mut self, parent: usize, module: Option<String>) -> usize {
        self.scopes.push(Scope {
            parent: Some(parent),
            module,
            ..Default::default()
        });
        self.scopes.len() - 1
    }

    /// Binds what `item` declares in `scope`, and returns the scopes inside it.
    fn add(
        &mut self,
        item: &ItemTokens<'_>,
        scope: usize,
        lines: &Lines<'_>,
    ) -> Vec<(TokenStream, usize)> {
        let keyword = item
            .body
            .first()
            .map(|own| name_of(own).unwrap_or_default());
        let name = item.body.get(1).and_then(name_of);
        let is_block = scope > 0 && self.scopes[scope].module.is_none();
        let mut inner = Vec::new();
        let binding = match (keyword.as_deref(), &name) {
            (Some("use"), _) => {
                let tree = &item.body[1..item.body.len().max(2) - 1];
                self.scopes[scope].import(&[], tree, item.visibility, 0);
                return inner;
            }
            (Some("extern"), Some(word)) if word == "crate" => {
                if let [.., word, alias, _] = item.body
                    && let Some(alias) = name_of(alias).filter(|_| is_word(word, "as"))
                {
                    self.scopes[scope].bind(alias, NameBinding::Opaque, item.visibility);
                }
                return inner;
            }
            (Some("mod"), Some(_)) => match item.body.last().and_then(braces) {
                _ if item.attributes.iter().any(|own| mentions(own, &["path"])) => {
                    NameBinding::Opaque
                }
                Some(body) => {
                    let own = self.add_scope(scope, name.clone());
                    inner.push((body.stream(), own));
                    NameBinding::InlineModule(own)
                }
                None => NameBinding::FileModule,
            },
            // In a block, `type` is most often the associated type of an impl.
            (Some("type"), Some(_)) if is_block => NameBinding::Opaque,
            (Some("struct" | "enum" | "type"), Some(_)) => self.declare(item, scope, lines),
            (Some("union" | "trait"), Some(_)) => NameBinding::Opaque,
            _ => return self.statement(item.body, scope),
        };
        self.scopes[scope].bind(name.unwrap_or_default(), binding, item.visibility);
        inner
    }

    fn declare(&mut self, item: &ItemTokens<'_>, scope: usize, lines: &Lines<'_>) -> NameBinding {
        let Some(declaration) = RustDeclaration::new(&item.attributes, item.body, lines) else {
            return NameBinding::Opaque;
        };
        let declaration = Rc::new(declaration);
        self.payloads
            .extend(item.template().map(|arguments| PayloadItem {
                arguments: lines.text[inside(&arguments)].to_owned(),
                scope,
                declaration: declaration.clone(),
            }));
        NameBinding::Type(declaration)
    }

    /// Notes a call of a macro, or else returns the blocks in `tokens`. A macro's input is not read.
    fn statement(&mut self, tokens: &[TokenTree], scope: usize) -> Vec<(TokenStream, usize)> {
        let is_path =
            |token: &&TokenTree| is_punct(token, ':') || matches!(token, TokenTree::Ident(_));
        let (path, rest) = tokens.split_at(tokens.iter().take_while(is_path).count());
        if let ([.., name], [bang, arguments, ..]) = (path, rest)
            && is_punct(bang, '!')
            && (path.len() == 1 || is_punct(&path[path.len() - 2], ':'))
            && !["if", "while", "match", "return"]
                .iter()
                .any(|word| is_word(name, word))
        {
            if let TokenTree::Group(arguments) = arguments {
                self.scopes[scope].note_macro(&name_of(name).unwrap_or_default(), arguments);
            }
            return Vec::new();
        }
        let blocks = tokens
            .iter()
            .enumerate()
            .filter_map(|(at, token)| match token {
                TokenTree::Group(group) if at == 0 || !is_punct(&tokens[at - 1], '!') => {
                    Some(group.stream())
                }
                _ => None,
            });
        blocks
            .map(|block| (block, self.add_scope(scope, None)))
            .collect()
    }
}
