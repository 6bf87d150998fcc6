#![deny(deprecated)]

use std::collections::BTreeMap;
use std::sync::Mutex;

#[derive(clavis::Variants, serde::Serialize)]
#[serde(rename_all = "lowercase")]
enum Block {
    Stop,
    Call { id: u8 },
}

#[derive(clavis::Payload, serde::Serialize)]
#[clavis({"name": "${name}"})]
struct User {
    name: String,
    token: String,
}

struct Row {
    id: u8,
}

#[derive(clavis::Payload)]
#[clavis([
    "${blocks[0] == 'Stop'}",
    {"$for": "${blocks[*].call}", "$each": "${item.idd?}"},
    "data:${png}",
    "${due?}",
    "${users}",
    "${indexed}",
    "${sizes.width} by ${sizes.length}",
    {"$if": "${locked}", "$then": 1},
    "${(rows where id == 1).length}",
    "${row._id}"
], strict = true)]
struct Request {
    blocks: Vec<Block>,
    png: Vec<u8>,
    due: Option<Option<u8>>,
    users: BTreeMap<u32, User>,
    indexed: indexmap::IndexMap<String, Vec<User>>,
    sizes: BTreeMap<String, u8>,
    locked: Mutex<Vec<Row>>,
    rows: Vec<Row>,
    row: Row,
    id: u8,
}

fn main() {}
