//! What rendering allocates, counted by the allocator.
#![allow(unsafe_code)]

#[cfg(feature = "schema")]
#[path = "../../workloads/strict.rs"]
mod strict;
#[path = "../../workloads/mod.rs"]
mod workloads;

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use clavis::{ErrorKind, Options, Payload, Template, clavis};
use serde_json::{Value, json};

use workloads::*;

thread_local! {
    /// This thread's allocations, its live bytes, and their peak.
    static COUNTS: Cell<(usize, isize, isize)> = const { Cell::new((0, 0, 0)) };
}

struct Counting;

// SAFETY: every call goes on to the system's allocator unchanged. Growing a block is left to the
// default, which holds the old and the new one at once: the worst case.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let (count, live, peak) = COUNTS.get();
        let live = live + layout.size() as isize;
        COUNTS.set((count + 1, live, peak.max(live)));
        // SAFETY: the caller's promise.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        let (count, live, peak) = COUNTS.get();
        COUNTS.set((count, live - layout.size() as isize, peak));
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(block, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// The result of `work`, how often it allocated, and the most bytes that it held.
fn measure<T>(work: impl FnOnce() -> T) -> (T, usize, usize) {
    COUNTS.set((0, 0, 0));
    let result = work();
    (result, COUNTS.get().0, COUNTS.get().2 as usize)
}

fn check(
    workload: &Workload,
    derived: &(impl Payload + serde::Serialize),
    built: &(impl Payload + serde::Serialize),
) {
    let expected = workload
        .compiled
        .render_string(&workload.data::<Value>())
        .unwrap();
    assert_eq!(
        Template::parse(workload.source)
            .unwrap()
            .render_string(derived)
            .unwrap(),
        expected
    );
    assert_eq!(
        serde_json::to_string(built).unwrap(),
        expected,
        "{}",
        workload.name
    );
    type Form<'f> = &'f dyn Fn(&mut Vec<u8>);
    let forms: [Form<'_>; 2] = [&|out| derived.render_into(out).unwrap(), &|out| {
        built.render_into(out).unwrap()
    }];
    for render in forms {
        let mut buffer = Vec::new();
        assert_ne!(measure(|| render(&mut buffer)).1, 0);
        buffer.clear();
        assert_eq!(measure(|| render(&mut buffer)).1, 0, "{}", workload.name);
        assert_eq!(buffer, expected.as_bytes());
    }
}

#[test]
fn typed_forms_give_the_dynamic_bytes_and_allocate_nothing_on_a_warm_buffer() {
    let (chat, event): (ChatData, EventData) = (CHAT.data(), EVENT.data());
    let (history, document): (HistoryData, DocumentData) = (HISTORY.data(), DOCUMENT.data());
    check(&CHAT, &chat, &chat.built());
    check(&EVENT, &event, &event.built());
    check(&HISTORY, &history, &history.built());
    check(&DOCUMENT, &document, &document.built());
}

#[test]
fn typed_conditions_and_comparisons_allocate_nothing() {
    #[derive(Payload)]
    #[clavis({"$for": "${users}", "$each": {"$if": "${item.id > 1 and item.name != skip and users}", "$then": "${loop.index}"}})]
    struct Filter<'a> {
        users: &'a [User],
        skip: &'a str,
    }
    let users = [(1, "a"), (2, "b"), (3, "c")].map(|(id, name)| User {
        id,
        name: name.into(),
    });
    let mut buffer = Vec::with_capacity(64);
    assert_eq!(
        measure(|| Filter {
            users: &users,
            skip: "b"
        }
        .render_into(&mut buffer)
        .unwrap())
        .1,
        0
    );
    assert_eq!(buffer, b"[2]");
}

#[test]
fn a_50_mb_string_takes_little_more_than_its_own_size() {
    const SIZE: usize = 50_000_000;
    let text = "a \"quoted\" line of some length, and é and $5 to end with\n".repeat(SIZE / 58);
    let context = json!({"model": "m", "document": text});
    let typed = Document::builder().model("m").document(&text).build();
    for (output, _, peak) in [
        measure(|| DOCUMENT.compiled.render_string(&context)),
        measure(|| typed.render_string()),
    ] {
        let output = output.unwrap();
        assert!(output.len() > text.len() && peak < SIZE * 3 / 2, "{peak}");
        assert!(output.capacity() < output.len() + output.len() / 7);
    }
}

