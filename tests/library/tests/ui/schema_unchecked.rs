use clavis::{Payload, clavis};

#[derive(Payload)]
#[clavis({"shop": "north", "count": "${count}"}, strict = true, output_schema = "../cases/orders.json#order")]
struct Order {
    count: String,
}

fn main() {
    clavis!({}, unchecked = "/shop");
    clavis!({}, unchecked = ["/shop", "count"]);
}
