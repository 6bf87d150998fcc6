//! A crate of a user's own, built with cargo.
#![allow(dead_code, reason = "each test binary uses a part")]

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;

pub struct Project(pub PathBuf);

/// The folder of the `clavis-json` package.
pub fn checkout() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .ancestors()
        .find(|folder| folder.join("Cargo.lock").exists())
        .unwrap()
}

/// All projects share one target folder, so that Clavis is built once.
pub fn shared_target() -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join("target")
}

impl Project {
    /// An empty package that depends on Clavis with these features.
    pub fn new(name: &str, features: &[&str]) -> Self {
        let project = Self(Path::new(env!("CARGO_TARGET_TMPDIR")).join(name));
        let _ = std::fs::remove_dir_all(&project.0);
        let dependency = format!(
            "clavis-json = {{ path = {:?}, features = {features:?} }}",
            checkout()
        );
        let package = format!("[package]\nname = {name:?}\nedition = \"2024\"\n[workspace]");
        project.write(
            "Cargo.toml",
            format!("{package}\n[dependencies]\n{dependency}\n"),
        );
        project.write(
            "Cargo.lock",
            std::fs::read(checkout().join("Cargo.lock")).unwrap(),
        );
        project
    }

    pub fn write(&self, path: &str, contents: impl AsRef<[u8]>) {
        let path = self.0.join(path);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, contents).unwrap();
    }

    pub fn cargo(&self, arguments: &[&str]) -> Output {
        let mut cargo = Command::new(env!("CARGO"));
        cargo
            .args(["--offline", "--quiet"])
            .args(arguments)
            .current_dir(&self.0);
        cargo
            .env("CARGO_TARGET_DIR", shared_target())
            .env("CARGO_PROFILE_DEV_DEBUG", "false")
            .output()
            .unwrap()
    }

    /// Runs cargo, which must succeed, and gives its standard output.
    pub fn run(&self, arguments: &[&str]) -> String {
        let output = self.cargo(arguments);
        assert!(
            output.status.success(),
            "cargo {arguments:?}: {}",
            String::from_utf8_lossy(&output.stderr)
        );
        String::from_utf8(output.stdout).unwrap()
    }

    /// The line and the message of each compile error.
    pub fn errors(&self) -> Vec<(u64, String)> {
        let output = self.cargo(&["build", "--message-format=json"]);
        let lines = output
            .stdout
            .split(|byte| *byte == b'\n')
            .filter_map(|line| serde_json::from_slice(line).ok());
        let errors = lines
            .map(|mut line: Value| line["message"].take())
            .filter(|message| message["level"] == "error");
        errors
            .filter_map(|error| {
                Some((
                    error["spans"][0]["line_start"].as_u64()?,
                    error["message"].as_str()?.to_owned(),
                ))
            })
            .collect()
    }
}
