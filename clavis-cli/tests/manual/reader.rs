//! Does what a page says, as its reader would: saves its files, and types its commands.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;

use crate::openai;
use crate::page::Block;
use crate::scratch::{cargo_environment, checkout};

/// The starts of the commands that a test cannot run: they install something, measure time, or
/// need a nightly toolchain.
const NOT_RUN: [&str; 8] = [
    "cargo install ",
    "code --install-extension ",
    "cargo bench ",
    "RUSTFLAGS=-Ctarget-cpu=native cargo bench ",
    "(ulimit -v 1048576; cargo bench ",
    "benches/",
    "python3 fuzz/seed.py",
    "cargo +nightly fuzz ",
];

pub struct Reader {
    /// It lies outside the checkout, whose workspace `cargo new` would join.
    home: tempfile::TempDir,
    folder: PathBuf,
    /// The base URL of a stand-in for OpenAI.
    api: String,
    /// What the last command printed.
    printed: String,
}

impl Reader {
    pub fn new() -> Self {
        let home = tempfile::tempdir().unwrap();
        Self {
            folder: home.path().to_owned(),
            home,
            api: openai::start(),
            printed: String::new(),
        }
    }

    pub fn follow(&mut self, block: &Block) {
        match (&*block.language, &block.file) {
            ("diff", Some(file)) => patch(&self.folder.join(file), &block.text),
            (_, Some(file)) if file.contains(".output.") => {
                assert_eq!(documents(&self.printed), documents(&block.text), "{file}");
            }
            (_, Some(file)) => std::fs::write(self.folder.join(file), &block.text).unwrap(),
            ("sh", None) => {
                let lines = block.text.lines();
                let commands = lines.map(|line| line.split(" #").next().unwrap().trim_end());
                for command in commands.filter(|command| is_run_here(command)) {
                    assert!(self.run(command), "{command}\n{}", self.printed);
                }
            }
            ("console", None) => {
                for exchange in format!("\n{}", block.text).split("\n$ ").skip(1) {
                    let (command, shown) = exchange.split_once('\n').unwrap_or((exchange, ""));
                    let succeeded = self.run(command);
                    // Three dots stand for the rest of the output.
                    let is_as_shown = match shown.trim_end().strip_suffix("...") {
                        Some(start) => self.printed.starts_with(start),
                        None => self.printed.trim_end() == shown.trim_end(),
                    };
                    assert!(is_as_shown, "{command}\n{}", self.printed);
                    let shows_error = shown.to_lowercase().starts_with("error");
                    assert_eq!(succeeded, !shows_error, "{command}");
                }
            }
            // The test of snippets runs Rust, and the others are only shown.
            ("rust" | "text" | "json" | "toml", None) => {}
            (language, None) => panic!("nothing checks a block of `{language}`:\n{}", block.text),
        }
    }

    /// Runs a line in a shell, and says whether it succeeded.
    fn run(&mut self, line: &str) -> bool {
        let line = line
            .replace("--git URL", "--path \"$CHECKOUT\"")
            .replace(openai::FILE_URL, "\"$OPENAI_BASE_URL/openapi.json\"");
        let last_folder = self.home.path().join(".folder");
        let binaries = Path::new(env!("CARGO_BIN_EXE_clavis")).parent().unwrap();
        let script = format!(
            "exec 2>&1; PATH=\"$1:$PATH\"; {line}\nstatus=$?; printf %s \"$PWD\" >\"$2\"; exit $status"
        );
        let output = Command::new("sh")
            .args(["-c", &script, "sh"])
            .args([binaries, &last_folder])
            .current_dir(&self.folder)
            .stdin(Stdio::null())
            .env("CHECKOUT", checkout())
            .envs(cargo_environment())
            .env("CARGO_NET_OFFLINE", "true")
            .env("CARGO_TERM_COLOR", "never")
            .env("OPENAI_BASE_URL", &self.api)
            .env("OPENAI_API_KEY", openai::KEY)
            .env("NO_PROXY", "127.0.0.1")
            .output()
            .unwrap();
        self.printed = String::from_utf8(output.stdout).unwrap();
        self.folder = std::fs::read_to_string(last_folder).unwrap().into();
        // A new crate gets the versions that have been downloaded and built already.
        if line.starts_with("cargo new ") {
            let lock = "Cargo.lock";
            std::fs::copy(checkout().join(lock), self.folder.join(lock)).unwrap();
        }
        output.status.success()
    }
}

/// A command for a checkout is left to `.ci/run`, if that has it as a step.
fn is_run_here(command: &str) -> bool {
    let ci = std::fs::read_to_string(checkout().join(".ci/run")).unwrap();
    let is_step = ci
        .lines()
        .any(|line| line.strip_prefix("step ") == Some(command));
    !is_step && !NOT_RUN.iter().any(|start| command.starts_with(start))
}

fn patch(file: &Path, diff: &str) {
    let side = |other: char| -> String {
        let lines = diff.lines().filter(|line| !line.starts_with(other));
        lines.map(|line| format!("{}\n", &line[1..])).collect()
    };
    let (old, new) = (side('+'), side('-'));
    let text = std::fs::read_to_string(file).unwrap();
    assert_eq!(text.matches(&old).count(), 1, "{diff}");
    std::fs::write(file, text.replace(&old, &new)).unwrap();
}

pub fn documents(text: &str) -> Vec<Value> {
    let stream = serde_json::Deserializer::from_str(text).into_iter();
    stream.collect::<Result<_, _>>().unwrap()
}