#[test]
fn a_20_mb_image_passes_the_default_limits_and_is_not_copied() {
    #[derive(Payload)]
    #[clavis({"$if": "${image}", "$then": {"url": "data:${base64(image)}"}})]
    struct Derived<'a> {
        image: &'a [u8],
    }
    clavis!(struct Built = {"$if": "${image}", "$then": {"url": "data:${base64(image)}"}});
    let image = &vec![0_u8; 21_000_000];
    let expected = format!(r#"{{"url":"data:{}"}}"#, "A".repeat(28_000_000));
    for (output, _, peak) in [
        measure(|| Derived { image }.render_string()),
        measure(|| Built::builder().image(image).build().render_string()),
    ] {
        assert!(output.unwrap() == expected);
        assert!(peak < expected.len() * 9 / 8, "{peak}");
    }
}

#[test]
fn a_value_context_is_not_copied() {
    let context = json!({"a": 1, "unread": "x".repeat(1 << 20)});
    let (output, _, peak) = measure(|| clavis!(["${a}"]).render_string(&context).unwrap());
    assert_eq!(output, "[1]");
    assert!(peak < 1000, "{peak}");
}

#[test]
fn a_runaway_value_stops_before_it_becomes_a_tree() {
    let source = r#"{"$for": "${l}", "$each": {"$for": "${l}", "$each": {"a": {"b": 0}}}}"#;
    let template = Template::parse_with(source, &Options::new().max_output(32 << 20)).unwrap();
    let context = json!({"l": vec![0; 10_000]});
    let (result, _, peak) = measure(|| template.render(&context));
    assert_eq!(result.unwrap_err().kind(), ErrorKind::Limit);
    assert!(peak < 256 << 20, "{peak}");
}

#[cfg(feature = "schema")]
#[test]
fn enums_and_strict_payloads_allocate_nothing_on_a_warm_buffer() {
    fn check(payload: &impl Payload, unchecked: &impl Payload) {
        let mut buffer = Vec::with_capacity(1 << 20);
        assert_eq!(measure(|| payload.render_into(&mut buffer).unwrap()).1, 0);
        assert_eq!(buffer, unchecked.render_string().unwrap().as_bytes());
    }
    let structs: HistoryData = HISTORY.data();
    let (model, history) = (structs.model.as_str(), &strict::messages(&structs));
    check(&strict::EnumHistory { model, history }, &structs);
    check(&strict::StrictHistory { model, history }, &structs);
    check(
        &strict::StrictChat::from(CHAT.data::<ChatData>()),
        &CHAT.data::<ChatData>(),
    );
}

#[test]
fn an_endless_line_of_a_stream_takes_bounded_memory() {
    let template = Template::parse_with(r#""${n}""#, &Options::new().max_output(10_000)).unwrap();
    for (start, repeated, errors) in [
        (":", "x", 0),
        ("event: ", "x", 0),
        ("", " ", 0),
        ("", "<p>\n", 0),
        ("data: ", "x", 1),
        ("", "data\n", 1),
        ("{", "[\n", 1),
    ] {
        let (mut events, chunk) = (template.events::<Value>(), repeated.repeat(1000));
        let chunks = std::iter::once(start).chain(std::iter::repeat_n(&*chunk, 500));
        let (count, _, peak) = measure(|| chunks.map(|chunk| events.push(chunk).count()).sum());
        assert_eq!((errors, true), (count, peak < 40_000), "{start}{repeated}");
    }
}

#[test]
#[cfg(feature = "schema")]
fn a_row_over_a_shared_context_allocates_the_same_for_any_size_of_it() {
    use clavis::__private::cli::{context_of, value_of};
    use clavis::Context;

    let schema = json!({"properties": {"users": {"items": {"properties": {"role": {"default": "guest"}}}}}, "additionalProperties": {"type": "integer"}});
    let source = json!({"schemas": {"input": schema}, "template": ["${id}", "${users[0].role}"]});
    let template = Template::parse_with(
        &source.to_string(),
        &Options::new().dialect(clavis::Dialect::Clavis),
    )
    .unwrap();
    let cost = |size: usize| {
        let mut base = Value::from_iter((0..size).map(|n| (format!("k{n}"), n)));
        base["users"] = vec![json!({"name": "Mo"}); size].into();
        let base = base.to_string();
        let mut base = value_of(Context::parse(base.as_bytes(), &Options::new()).unwrap());
        base.share();
        let render = || {
            let row = Context::parse(br#"{"id": 7}"#, &Options::new()).unwrap();
            template
                .render_string(&context_of(base.clone()).merge(row))
                .unwrap()
        };
        render();
        let (json, allocations, peak) = measure(render);
        assert_eq!(json, r#"[7,"guest"]"#);
        (allocations, peak)
    };
    assert_eq!(cost(200), cost(5000));
}
