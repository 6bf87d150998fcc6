//! Fuzzes the reader that `reply!` generates. It must agree with serde_json on what is JSON and on each
//! value that it takes, and with the matcher on everything.
#![no_main]

use clavis::{Error, ErrorKind, Reply, reply};
use serde_json::Value;
use serde_json::value::RawValue;

reply!(struct Scalars = {
    "s": "${text = ''}", "i": "${integer = 0}", "f": "${float = 0.5}", "b": "${flag = false}", "v": "${any??}"
});

reply!(struct Nested = {
    "a": [{"j": "${json(inner)?}"}, "${second?}"],
    "u": {"$if": "${usage}", "$then": {"n": "${usage.count = 0}", "m": "${usage.more}"}},
    "l": {"$for": "${list = []}", "$each": {"t": "x", "k": {"n": 1}, "v": "${item}"}},
    "e": {"$for": "${blocks?}", "$each": {"$if": "${item}", "$is": {
        "A": {"t": "a", "v": "${item.A?}"},
        "B": {"t": "b", "d": {"t": "c", "v": "${item.B.value}"}},
        "C": {"t": "b"},
        "D": {"w": "${item.D}"},
        "E": "e"
    }}}
});

reply!(enum Event = {"$if": "${e}", "$is": {"A": {"type": "a", "v": "${e.A}"}, "B": {"type": null}}});

/// Reads `document` as a `T`, and checks that against serde_json and the matcher.
fn read<T: Reply + PartialEq + std::fmt::Debug>(document: &[u8]) -> Option<T> {
    let found = T::extract(document);
    let is_json = serde_json::from_slice::<&RawValue>(document).is_ok();
    assert!(is_json || found.is_err());
    // serde_json accepts half of a surrogate pair in a `RawValue`, and refuses it in a `Value`.
    if serde_json::from_slice::<Value>(document).is_ok() {
        assert_ne!(
            found.as_ref().err().map(Error::kind),
            Some(ErrorKind::Syntax)
        );
        // The generated reader gives up on a byte-order mark, so the matcher reads this.
        let matched = T::extract([b"\xef\xbb\xbf", document].concat());
        assert_eq!(
            found.as_ref().map_err(Error::kind),
            matched.as_ref().map_err(Error::kind)
        );
    }
    found.ok()
}

libfuzzer_sys::fuzz_target!(|document: &[u8]| {
    // A byte-order mark or a zero byte changes the encoding that the document is read in.
    if document.contains(&0) || !document.first().is_some_and(u8::is_ascii) {
        return;
    }
    read::<Nested>(document);
    read::<Event>(document);
    if let (Some(found), Ok(tree)) = (
        read::<Scalars>(document),
        serde_json::from_slice::<Value>(document),
    ) {
        let expected = Scalars {
            text: tree["s"].as_str().unwrap_or_default().to_owned(),
            integer: tree["i"].as_i64().unwrap_or_default(),
            float: tree["f"].as_f64().unwrap_or(0.5),
            flag: tree["b"] == true,
            any: tree
                .get("v")
                .map(|own| Some(own.clone()).filter(|own| !own.is_null())),
        };
        assert_eq!(found, expected);
    }
});
