//! The workloads whose data is generated, from a fixed seed.

use clavis::{Payload, clavis};
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::workloads::{DOCUMENT, Workload};

clavis!(pub struct Vector = include_str!("vector.template.json"));

#[derive(Deserialize, Serialize, Payload)]
#[clavis(include_str!("vector.template.json"))]
pub struct VectorData {
    pub id: String,
    pub embedding: Vec<f32>,
}

impl VectorData {
    pub fn built(&self) -> Vector<'_> {
        Vector::builder()
            .id(&self.id)
            .embedding(&self.embedding)
            .build()
    }
}

/// Knuth's linear congruential generator. Only its high bits are random enough to use.
fn random() -> impl Iterator<Item = usize> {
    let next = |state: &u64| {
        Some(
            state
                .wrapping_mul(6_364_136_223_846_793_005)
                .wrapping_add(1),
        )
    };
    std::iter::successors(Some(1), next).map(|state| (state >> 33) as usize)
}

/// 1,536 `f32` values, distributed roughly like the components of a unit-length embedding.
pub fn vector() -> Workload {
    let mut uniform = random().map(|bits| bits as f64 / f64::from(1 << 30) - 1.0);
    let embedding =
        Vec::from_iter((0..1536).map(|_| (uniform.by_ref().take(3).sum::<f64>() * 0.0255) as f32));
    Workload {
        name: "vector",
        source: include_str!("vector.template.json"),
        context: serde_json::to_string(&VectorData {
            id: "doc-17".into(),
            embedding,
        })
        .unwrap()
        .leak(),
        compiled: clavis!(include_str!("vector.template.json")),
    }
}

/// A megabyte of random bytes, which is how a compressed image looks to an encoder.
pub fn image() -> Vec<u8> {
    random()
        .take(1_000_000)
        .map(|bits| (bits >> 23) as u8)
        .collect()
}

/// The document's template, with 20 KB of `pieces` in a random order.
fn document(name: &'static str, pieces: &[&str]) -> Workload {
    let mut text = String::new();
    let mut choices = random();
    while text.len() < 20_000 {
        text += pieces[choices.next().unwrap() % pieces.len()];
    }
    Workload {
        name,
        context: json!({"model": "large-2", "document": text})
            .to_string()
            .leak(),
        compiled: DOCUMENT.compiled.clone(),
        ..DOCUMENT
    }
}

/// Source code, with an escape about every ten bytes.
pub fn code() -> Workload {
    let lines = [
        "\tif err := store.Save(ctx, order); err != nil {\n",
        "\t\treturn fmt.Errorf(\"save: %w\", err)\n",
        "\t}\n",
        "\tlog.Printf(\"sent %d rows\\n\", count)\n",
        "func handle(w http.ResponseWriter, r *http.Request) {\n",
        "\tname := r.FormValue(\"name\")\n",
        "\ttotal += line.Price * line.Count\n",
        "}\n\n",
    ];
    document("code", &lines)
}

pub fn japanese() -> Workload {
    let sentences = [
        "ご注文の商品は本日発送いたしました。",
        "配達は明日の午前中の予定です。",
        "住所の変更は「設定」から行えます。",
        "返金には三日ほどかかります。",
        "在庫を確認しております。\n",
    ];
    document("japanese", &sentences)
}
