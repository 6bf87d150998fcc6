//! A request with an image that is given as bytes. Its peers must encode the image first, so it has a
//! table of its own.

use std::hint::black_box;

use base64::engine::{Simd, general_purpose::PAD};
use base64::prelude::{BASE64_STANDARD, Engine};
use clavis::Payload;
use serde::Serialize;

use crate::generated;
use crate::structs::Message;
use crate::timing::{Table, bytes};

struct Question {
    model: &'static str,
    text: &'static str,
    image: Vec<u8>,
}

/// Anthropic's form, in which the image is a whole value.
#[derive(Payload)]
#[clavis({"model": "${question.model}", "max_tokens": 1024, "messages": [{"role": "user", "content": [
    {"type": "text", "text": "${question.text}"},
    {"type": "image", "source": {"type": "base64", "media_type": "image/png", "data": "${base64(question.image)}"}}
]}]})]
struct WholeValue<'a> {
    question: &'a Question,
}

/// OpenAI's form, in which the image is the end of a URL.
#[derive(Payload)]
#[clavis({"model": "${question.model}", "max_tokens": 1024, "messages": [{"role": "user", "content": [
    {"type": "text", "text": "${question.text}"},
    {"type": "image_url", "image_url": {"url": "data:image/png;base64,${base64(question.image)}"}}
]}]})]
struct DataUrl<'a> {
    question: &'a Question,
}

#[derive(Serialize)]
struct Request<'a> {
    model: &'a str,
    max_tokens: u32,
    messages: [Message<'a, [Block<'a>; 2]>; 1],
}

#[derive(Serialize)]
#[serde(tag = "type", rename_all = "snake_case")]
enum Block<'a> {
    Text { text: &'a str },
    Image { source: Source<'a> },
    ImageUrl { image_url: Url<'a> },
}

#[derive(Serialize)]
struct Source<'a> {
    r#type: &'a str,
    media_type: &'a str,
    data: &'a str,
}

#[derive(Serialize)]
struct Url<'a> {
    url: &'a str,
}

impl Question {
    fn write(&self, image: Block<'_>, out: &mut Vec<u8>) {
        let request = Request {
            model: self.model,
            max_tokens: 1024,
            messages: [Message {
                role: "user",
                content: [Block::Text { text: self.text }, image],
            }],
        };
        serde_json::to_writer(out, &request).unwrap();
    }

    fn write_whole_value(&self, engine: &impl Engine, out: &mut Vec<u8>) {
        let source = Source {
            r#type: "base64",
            media_type: "image/png",
            data: &engine.encode(&self.image),
        };
        self.write(Block::Image { source }, out);
    }

    fn write_data_url(&self, engine: &impl Engine, out: &mut Vec<u8>) {
        let mut url = String::with_capacity(32 + self.image.len().div_ceil(3) * 4);
        url.push_str("data:image/png;base64,");
        engine.encode_string(&self.image, &mut url);
        let image_url = Url { url: &url };
        self.write(Block::ImageUrl { image_url }, out);
    }
}

pub fn table() -> Table {
    let question = &Question {
        model: "large-2",
        text: "What is the total on this receipt?",
        image: generated::image(),
    };
    let simd = Simd::standard(PAD);
    let mut table = Table::default();
    macro_rules! measure {
        ($name:literal, $payload:ident, $peer:ident) => {
            let payload = $payload { question };
            let question = || black_box(question);
            let contenders = vec![
                bytes("derive", |out| {
                    black_box(&payload).render_into(out).unwrap()
                }),
                bytes("base64 and serde_json", |out| {
                    question().$peer(&BASE64_STANDARD, out)
                }),
                bytes("base64's Simd and serde_json", |out| {
                    question().$peer(&simd, out)
                }),
            ];
            table.measure($name, &payload.render_string().unwrap(), contenders);
        };
    }
    measure!("image", WholeValue, write_whole_value);
    measure!("image URL", DataUrl, write_data_url);
    table
}
