clavis::clavis!(struct Chat = {"model": "${model}", "text": "${text}", "user": "${user.name}"});

fn main() {
    let _ = Chat::builder().text("a").user_name("b").build();
}
