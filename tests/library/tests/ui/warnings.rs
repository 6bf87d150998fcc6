#![deny(warnings)]

fn main() {
    let _ = clavis::clavis!(include_str!("warnings.json"));
}
