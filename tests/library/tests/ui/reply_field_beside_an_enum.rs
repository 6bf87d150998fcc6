use clavis::reply;

reply!(enum Answer = include_str!("reply_field_beside_an_enum.json"));

fn main() {
}
