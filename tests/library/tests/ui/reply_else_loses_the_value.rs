use clavis::reply;

reply!(struct Answer = include_str!("reply_else_loses_the_value.json"));

fn main() {
    let _ = Answer::extract("{}").map(|answer| answer.id);
}
