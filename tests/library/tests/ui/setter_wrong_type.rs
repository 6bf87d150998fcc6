clavis::clavis!(struct Chat = {"max_tokens": "${max_tokens = 1024}"});

fn main() {
    let _ = Chat::builder().max_tokens("many").build();
}
