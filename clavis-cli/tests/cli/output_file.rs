//! What `--output-file` does to each kind of file.
#![cfg(unix)]

use std::fs;
use std::io::Write;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::Command;

use crate::{Ran, Shell, ran};

const A: (&str, &str) = ("t.json", r#""${a}""#);
const NOBODY: u32 = 65534;

impl Shell {
    fn text_of(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    fn metadata(&self, name: &str) -> fs::Metadata {
        fs::metadata(self.0.path().join(name)).unwrap()
    }

    fn set_mode(&self, name: &str, mode: u32) {
        fs::set_permissions(self.0.path().join(name), fs::Permissions::from_mode(mode)).unwrap();
    }

    fn is_root(&self) -> bool {
        self.metadata(".").uid() == 0
    }

    /// Writes `2` to the file `name` as a user whom permissions bind.
    fn write_unprivileged(&self, name: &str) -> Ran {
        // That user may be unable to reach the build's folder. If this process made the copy, a child
        // of another test could inherit it while it is open, and it could not be run.
        self.script("cp \"$(command -v clavis)\" .; chmod 755 . clavis");
        let mut command = self.command("./clavis");
        if self.is_root() {
            command.uid(NOBODY).gid(NOBODY);
        }
        command.args(["eval", "1+1", "-n", "--output-file", name]);
        ran(command.output().unwrap())
    }
}

/// Checks that `script` succeeds in an empty folder, and prints `expected`.
fn prints(script: &str, expected: &str) {
    let (status, out, error) = Shell::with(&[A]).script(&format!("set -e; {script}"));
    assert_eq!((status, &*out), (0, expected), "{script}: {error}");
}

#[test]
fn a_descriptor_is_written_where_the_shell_left_it() {
    let mut names = vec![
        ("/dev/stdout", 1),
        ("/dev/stderr", 2),
        ("/dev/fd/7", 7),
        ("link", 7),
    ];
    if cfg!(target_os = "linux") {
        names.push(("/proc/self/fd/7", 7));
    }
    for (name, fd) in names {
        let group = format!("ln -s /dev/fd/7 link; {{ echo 1 >&{fd}; $W {name}; echo 3 >&{fd}; }}");
        prints(&format!("{group} {fd}>log; cat log"), "1\n2\n3\n");
        prints(
            &format!("echo 0 >log; {group} {fd}>>log; cat log"),
            "0\n1\n2\n3\n",
        );
    }
    prints("$W /dev/stdout | cat", "2\n");
}

#[test]
#[cfg(target_os = "linux")]
fn the_descriptor_of_another_process_is_appended_to() {
    prints(
        "echo 1 >log; exec 7>>log; $W /proc/$$/fd/7; echo 3 >&7; cat log",
        "1\n2\n3\n",
    );
}

#[test]
fn a_descriptor_that_is_closed_or_for_reading_is_an_error() {
    prints("echo 1 >in; $W /dev/fd/7 7<in || cat in", "1\n");
    prints("$W /dev/fd/7 7>&- || echo $?", "1\n");
}

#[test]
fn a_named_pipe_stays_one() {
    prints("mkfifo pipe; cat pipe & $W pipe; wait; test -p pipe", "2\n");
}

#[test]
fn links_stay_links() {
    prints("echo old >f; ln -s f a; $W a; test -L a; cat f", "2\n");
    let chain = "mkdir d; ln -s later d/b; ln -s d/b a; $W a; test -L a; test -L d/b";
    prints(&format!("{chain}; cat d/later"), "2\n");
    prints("ln -s a b; ln -s b a; $W a || test -L a; echo $?", "0\n");
    for old in ["", "a longer text"] {
        prints(
            &format!("printf '{old}' >a; ln a b; $W a; cat a b"),
            "2\n2\n",
        );
    }
}

#[test]
fn a_plain_file_is_replaced_in_one_step_and_keeps_its_owner_and_mode() {
    let shell = Shell::with(&[("out", "old")]);
    if shell.is_root() {
        chown(shell.0.path().join("out"), Some(1234), Some(5678)).unwrap();
    }
    shell.set_mode("out", 0o4640);
    let identity = |file: fs::Metadata| (file.uid(), file.gid(), file.mode());
    let before = identity(shell.metadata("out"));
    assert_eq!(
        shell.script("exec 7<out; $W out; cat - out <&7").1,
        "old2\n"
    );
    assert_eq!(identity(shell.metadata("out")), before);
    shell.script("umask 027; $W new");
    assert_eq!(shell.metadata("new").mode() & 0o777, 0o640);
}

#[test]
fn extended_attributes_stay() {
    let shell = Shell::with(&[("out", "old")]);
    let path = shell.0.path().join("out");
    // Some file systems have none.
    let attribute = (xattr::set(&path, "user.kept", b"yes").ok()).map(|()| b"yes".to_vec());
    shell.script("$W out");
    assert_eq!(xattr::get(&path, "user.kept").ok().flatten(), attribute);
    assert_eq!(shell.text_of("out"), "2\n");
}

#[test]
fn permissions_are_those_of_the_file_and_not_of_its_folder() {
    let shell = Shell::with(&[]);
    shell.script(
        "mkdir open shut; for f in open/locked open/shared shut/out; do echo old >$f; done",
    );
    shell.script(
        "chmod 444 open/locked; chmod 666 open/shared shut/out; chmod 777 open; chmod 555 shut",
    );
    let owner = shell.metadata("open/shared").uid();
    // The second link keeps `locked` from being replaced, whoever owns it.
    shell.script("ln open/locked link");
    for name in ["open/locked", "shut/new"] {
        let (status, _, error) = shell.write_unprivileged(name);
        assert!(
            status == 1 && error.to_lowercase().contains("permission denied"),
            "{error}"
        );
    }
    assert_eq!(shell.text_of("open/locked"), "old\n");
    for name in ["open/shared", "shut/out"] {
        assert_eq!(shell.write_unprivileged(name).2, "");
        assert_eq!(
            (&*shell.text_of(name), shell.metadata(name).uid()),
            ("2\n", owner)
        );
    }
    assert_eq!(shell.script("ls -A open").1, "locked\nshared\n");
    shell.set_mode("shut", 0o755);

    assert_eq!(shell.write_unprivileged("open/own").2, "");
    shell.write("open/own", b"old");
    shell.set_mode("open/own", 0o444);
    assert_eq!(shell.write_unprivileged("open/own").2, "");
    let mode = shell.metadata("open/own").mode() & 0o777;
    assert_eq!((&*shell.text_of("open/own"), mode), ("2\n", 0o444));
}

#[test]
fn the_output_may_be_an_input_and_a_failure_leaves_it_alone() {
    for link in ["true", "ln rows other"] {
        let render = "clavis render t.json --strict --rows rows --output-file rows";
        let rows = r#"printf '{"a":1}\n{"a":2}\n' >rows"#;
        prints(&format!("{rows}; {link}; {render}; cat rows"), "1\n2\n");
        let script = format!("{rows}; echo {{}} >>rows; {link}; {render} || cat rows");
        prints(&script, "{\"a\":1}\n{\"a\":2}\n{}\n");
    }
}

#[test]
fn a_signal_ends_the_command_and_leaves_only_the_old_file() {
    for (name, number) in [("HUP", 1), ("INT", 2), ("KILL", 9), ("TERM", 15)] {
        let shell = Shell::with(&[A, ("out", "old")]);
        let mut command = shell.command(env!("CARGO_BIN_EXE_clavis"));
        command.args(["render", "t.json", "--lines", "--output-file", "out"]);
        let mut child = command.spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        // This is more than a pipe holds, so the batch has begun when the write returns.
        let row = format!("{{\"a\": \"{}\"}}\n", "x".repeat(1000));
        stdin.write_all(row.repeat(2000).as_bytes()).unwrap();
        let kill = format!("kill -{name} {}", child.id());
        assert!(
            Command::new("sh")
                .args(["-c", &kill])
                .status()
                .unwrap()
                .success()
        );
        // A signal that the test itself ignores, as under `nohup`, is ignored by the command too.
        let is_ignored = shell
            .script(&format!("sh -c 'kill -{name} $$' && echo alive"))
            .1
            == "alive\n";
        if is_ignored {
            child.kill().unwrap();
        }
        assert_eq!(
            child.wait().unwrap().signal(),
            Some(if is_ignored { 9 } else { number })
        );
        assert_eq!(shell.script("ls -A; cat out").1, "out\nt.json\nold");
    }
}

#[test]
fn keep_going_says_what_became_of_the_good_rows() {
    let shell = Shell::with(&[
        A,
        ("rows.jsonl", "{\"a\": 1}\n{}\n{\"a\": 3}"),
        ("kept", "old"),
    ]);
    let render = "render t.json --strict --rows rows.jsonl --keep-going";
    let (status, out, error) = shell.run(render);
    assert_eq!((status, &*out), (1, "1\n3\n"));
    assert!(
        error.ends_with("note: 2 of 3 succeeded, and the output has only those\n"),
        "{error}"
    );
    let (status, _, error) = shell.run(&format!("{render} --output-file kept"));
    assert_eq!((status, &*shell.text_of("kept")), (1, "old"));
    assert!(
        error.contains("2 of 3 succeeded, but none was written: `kept`"),
        "{error}"
    );
}
