clavis::reply!(struct Answer = include_str!("reply_loop_without_its_item.json"));

fn main() {}
