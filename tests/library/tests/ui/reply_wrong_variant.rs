use clavis::reply;

reply!(struct Answer = include_str!("reply_wrong_variant.json"));

fn main() {
    let _ = Answer::extract("{}").map(|answer| answer.id);
}

// The readers of nested enums add no warning to the snapshot.
reply!(pub enum Step = {"$if": "${s}", "$is": {
    "Say": {"op": "say", "what": {"$if": "${s.Say}", "$is": {"Word": {"word": "${s.Say.Word}"}}}}
}});
