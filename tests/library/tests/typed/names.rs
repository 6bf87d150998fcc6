//! Where two keys have one Rust name, the exact spelling gets it.

use clavis::{Payload, clavis};

#[test]
fn a_field_that_is_spelt_as_the_key_wins() {
    struct Both {
        _id: u8,
        id: u8,
    }
    #[derive(serde::Serialize)]
    struct Serialized {
        _id: u8,
        id: u8,
    }
    #[derive(serde::Serialize)]
    struct Plain {
        id: u8,
    }
    let rendered = derived!(
        ["${_id}", "${id}", "${both._id}", "${both.id}", "${serialized._id}", "${plain._id}"],
        _id: u8 = 1,
        id: u8 = 2,
        both: Both = Both { _id: 3, id: 4 },
        serialized: Serialized = Serialized { _id: 5, id: 0 },
        plain: Plain = Plain { id: 6 },
    );
    assert_eq!(rendered.unwrap(), "[1,2,3,4,5,6]");
}

#[cfg(feature = "schema")]
clavis!(struct Query = {"doc": "${doc}", "sort": "${sort}"}, strict = true, output_schema = "names.schema.json");

#[cfg(feature = "schema")]
#[test]
fn a_schemas_setters_and_variants_go_by_the_exact_spelling() {
    let doc = QueryDoc::builder().id("public")._id("db").build();
    let query = Query::builder().doc(doc).sort(QuerySort::Created).build();
    assert_eq!(
        query.render_string().unwrap(),
        r#"{"doc":{"_id":"db","id":"public"},"sort":"created"}"#
    );
    assert_eq!(QuerySort::MinusCreated.as_str(), "-created");
}

#[cfg(feature = "schema")]
#[test]
fn numbered_names_keep_their_meaning_with_a_warning() {
    #[expect(deprecated)]
    let doc = QueryDoc::builder().id_2("public").build();
    assert_eq!(doc, QueryDoc::builder().id("public").build());
    #[expect(deprecated)]
    let created = QuerySort::Created2;
    assert_eq!(created.as_str(), "created");
    assert_eq!(QuerySort::Created3.as_str(), "+created");
}

#[test]
fn a_templates_setters_and_constructors_go_by_the_exact_spelling() {
    clavis!(struct Ids = ["${_id}", "${id}", "${doc._id}", "${doc.id}", "${-id}"]);
    let ids = Ids::builder()
        ._id(1)
        .id(2)
        .doc__id(3)
        .doc_id(4)
        .minus_id(5)
        .build();
    assert_eq!(ids.render_string().unwrap(), "[1,2,3,4,5]");

    clavis!(struct Sort = {"$for": "${by}", "$each": {"$if": "${item}", "$is": {
        "-age": ["desc", "${item['-age']}"], "age": ["asc"]}}});
    let by = [
        SortByItem::age().build(),
        SortByItem::minus_age().value(1).build(),
    ];
    let sort = Sort::builder().by(by).build();
    assert_eq!(sort.render_string().unwrap(), r#"[["asc"],["desc",1]]"#);
}
