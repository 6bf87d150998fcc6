//! The documents that are read. They have the keys, the order and the white space of the vendors' own.

use std::fmt::Write;

fn prose(sentences: usize) -> String {
    let sentence = r#"I looked at the order that you call \"urgent\". It left our warehouse on Monday, and the courier has it now.\n"#;
    sentence.repeat(sentences)
}

/// A chat completion with text, two calls, and the log probabilities of this many tokens.
pub fn chat(tokens: usize) -> String {
    let call = |n: u8| {
        format!(
            r#"          {{
            "id": "call_{n:024}",
            "type": "function",
            "function": {{
              "name": "find_order",
              "arguments": "{{\"order_id\":\"A-{n}\",\"with_lines\":true}}"
            }}
          }}"#
        )
    };
    let token = |n| {
        let logprob = -0.001 * n as f64;
        format!(
            r#"{{"token":" order","logprob":{logprob:?},"bytes":[32,111,114,100,101,114],"top_logprobs":[]}}"#
        )
    };
    let (text, first, second) = (prose(9), call(1), call(2));
    let logprobs = Vec::from_iter((0..tokens).map(token)).join(",");
    format!(
        r#"{{
  "id": "chatcmpl-000000000000000000000000001",
  "object": "chat.completion",
  "created": 1790000000,
  "model": "large-2",
  "choices": [
    {{
      "index": 0,
      "message": {{
        "role": "assistant",
        "content": "{text}",
        "tool_calls": [
{first},
{second}
        ],
        "refusal": null,
        "annotations": []
      }},
      "logprobs": {{"content": [{logprobs}]}},
      "finish_reason": "tool_calls"
    }}
  ],
  "usage": {{
    "prompt_tokens": 1117,
    "completion_tokens": 246,
    "total_tokens": 1363,
    "prompt_tokens_details": {{
      "cached_tokens": 0,
      "audio_tokens": 0
    }},
    "completion_tokens_details": {{
      "reasoning_tokens": 0,
      "audio_tokens": 0,
      "accepted_prediction_tokens": 0,
      "rejected_prediction_tokens": 0
    }}
  }},
  "service_tier": "default",
  "system_fingerprint": "fp_0000000001"
}}"#
    )
}

/// A message in Anthropic's style, with thinking, text and a call.
pub fn message() -> String {
    let (thinking, signature, text) = (prose(4), "EqQBCkYIBxgCKkB0".repeat(32), prose(3));
    format!(
        r#"{{"model":"large-2","id":"msg_000000000000000000000001","type":"message","role":"assistant","content":[{{"type":"thinking","thinking":"{thinking}","signature":"{signature}"}},{{"type":"text","text":"{text}"}},{{"type":"tool_use","id":"toolu_000000000000000000000001","name":"find_order","input":{{"order_id":"A-1"}}}}],"stop_reason":"tool_use","stop_sequence":null,"usage":{{"input_tokens":1117,"cache_creation_input_tokens":0,"cache_read_input_tokens":0,"cache_creation":{{"ephemeral_5m_input_tokens":0,"ephemeral_1h_input_tokens":0}},"output_tokens":246,"service_tier":"standard"}}}}"#
    )
}

/// A stream with one event for each of 200 words.
fn stream(event: impl Fn(&str) -> String, last: &str) -> String {
    let words = "The order left our warehouse on Monday, and the courier has it now.".split(' ');
    let events = words.cycle().take(200).map(event);
    events.chain([last.to_owned()]).collect()
}

/// A stream in OpenAI's style.
pub fn chunks() -> String {
    let event = |word: &str| {
        format!(
            r#"data: {{"id":"chatcmpl-000000000000000000000000001","object":"chat.completion.chunk","created":1790000000,"model":"large-2","service_tier":"default","system_fingerprint":"fp_0000000001","choices":[{{"index":0,"delta":{{"content":" {word}"}},"logprobs":null,"finish_reason":null}}],"usage":null,"obfuscation":"aB3dE6gH"}}"#
        ) + "\n\n"
    };
    stream(event, "data: [DONE]\n\n")
}

/// A stream in Anthropic's style.
pub fn events() -> String {
    let event = |word: &str| {
        let data = format!(
            r#"{{"type":"content_block_delta","index":0,"delta":{{"type":"text_delta","text":" {word}"}}}}"#
        );
        format!("event: content_block_delta\ndata: {data}\n\n")
    };
    stream(
        event,
        "event: message_stop\ndata: {\"type\":\"message_stop\"}\n\n",
    )
}

/// Four vectors of 1,536 floats, each on a line of its own.
pub fn embeddings() -> String {
    let mut state = 1_u32;
    let mut json = String::from("{\n  \"object\": \"list\",\n  \"data\": [");
    for index in 0..4 {
        let comma = if index == 0 { "" } else { "," };
        write!(json, "{comma}\n    {{\n      \"object\": \"embedding\",\n      \"index\": {index},\n      \"embedding\": [").unwrap();
        for at in 0..1536 {
            state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            let float = (state as f32 / u32::MAX as f32 - 0.5) / 10.0;
            write!(
                json,
                "{}\n        {float:?}",
                if at == 0 { "" } else { "," }
            )
            .unwrap();
        }
        json += "\n      ]\n    }";
    }
    json + "\n  ],\n  \"model\": \"embed-1\",\n  \"usage\": {\n    \"prompt_tokens\": 8,\n    \"total_tokens\": 8\n  }\n}"
}
