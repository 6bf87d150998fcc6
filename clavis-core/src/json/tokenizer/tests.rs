use serde_core::de::IgnoredAny;

use super::*;

#[test]
fn accepts_what_serde_json_accepts_after_any_one_edit() {
    let document = r#" {"a": [1, -0.5e+3, true, false, null, [], {}],
        "é\n\u00e9": {"b": "a string that is long enough for each stage of the search \ud83d\ude00"}} "#;
    let edits = "{}[],:\"\\ \n\u{1}0-.eutné".split("");
    for (at, char) in document.char_indices() {
        let (before, after) = document.split_at(at);
        for edit in edits.clone() {
            for rest in [after, &after[char.len_utf8()..], ""] {
                let json = format!("{before}{edit}{rest}");
                assert_eq!(
                    check_json(&json, &Limits::DEFAULT).is_ok(),
                    serde_json::from_str::<IgnoredAny>(&json).is_ok(),
                    "{json}"
                );
            }
        }
    }
}

#[test]
fn decodes_as_serde_json_does_at_every_offset() {
    let specials = ["é", r"\n", r"\ud83d\ude00", r"\ud83d", r"\x", "\u{1f}"];
    for length in 0..100 {
        for special in specials {
            let plain = "a".repeat(length);
            let json = format!("\"{plain}{special}{plain}\"");
            let expected = serde_json::from_str::<String>(&json).ok();
            assert_eq!(decode_string(&json).map(Cow::into_owned), expected);
        }
    }
}

#[test]
fn skipping_returns_the_value_and_takes_no_stack() {
    let deep = "[".repeat(1 << 20) + &"]".repeat(1 << 20);
    let json = format!(r#"{{"deep": {deep} , "last": 7}}"#);
    let mut tokens = Tokenizer::new(&json);
    tokens.enter().unwrap();
    for (key, value) in [("deep", &*deep), ("last", "7")] {
        assert_eq!(tokens.next_key().unwrap().unwrap(), key);
        assert_eq!(tokens.skip_value().unwrap(), value);
    }
    assert_eq!(tokens.next_key().unwrap(), None);
    let error = check_json(&json, &Limits::DEFAULT).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit);
}

#[test]
fn an_error_gives_the_line_and_the_column() {
    let error = check_json("[1,\n \"é\" 2]", &Limits::DEFAULT).unwrap_err();
    assert_eq!(
        error.message(),
        "invalid JSON at line 2, column 6: expected a comma or a closing bracket"
    );
}
