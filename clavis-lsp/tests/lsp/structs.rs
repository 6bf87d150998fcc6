//! What the server knows of the Rust struct behind a template.

use std::path::Path;

use serde_json::json;

use crate::cursor::offered;
use crate::editor::{Editor, part};

const DERIVE: &str = r#"#[derive(Payload)] #[clavis(include_str!("../ask.json"))]"#;

const MODEL: &str = r#"
use std::collections::*;
pub struct User {
    /// What to call the user.
    pub full_name: Option<String>,
    pub boss: Option<Box<Self>>,
}
pub type Teams<T> = BTreeMap<String, Vec<T>>;
pub struct Page<T> { pub items: Vec<T> }
#[derive(Variants)]
#[serde(rename_all = "snake_case", rename_all_fields = "camelCase")]
pub enum Step { Wait, SayTo(User), Move { top_left: User }, Pair(u8, User), #[serde(skip)] Hidden }
#[derive(clavis::Variants)]
#[serde(tag = "type")]
pub enum Inner { Own(User), Text { text: String }, Flat { #[serde(flatten)] user: User } }
#[derive(Variants)]
#[serde(tag = "t", content = "c")]
pub enum Beside { Own(User), Point { x: u8 } }
#[derive(Variants)]
#[serde(untagged)]
pub enum Loose { One { a: u8 } }
"#;

fn package() -> Editor {
    let lib = format!(
        "mod model; use model::{{User as Person, *}};
        {DERIVE} struct Ask<'a> {{
            question: &'a str, #[clavis(rename = \"type\")] kind: u8, user: Option<&'a Person>,
            users: &'a [std::sync::Arc<User>], teams: Teams<User>, page: Page<crate::model::User>,
            step: Step, inner: Inner, beside: Beside, loose: Loose,
        }}"
    );
    Editor::new(&[
        ("Cargo.toml", ""),
        ("src/lib.rs", &lib),
        ("src/model.rs", MODEL),
        ("ask.json", "1"),
        ("part.txt", ""),
    ])
}

fn problems(editor: &mut Editor, text: &str) -> String {
    editor.type_in("ask.json", text);
    editor.problems("ask.json").join("; ")
}

fn in_case(subject: &str, case: &str, path: &str) -> String {
    format!(r#"{{"$if": "${{{subject}}}", "$is": {{"{case}": "${{{path}}}"}}, "$else": 1}}"#)
}

#[test]
fn fields_variants_and_cases_are_completed() {
    let user = "boss full_name";
    let editor = &mut package();
    for (text, expected) in [
        (
            r#"["${typo}", "${‸"]"#,
            "beside inner loose page question step teams type user users",
        ),
        (r#""${user.‸""#, user),
        (r#""${user.boss.boss.fu‸}""#, user),
        (r#""${users[0].‸}""#, user),
        (r#""${users[*].‸}""#, user),
        (r#""${users where @.‸}""#, user),
        (r#""${users.‸}""#, "length"),
        (r#""${teams.red[0].‸}""#, user),
        (r#""${page.items[1].‸}""#, user),
        (
            r#"{"$for": "${users}", "$as": "u", "$each": "${u.‸}"}"#,
            user,
        ),
        (r#"{"$let": {"b": "${user.boss}"}, "$in": "${b.‸}"}"#, user),
        (r#""${step.‸}""#, "move pair say_to"),
        (r#""${step.move.‸}""#, "topLeft"),
        (r#""${step.move.top_left.‸}""#, user),
        (r#""${step.pair[1].‸}""#, user),
        (r#""${inner.‸}""#, "text type"),
        (
            &in_case("inner.type", "Own", "inner.‸"),
            "boss full_name type",
        ),
        (&in_case("beside.t", "Own", "beside.c.‸"), user),
        (&in_case("beside.t", "Point", "beside.c.‸"), "x"),
        (
            r#"{"$if": "${step}", "$is": {"wait": 1, "‸"}}"#,
            "move pair say_to",
        ),
        (r#"{"$if": "${beside.t}", "$is": {"‸"}}"#, "Own Point"),
        (r#""${loose.‸}""#, ""),
    ] {
        assert_eq!(offered(editor, "ask.json", text), expected, "{text}");
    }
    editor.type_in(
        "ask.json",
        r#"{"$for": "${users}", "$as": "u", "$each": {"$include": "part.txt"}}"#,
    );
    assert_eq!(offered(editor, "part.txt", "${u.‸}"), user);
}

#[test]
fn hover_and_definition_show_the_field() {
    let editor = &mut package();
    assert_eq!(
        editor.hover("ask.json", r#""${user.full‸Name}""#),
        "`fullName: Option<String>`\n\nWhat to call the user."
    );
    let case = editor.type_in("ask.json", &in_case("step", "say‸_to", "user.fullName"));
    let variant = editor.request("textDocument/definition", case);
    assert_eq!(part(MODEL, &variant["range"]), "SayTo");
    let at = editor.type_in("ask.json", r#""${user.full‸Name}""#);
    let field = editor.request("textDocument/definition", at);
    assert_eq!(field["uri"], editor.uri("src/model.rs"));
    assert_eq!(part(MODEL, &field["range"]), "full_name");
}

#[test]
fn a_name_that_the_type_lacks_is_an_error_with_a_fix() {
    let editor = &mut package();
    for (text, wrong, right, message) in [
        (
            r#""${qeustion}""#,
            "qeustion",
            "question",
            "`Ask` has no field `qeustion`",
        ),
        (
            r#""${user.bos.full_name}""#,
            "bos",
            "boss",
            "`User` has no field `bos`",
        ),
        (
            r#""${users where bosss}""#,
            "bosss",
            "boss",
            "`User` has no field `bosss`",
        ),
        (
            r#"{"$for": "${users = []}", "$each": "${item.bosss}"}"#,
            "bosss",
            "boss",
            "`User` has no field `bosss`",
        ),
        (
            r#""${step.moev}""#,
            "moev",
            "move",
            "`Step` has no variant `moev`",
        ),
        (
            r#""${step.move.topLetf}""#,
            "topLetf",
            "topLeft",
            "the variant `move` of `Step` has no field `topLetf`",
        ),
        (
            &in_case("inner.type", "Text", "inner.txet"),
            "txet",
            "text",
            "the variant `Text` of `Inner` has no field `txet`",
        ),
        (
            &in_case("step", "Wait", "type"),
            "Wait",
            "wait",
            "the case `Wait` names no variant of `Step`",
        ),
    ] {
        let found = problems(editor, text);
        assert!(
            found.starts_with("error") && found.ends_with(message),
            "{text}: {found}"
        );
        let fixed = editor.fixed("ask.json", "ask.json", text);
        assert_eq!(fixed, text.replace(wrong, right));
        assert_eq!(problems(editor, &fixed), "");
    }
}

#[test]
fn a_key_that_may_exist_is_no_error() {
    let editor = &mut package();
    for text in [
        r#""${user.fullName.length} ${users.length} ${teams.any.length} ${user._id} ${type}""#,
        r#""${unique(users)[0].renamed} ${loose.any} ${inner.boss} ${user[question].any}""#,
        r#"{"$let": {"u": "${user = {}}"}, "$in": "${u.renamed}"}"#,
        r#""${users where (full_name == question and user.renamed)}""#,
        r#""${unique(users) where renamed}""#,
        &in_case("inner.type", "Flat", "inner.any"),
        &in_case("inner.type", "Own", "inner.type"),
        &in_case("step", "null", "step.SayTo.boss"),
        &in_case("step", "hidden", "type"),
        &in_case("loose", "any", "type"),
    ] {
        assert_eq!(problems(editor, text), "", "{text}");
    }
}

/// Whether `${user.nmae}` is an error, where `ASK` in `lib` is a payload whose `user` is a `User`.
fn is_reported(lib: &str, others: &[(&str, &str)]) -> bool {
    let lib = lib
        .replace("ASK", &format!("{DERIVE} struct Ask {{ user: User }}"))
        .replace("USER", "struct User { name: String }");
    let own = [
        ("Cargo.toml", ""),
        ("src/lib.rs", &lib),
        ("src/a.rs", "pub struct User { name: String }"),
        ("ask.json", "1"),
    ];
    let editor = &mut Editor::new(&[&own, others].concat());
    let found = problems(editor, r#""${user.nmae}""#);
    assert!(editor.messages.is_empty(), "{lib}");
    assert!(
        ["", "error [user.nmae] `User` has no field `nmae`"].contains(&&*found),
        "{found}"
    );
    !found.is_empty()
}

#[test]
fn a_type_is_found_as_rustc_finds_it() {
    for lib in [
        "USER ASK",
        "mod a; use a::User; ASK",
        "mod a; use other::*; use self::a::*; ASK",
        "mod a; mod b { pub use crate::a::{self as c}; } use b::c::User; ASK",
        "USER mod tests { use super::*; #[test] fn f() { assert!(true); ASK } }",
        "struct User { nmae: u8 } fn f() { USER ASK }",
        "mod b { pub use super::c::*; pub USER } mod c { pub use super::b::*; } use c::*; ASK",
    ] {
        assert!(is_reported(lib, &[]), "{lib}");
    }
    for entry in ["{ path = \"model\" }", "{ workspace = true }"] {
        let manifest = format!(
            "[dependencies]\nmy-model = {entry}\n[workspace.dependencies]\nmy-model.path = \"model\""
        );
        let files = [
            ("Cargo.toml", &*manifest),
            ("model/Cargo.toml", ""),
            ("model/src/lib.rs", "pub struct User { name: u8 }"),
        ];
        assert!(is_reported("use my_model::User; ASK", &files), "{entry}");
    }
}

#[test]
fn a_key_after_an_index_may_have_serdes_name() {
    for (container, is_reported) in [
        ("Vec<User>", true),
        ("BTreeMap<String, User>", true),
        ("VecDeque<User>", false),
        ("BTreeMap<u8, User>", false),
    ] {
        let lib = format!(
            "use std::collections::*; struct User {{ email: u8 }} {DERIVE} struct Ask {{ users: {container} }}"
        );
        let editor = &mut Editor::new(&[("src/lib.rs", &lib), ("ask.json", "1")]);
        assert_eq!(
            !problems(editor, r#""${users[0].mail}""#).is_empty(),
            is_reported,
            "{container}"
        );
        assert_eq!(offered(editor, "ask.json", r#""${users[0].‸}""#), "email");
    }
}

#[test]
fn a_type_in_doubt_gets_no_error() {
    let deep = |open: &str, close: &str| format!("{}u8{}", open.repeat(5000), close.repeat(5000));
    for lib in [
        "mod a; use other::User; ASK",
        "mod a; use other::Person as User; ASK",
        "mod a; use other::*; ASK",
        "mod a; mod b { pub use other::User; } use b::User; ASK",
        "mod b { USER } use b::*; use other::*; ASK",
        "mod a; type User = serde_json::Value; ASK",
        "type User = Box<User>; ASK",
        "use b::User; mod b { pub use super::User; } ASK",
        "#[path = \"b.rs\"] mod a; use a::User; ASK",
        "#[cfg(unix)] USER #[cfg(windows)] struct User { nmae: u8 } ASK",
        "USER impl std::ops::Deref for User { type Target = Other; } ASK",
        "USER macro_rules! m { ($t:ty) => { impl Deref for $t {} } } ASK",
        "USER type Own = User; impl Deref for Own {} ASK",
        "USER use self::User as Own; impl Deref for Own {} ASK",
        "USER use std::ops::Deref as Wraps; impl Wraps for User {} ASK",
        "#[derive(Deref)] USER ASK",
        "#[add_fields] USER ASK",
        "fn f() { USER } use other::*; ASK",
        "USER fn f() { use other::*; ASK }",
        "USER fn f() { reply!(struct User = {}); ASK }",
        "USER fn f() { reply!(enum User = {}); ASK }",
        "mod a; use a::*; write_types!(); ASK",
        "enum User { A } ASK",
        "#[derive(Variants)] #[cfg_attr(unix, serde(untagged))] enum User { A { nmae: u8 } } ASK",
        &format!("USER {DERIVE} struct Ask<User> {{ user: User }}"),
        &format!("struct User {{ name: {} }} ASK", deep("Vec<", ">")),
        &format!("struct User {{ name: {} }} ASK", deep("&", "")),
        &format!("struct User {{ name: {} }} ASK", deep("(", ")")),
        &format!(
            "reply!(struct User = {{}}, types(a = {})); ASK",
            deep("&", "")
        ),
        &format!("reply!(#[doc = {}] struct User = {{}}); ASK", deep("-", "")),
        &format!("use {}; {} ASK", deep("a::{", "}"), deep("mod a {", "}")),
    ] {
        assert!(!is_reported(lib, &[]), "{lib}");
    }
    let newtypes = "macro_rules! id { ($n:ident) => { struct $n(u8); impl Deref for $n {} } }";
    assert!(is_reported("USER ASK", &[("src/ids.rs", newtypes)]));
    let near_the_limit = format!("struct User {{ name: {}u8 }} ASK", "&".repeat(33));
    assert!(is_reported(&near_the_limit, &[]));
}

#[test]
fn each_struct_that_shares_a_template_is_checked() {
    let lib = format!("{DERIVE} struct A {{ a: u8, both: u8 }} {DERIVE} struct B {{ both: u8 }}");
    let editor = &mut Editor::new(&[("src/lib.rs", &lib), ("ask.json", "1")]);
    assert_eq!(
        problems(editor, r#""${both} ${a}""#),
        "error [a] `B` has no field `a`"
    );
    assert_eq!(offered(editor, "ask.json", r#""${‸}""#), "a both");
}

#[test]
fn unsaved_rust_refreshes_the_template() {
    let editor = &mut package();
    editor.open("src/model.rs");
    assert_eq!(
        problems(editor, r#""${user.age}""#),
        "error [user.age] `User` has no field `age`"
    );
    editor.type_in(
        "src/model.rs",
        &MODEL.replace("pub boss", "pub age: u8, pub boss"),
    );
    assert_eq!(editor.problems("ask.json"), [""; 0]);
    let document = json!({"textDocument": {"uri": editor.uri("src/model.rs")}});
    editor.notify("textDocument/didClose", document);
    assert_eq!(editor.problems("ask.json").len(), 1);
}

#[test]
fn the_chat_example_is_understood() {
    let example = Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples/chat_loop");
    let editor = &mut Editor::new(&[]);
    let mut templates = Vec::new();
    for entry in ignore::Walk::new(&example).flatten() {
        let name = entry
            .path()
            .strip_prefix(&example)
            .unwrap()
            .to_str()
            .unwrap();
        if let Ok(text) = std::fs::read_to_string(entry.path()) {
            editor.save(name, &text);
            templates.extend(name.starts_with("templates").then(|| name.to_owned()));
        }
    }
    assert_eq!(templates.len(), 9);
    for name in &templates {
        editor.open(name);
        assert_eq!(editor.diagnostics(name), Some(Vec::new()), "{name}");
    }
    let name = "templates/anthropic/request.json";
    let text = std::fs::read_to_string(example.join(name)).unwrap();
    for (path, key) in [("${chat.", "history"), ("${b.Call.", "item_id")] {
        let offered = offered(editor, name, &text.replacen(path, &format!("{path}‸"), 1));
        assert!(offered.split(' ').any(|own| own == key), "{offered}");
    }
    editor.type_in(name, &text.replace("b.Call.name", "b.Call.nmae"));
    assert_eq!(
        editor.problems(name),
        ["error [b.Call.nmae] `Call` has no field `nmae`"]
    );
}
