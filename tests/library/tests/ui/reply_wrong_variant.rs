use clavis::reply;

reply!(struct Answer = include_str!("reply_wrong_variant.json"));

fn main() {
    let _ = Answer::extract("{}").map(|answer| answer.id);
}
