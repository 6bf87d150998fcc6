//! A crate of a user's own, built with cargo.
#![allow(dead_code, reason = "each test binary uses a part")]

use std::ffi::OsString;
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

/// All projects share the tests' own target folder, where most of their dependencies are built already.
pub fn shared_target() -> &'static Path {
    Path::new(env!("CARGO_TARGET_TMPDIR")).parent().unwrap()
}

/// The variables for every cargo that a test starts. They keep its builds small.
pub fn cargo_environment() -> [(&'static str, OsString); 3] {
    [
        ("CARGO_TARGET_DIR", shared_target().into()),
        ("CARGO_PROFILE_DEV_DEBUG", "false".into()),
        ("CARGO_INCREMENTAL", "0".into()),
    ]
}

impl Project {
    /// An empty package that depends on Clavis with these features. Its folder's name has characters
    /// that a URI must escape, as a user's may.
    pub fn new(name: &str, features: &[&str]) -> Self {
        let folder = format!("C# für 茶 100%/{name}");
        let project = Self(Path::new(env!("CARGO_TARGET_TMPDIR")).join(folder));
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
        cargo.envs(cargo_environment()).output().unwrap()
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

    /// Builds every program, and gives cargo's JSON messages.
    pub fn build_messages(&self) -> Vec<Value> {
        let output = self.cargo(&["build", "--keep-going", "--message-format=json"]);
        let messages = serde_json::Deserializer::from_slice(&output.stdout).into_iter();
        let messages: Vec<_> = messages.map(Result::unwrap).collect();
        let stderr = String::from_utf8_lossy(&output.stderr);
        assert!(!messages.is_empty(), "cargo build: {stderr}");
        messages
    }

    /// The line and the message of each compile error.
    pub fn errors(&self) -> Vec<(u64, String)> {
        let errors = (self.build_messages().into_iter())
            .map(|mut line| line["message"].take())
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
