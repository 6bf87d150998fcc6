//! Fuzzes the framing of streams. The events and errors must be the same wherever the bytes are cut,
//! and wherever an iterator is dropped. The first byte picks a limit, and the next four the cuts.
#![no_main]

use std::error::Error as _;

use clavis::{Error, Options, Template};
use serde_json::value::RawValue;

fn describe(event: Result<Box<RawValue>, Error>) -> String {
    match event {
        Ok(json) => json.get().to_owned(),
        Err(error) => format!("{error:?} {:?}", error.source().map(ToString::to_string)),
    }
}

/// Pushes `stream` in chunks of these `sizes`, and takes at most `most` events of each push.
fn read(template: &Template, mut stream: &[u8], sizes: &[usize], most: usize) -> Vec<String> {
    let mut events = template.events();
    let mut all = Vec::new();
    for size in sizes.iter().cycle() {
        let chunk;
        (chunk, stream) = stream.split_at(stream.len().min(*size));
        all.extend(events.push(chunk).take(most).map(describe));
        if stream.is_empty() {
            break;
        }
    }
    all.extend(std::iter::from_fn(|| events.finish().transpose()).map(describe));
    all
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some(([limit, cuts @ ..], stream)) = input.split_first_chunk::<5>() else {
        return;
    };
    let options = match limit {
        0..128 => Options::new(),
        _ => Options::new().max_output(usize::from(limit - 128)),
    };
    let Ok(template) = Template::parse_with(r#""${event}""#, &options) else {
        return;
    };
    let sizes = cuts.map(|cut| usize::from(cut % 32) + 1);
    let whole = read(&template, stream, &[usize::MAX], usize::MAX);
    assert_eq!(read(&template, stream, &[1], usize::MAX), whole);
    assert_eq!(read(&template, stream, &sizes, usize::MAX), whole);
    assert_eq!(read(&template, stream, &sizes, sizes[0] % 2), whole);
    assert_eq!(
        Vec::from_iter(template.read_events(stream).map(describe)),
        whole
    );
});
