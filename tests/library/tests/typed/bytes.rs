//! Bytes, and `base64` of them.

use std::cell::Cell;
use std::ops::Deref;

use clavis::{ErrorKind, Payload, clavis};
use serde_json::json;

#[test]
fn base64_takes_bytes_of_any_type() {
    struct Blob([u8; 3]);
    impl AsRef<[u8]> for Blob {
        fn as_ref(&self) -> &[u8] {
            &self.0
        }
    }
    const PNG: [u8; 3] = [137, 80, 78];
    let rendered = derived!(
        ["data:${base64(vector)}", "${base64(slice)}", "${base64(array)}", "${base64(blob)}",
         "${base64(value)}", "${base64(none)?}", "${uc(base64(text))}"],
        vector: Vec<u8> = PNG.into(),
        slice: &'static [u8] = &PNG,
        array: [u8; 3] = PNG,
        blob: Blob = Blob(PNG),
        value: serde_json::Value = PNG.into(),
        none: Option<Vec<u8>> = None,
        text: String = "hi".into(),
    );
    let expected = r#"["data:iVBO","iVBO","iVBO","iVBO","iVBO","AGK="]"#;
    assert_eq!(rendered.unwrap(), expected);

    clavis::clavis!(struct Built = ["${base64(png)}"], strict = true);
    let built = Built::builder().png(&PNG[..]).build();
    assert_eq!(built.render_string().unwrap(), r#"["iVBO"]"#);
}

#[test]
fn base64_takes_the_text_of_a_type_that_serde_writes_as_text() {
    struct Digest([u8; 1]);
    impl Deref for Digest {
        type Target = [u8];

        fn deref(&self) -> &[u8] {
            &self.0
        }
    }
    impl serde::Serialize for Digest {
        fn serialize<S: serde::Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
            to.collect_str(&format_args!("{:x}", self.0[0]))
        }
    }
    let rendered = derived!(["${base64(digest) == base64('ff')}"], digest: Digest = Digest([255]));
    assert_eq!(rendered.unwrap(), "[true]");
}

/// Base64 as RFC 4648 defines it, bit by bit.
fn reference(bytes: &[u8]) -> String {
    let alphabet = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    let bit = |at: usize| bytes.get(at / 8).map_or(0, |byte| byte >> (7 - at % 8) & 1);
    let symbol = |start: usize| (start..start + 6).fold(0, |index, at| index * 2 + bit(at));
    let symbols = (0..bytes.len() * 8).step_by(6).map(symbol);
    let text = String::from_iter(symbols.map(|index| char::from(alphabet[usize::from(index)])));
    text + ["", "==", "="][bytes.len() % 3]
}

#[test]
fn base64_is_right_around_the_lengths_of_vectors_and_chunks() {
    #[derive(Payload)]
    #[clavis(["${base64(bytes)}", "<${base64(bytes)}>", "${'' + base64(bytes)}", "${base64(text)}"])]
    struct Derived<'a> {
        bytes: &'a [u8],
        text: &'a str,
    }
    clavis!(struct Built = ["${base64(bytes)}", "<${base64(bytes)}>", "${'' + base64(bytes)}", "${base64(text)}"]);

    for length in (0..=300).chain(3060..=3210).chain(6140..=6150) {
        let bytes =
            &Vec::from_iter((0..length).map(|at: usize| (at * 167 + at / 256 + length) as u8));
        let text = &String::from_iter(bytes.iter().map(|byte| char::from(byte & 127)));
        let whole = reference(bytes);
        let expected = json!([
            whole,
            format!("<{whole}>"),
            whole,
            reference(text.as_bytes())
        ]);
        let derived = Derived { bytes, text };
        assert_eq!(derived.render().unwrap(), expected);
        assert_eq!(derived.render_string().unwrap(), expected.to_string());
        let built = Built::builder().bytes(bytes).text(text).build();
        assert_eq!(built.render_string().unwrap(), expected.to_string());
    }
}

#[test]
fn base64_does_not_let_serde_visit_the_bytes() {
    thread_local!(static VISITS: Cell<usize> = const { Cell::new(0) });
    struct Blob([u8; 3]);
    impl AsRef<[u8]> for Blob {
        fn as_ref(&self) -> &[u8] {
            &self.0
        }
    }
    impl serde::Serialize for Blob {
        fn serialize<S: serde::Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
            to.collect_seq(self.0.iter().inspect(|_| VISITS.set(VISITS.get() + 1)))
        }
    }
    let rendered = derived!(
        ["${base64(blob)}", "${base64(none)?}"],
        blob: Blob = Blob([137, 80, 78]),
        none: Option<Blob> = None,
    );
    assert_eq!(rendered.unwrap(), r#"["iVBO"]"#);
    assert_eq!(VISITS.get(), 0);
}

#[test]
fn a_setter_treats_bytes_as_any_other_list() {
    clavis!(struct Uses = [
        "${list}", "${base64(list)}", "${size(list)}", "${type(list)}", "${list.length}", "${list[1]?}",
        "${if(list, 'some', 'none')}", "${list == [1, 2]}", "${list != null}", "${list = 0}", "${list??}",
        {"$for": "${list}", "$each": "${item + 1}"}
    ]);
    let start = Uses::builder;
    assert_eq!(
        start().list([1_u8, 2]).build().render_string().unwrap(),
        r#"[[1,2],"AQI=",2,"array",2,2,"some",true,true,[1,2],[1,2],[2,3]]"#
    );
    for bytes in [vec![], vec![1_u8, 2]] {
        let wide = start()
            .list(Vec::from_iter(bytes.iter().map(|byte| u16::from(*byte))))
            .build();
        let lent = start().list(&bytes).build();
        for built in [
            start().list(bytes.clone()).build(),
            lent.clone().into_owned(),
            lent,
        ] {
            assert_eq!(
                built.render_string().unwrap(),
                wide.render_string().unwrap()
            );
            assert_eq!(format!("{built:?}"), format!("{wide:?}"));
            assert_eq!(built, wide);
        }
    }
}

#[test]
fn base64_in_a_builder_keeps_to_max_output() {
    clavis!(struct Small = ["${base64(bytes)}"], max_output = 100);
    let error = Small::builder()
        .bytes([0_u8; 90])
        .build()
        .render_string()
        .unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit);
}

#[test]
fn a_payload_that_borrows_bytes_can_be_shared_between_threads() {
    clavis!(struct Upload = ["${base64(bytes)}"]);
    let bytes = vec![137_u8, 80, 78];
    let upload = Upload::builder().bytes(&bytes).build();
    let copy = upload.clone();
    std::thread::scope(|scope| {
        scope.spawn(|| assert_eq!(upload.render_string().unwrap(), r#"["iVBO"]"#));
        scope.spawn(move || assert_eq!(copy.render_string().unwrap(), r#"["iVBO"]"#));
    });
}
