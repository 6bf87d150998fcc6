//! What a template asks of a context that is a struct.

use std::cell::Cell;
use std::collections::BTreeMap;

use clavis::{Options, Template, clavis};
use serde::{Serialize, Serializer};

/// The template from the macro and from the interpreter.
macro_rules! engines {
    ($source:literal, strict = $strict:literal) => {
        [
            clavis!($source, strict = $strict),
            Template::parse_with($source, &Options::new().strict($strict)).unwrap(),
        ]
    };
}

/// A value that counts how often it is serialized, and gives that count.
#[derive(Default)]
struct Counter(Cell<u32>);

impl Serialize for Counter {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        self.0.set(self.0.get() + 1);
        self.0.get().serialize(to)
    }
}

#[derive(Default, Serialize)]
struct Part {
    read: Counter,
    unread: Counter,
}

#[derive(Default, Serialize)]
struct Context {
    unread: Counter,
    note: &'static str,
    part: Part,
    list: [Part; 2],
}

impl Context {
    fn unread_counts(&self) -> [u32; 3] {
        [&self.unread, &self.part.unread, &self.list[1].unread].map(|counter| counter.0.get())
    }
}

#[test]
fn only_the_fields_that_are_read_are_serialized() {
    let strict = engines!(
        r#"["${part.read}", {"$for": "${list}", "$each": "${item.read}"}]"#,
        strict = true
    );
    let recursive = engines!(r#"["${part.read}", [1, 1]]"#, strict = false);
    for template in strict.into_iter().chain(recursive) {
        let context = Context::default();
        assert_eq!(template.render_string(&context).unwrap(), "[1,[1,1]]");
        assert_eq!(context.unread_counts(), [0; 3]);
    }
}

#[test]
fn a_reference_reaches_the_other_fields_and_none_is_serialized_twice() {
    for template in engines!(
        r#"["${note}", "${part.read}", "${list[0].read}"]"#,
        strict = false
    ) {
        let context = Context {
            note: "${part} ${unread}",
            ..Context::default()
        };
        assert_eq!(
            template.render_string(&context).unwrap(),
            r#"["{\"read\":1,\"unread\":1} 1",1,1]"#
        );
        assert_eq!(context.unread_counts(), [1; 3]);
    }
}

#[test]
fn a_field_that_is_not_read_is_still_suggested() {
    for template in engines!(r#""${part.unraed}""#, strict = true) {
        assert_eq!(
            template.render(&Context::default()).unwrap_err().help(),
            Some("did you mean `unread`?")
        );
    }
}

#[test]
fn a_repeated_key_keeps_its_last_value_in_small_and_large_objects() {
    #[derive(Serialize)]
    struct Flat {
        k0: usize,
        #[serde(flatten)]
        rest: BTreeMap<String, usize>,
    }
    for template in engines!(
        r#"["${a[0].k0}", "${a[0].length}", "${b}"]"#,
        strict = false
    ) {
        for size in [2, 50] {
            let flat = Flat {
                k0: 99,
                rest: (0..size)
                    .map(|number| (format!("k{number}"), number))
                    .collect(),
            };
            let output =
                template.render_string(&BTreeMap::from([("a", vec![flat]), ("b", Vec::new())]));
            assert_eq!(output.unwrap(), format!("[0,{size},[]]"));
        }
    }
}

#[test]
fn nothing_is_read_from_a_value_that_a_repeated_key_replaced() {
    #[derive(Serialize)]
    struct Twice {
        part: Part,
        #[serde(rename = "part")]
        later: BTreeMap<&'static str, u8>,
    }
    for template in engines!(r#"["${part.read = 0}", "${part.read}"]"#, strict = true)
        .into_iter()
        .chain(engines!(r#"["${part.read}"]"#, strict = true))
    {
        let twice = Twice {
            part: Part::default(),
            later: BTreeMap::new(),
        };
        let error = template.render_string(&twice).unwrap_err();
        assert_eq!(error.kind(), clavis::ErrorKind::MissingKey);
    }
}

#[test]
fn a_container_is_not_taken_for_the_last_scalar_in_it() {
    #[derive(Serialize)]
    struct Containers {
        raw: Box<serde_json::value::RawValue>,
        pair: (u8, bool),
        variant: Result<&'static str, ()>,
        none: Option<u8>,
    }
    let context = Containers {
        raw: serde_json::from_str(r#"{"a": [1]}"#).unwrap(),
        pair: (2, true),
        variant: Ok("x"),
        none: None,
    };
    for template in engines!(
        r#"["${raw}", "${pair}", "${variant}", "${none}"]"#,
        strict = true
    ) {
        assert_eq!(
            template.render_string(&context).unwrap(),
            r#"[{"a":[1]},[2,true],{"Ok":"x"},null]"#
        );
    }
}

#[test]
fn a_field_may_render_a_template_of_its_own() {
    struct Rendered<'t>(&'t Template);
    impl Serialize for Rendered<'_> {
        fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
            let inner = BTreeMap::from([("a", "in"), ("b", "ner")]);
            to.serialize_str(&self.0.render_string(&inner).unwrap())
        }
    }
    #[derive(Serialize)]
    struct Outer<'t> {
        a: &'static str,
        b: Rendered<'t>,
    }
    for template in engines!(r#""${a}-${b}""#, strict = true) {
        let outer = Outer {
            a: "out",
            b: Rendered(&template),
        };
        for _ in 0..2 {
            assert_eq!(template.render(&outer).unwrap(), r#"out-"in-ner""#);
        }
    }
}

#[test]
fn variants_are_read_in_the_form_that_serde_gives_them() {
    #[derive(Serialize)]
    enum Shape {
        Square { side: u8, colour: u8 },
        Line(u8, u8),
        Wrapped(Part),
    }
    for template in engines!(
        r#"["${Square.side?}", "${Line?}", "${Wrapped.read?}"]"#,
        strict = true
    ) {
        let shapes = [
            Shape::Square { side: 3, colour: 0 },
            Shape::Line(4, 5),
            Shape::Wrapped(Part::default()),
        ];
        assert_eq!(
            shapes.map(|shape| template.render_string(&shape).unwrap()),
            ["[3]", "[[4,5]]", "[1]"]
        );
    }
}

#[test]
fn a_placeholder_in_a_default_keeps_its_own_value() {
    #[derive(Serialize)]
    struct Row {
        #[serde(skip_serializing_if = "Option::is_none")]
        label: Option<&'static str>,
    }
    #[derive(Serialize)]
    struct Labels {
        first: &'static str,
        last: &'static str,
        rows: [Row; 2],
    }
    let context = Labels {
        first: "",
        last: "",
        rows: [Row { label: Some("x") }, Row { label: None }],
    };
    for template in engines!(
        r#"{"$for": "${rows}", "$each": {"$if": "${item.label = ${first}${last}}", "$then": 1, "$else": 0}}"#,
        strict = true
    ) {
        assert_eq!(template.render_string(&context).unwrap(), "[1,0]");
    }
}
