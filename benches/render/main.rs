//! Every way of making the workloads' JSON, timed in one run. docs/performance.md has the method.

mod engines;
mod generated;
mod image;
mod peers;
mod structs;
mod timing;
#[path = "../../tests/workloads/mod.rs"]
mod workloads;

use std::hint::black_box;

use clavis::{Payload, Template};
use serde_json::Value;

use generated::VectorData;
use peers::Peers;
use timing::{Table, bytes, fresh, value};
use workloads::*;

/// Times one workload. Each contender starts from the data, so it pays for whatever it builds.
macro_rules! workloads {
    ($table:ident, [$($workload:expr),+], $type:ty, $name:ident) => {
        for workload in [$(&$workload),+] {
            let (data, context): ($type, Value) = (workload.data(), workload.data());
            let data = || black_box(&data);
            let context = || black_box(&context);
            let compiled = &workload.compiled;
            let parsed = Template::parse(workload.source).unwrap();
            let tools = structs::tools();
            let structs = || structs::$name(data(), &tools);
            let tree = || structs::trees::$name(data(), &tools);
            let jinja = engines::Jinja::new(workload);
            let output = data().render_string().unwrap();
            let contenders = vec![
                bytes("copy", |out| out.extend_from_slice(black_box(output.as_bytes()))),
                bytes("derive", |out| data().render_into(out).unwrap()),
                bytes("builder", |out| data().built().render_into(out).unwrap()),
                bytes("compiled", |out| compiled.render_into(context(), out).unwrap()),
                bytes("parsed", |out| parsed.render_into(context(), out).unwrap()),
                bytes("compiled from a struct", |out| compiled.render_into(data(), out).unwrap()),
                bytes("parsed from a struct", |out| parsed.render_into(data(), out).unwrap()),
                bytes("jiter", |out| data().jiter(out).unwrap()),
                bytes("sonic-rs", |out| sonic_rs::to_writer(out, &structs()).unwrap()),
                bytes("serde_json", |out| serde_json::to_writer(out, &structs()).unwrap()),
                bytes("json!", |out| serde_json::to_writer(out, &tree()).unwrap()),
                bytes("minijinja", |out| jinja.render(context(), out)),
                bytes("minijinja tuned", |out| jinja.render_tuned(out)),
                fresh("derive to String", || data().render_string().unwrap()),
                fresh("jsony", || data().jsony()),
                fresh("sailfish", || data().sailfish()),
                fresh("derive in to_vec", || serde_json::to_vec(&data().as_json()).unwrap()),
                fresh("builder in to_vec", || serde_json::to_vec(&data().built()).unwrap()),
                fresh("structs in to_vec", || serde_json::to_vec(&structs()).unwrap()),
                fresh("derive in to_vec_pretty", || serde_json::to_vec_pretty(&data().as_json()).unwrap()),
                fresh("structs in to_vec_pretty", || serde_json::to_vec_pretty(&structs()).unwrap()),
                value("derive to Value", || data().render().unwrap()),
                value("compiled to Value", || compiled.render(context()).unwrap()),
                value("json! to Value", tree),
            ];
            $table.measure(workload.name, &output, contenders);
        }
    };
}

fn main() {
    let mut table = Table::default();
    workloads!(table, [CHAT], ChatData, chat);
    workloads!(table, [EVENT], EventData, event);
    workloads!(table, [HISTORY], HistoryData, history);
    workloads!(
        table,
        [DOCUMENT, generated::code(), generated::japanese()],
        DocumentData,
        document
    );
    workloads!(table, [generated::vector()], VectorData, vector);
    table.print(&[
        ("derive", "copy"),
        ("jiter", "derive"),
        ("sonic-rs", "derive"),
        ("serde_json", "derive"),
        ("jsony", "derive to String"),
        ("structs in to_vec", "derive in to_vec"),
        ("structs in to_vec", "builder in to_vec"),
        ("structs in to_vec_pretty", "derive in to_vec_pretty"),
        ("serde_json", "compiled from a struct"),
        ("serde_json", "parsed from a struct"),
        ("json! to Value", "derive to Value"),
        ("minijinja", "parsed"),
    ]);
    image::table().print(&[
        ("base64 and serde_json", "derive"),
        ("base64's Simd and serde_json", "derive"),
    ]);
}
