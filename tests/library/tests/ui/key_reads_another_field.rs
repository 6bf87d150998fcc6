#![deny(deprecated)]

#[derive(clavis::Payload, serde::Serialize)]
#[clavis(["${-amount}", "${_id}"], strict = true)]
struct Refund {
    amount: i32,
    #[serde(rename = "_id")]
    database_id: u8,
    id: u8,
}

fn main() {}
