use clavis::reply;

reply!(struct Answer = include_str!("reply_not_reversible.json"));

fn main() {
    let _ = Answer::extract("{}").map(|answer| answer.id);
}
