clavis::clavis!(struct Chat = ["${user.name}", "${userName}"]);

fn main() {}
