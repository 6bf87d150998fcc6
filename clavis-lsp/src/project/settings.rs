//! The client's setting `clavis.templates`: the options of the files that match each glob.

use std::path::{Path, PathBuf};

use clavis_core::suggest::nearest;
use clavis_syntax::config::{Config, OPTIONS, OptionKind};
use globset::{GlobBuilder, GlobMatcher};
use serde_json::Value;

/// Each glob with its options, longest glob first. The first match wins.
#[derive(Clone, Default)]
pub struct GlobSettings(Vec<(GlobMatcher, Value)>);

impl GlobSettings {
    /// Applies new settings, which may be nested under `clavis`. Returns a message for each mistake.
    pub fn update(&mut self, settings: &Value) -> Vec<String> {
        let Some(templates) = settings.get("clavis").unwrap_or(settings).get("templates") else {
            return Vec::new();
        };
        self.0.clear();
        let mut faults = Vec::new();
        match entries(templates) {
            Ok(globs) => {
                for (glob, options) in globs {
                    faults.extend(
                        self.add(glob, options)
                            .err()
                            .map(|fault| format!("`{glob}`: {fault}")),
                    );
                }
            }
            Err(fault) => faults.push(fault),
        }
        self.0
            .sort_by_key(|(glob, _)| std::cmp::Reverse(glob.glob().glob().len()));
        faults
    }

    fn add(&mut self, glob: &str, options: &Value) -> Result<(), String> {
        let glob = GlobBuilder::new(glob.trim_start_matches("./"))
            .literal_separator(true)
            .build();
        config(options, Path::new(""))?;
        self.0.push((
            glob.map_err(|cause| cause.kind().to_string())?
                .compile_matcher(),
            options.clone(),
        ));
        Ok(())
    }

    /// Whether a glob could match `path` or a file under it, going by the glob's literal start.
    pub fn may_reach(&self, path: &Path, folders: &[PathBuf]) -> bool {
        self.0.iter().any(|(glob, _)| {
            let names = glob.glob().glob().split_inclusive('/');
            let literal = names.take_while(|name| !name.contains(['*', '?', '[', '{', '\\']));
            let start: String = literal.collect();
            let mut starts = folders.iter().map(|folder| folder.join(&start));
            starts.any(|start| start.starts_with(path) || path.starts_with(start))
        })
    }

    /// The options of a file. Globs and paths in options are relative to its workspace folder.
    pub fn config_for(&self, path: &Path, folders: &[PathBuf]) -> Option<Config> {
        self.0.iter().find_map(|(glob, options)| {
            let matches = |folder: &&PathBuf| {
                path.strip_prefix(folder)
                    .is_ok_and(|inside| glob.is_match(inside) || glob.is_match(path))
            };
            config(options, folders.iter().find(matches)?).ok()
        })
    }
}

fn entries(object: &Value) -> Result<Vec<(&String, &Value)>, String> {
    match object {
        Value::Object(entries) => Ok(entries.iter().collect()),
        // Lua sends an empty table as an array.
        Value::Array(items) if items.is_empty() => Ok(Vec::new()),
        _ => Err("expected an object".into()),
    }
}

fn config(options: &Value, folder: &Path) -> Result<Config, String> {
    let mut config = Config::default();
    for (name, value) in entries(options)? {
        let expected = |what: &str| format!("`{name}` takes {what}");
        let text = || value.as_str().ok_or_else(|| expected("a string"));
        match OPTIONS
            .iter()
            .find(|(known, _)| known == name)
            .map(|(_, kind)| kind)
        {
            Some(OptionKind::Flag(set)) => set(
                &mut config,
                value
                    .as_bool()
                    .ok_or_else(|| expected("`true` or `false`"))?,
            ),
            Some(OptionKind::Count(set)) => set(
                &mut config,
                value.as_u64().ok_or_else(|| expected("a whole number"))?,
            ),
            Some(OptionKind::Word(set)) => {
                set(&mut config, text()?).map_err(|error| error.to_string())?
            }
            Some(OptionKind::Words(set)) => {
                let words: Vec<String> = serde_json::from_value(value.clone())
                    .map_err(|_| expected("a list of strings"))?;
                for word in words {
                    set(&mut config, &word).map_err(|error| error.to_string())?;
                }
            }
            Some(OptionKind::Reference(set)) if text()?.contains("://") => {
                set(&mut config, text()?.to_owned())
            }
            Some(OptionKind::Reference(set)) => {
                set(&mut config, folder.join(text()?).display().to_string())
            }
            Some(OptionKind::Markers) => {
                config.delimiters = serde_json::from_value(value.clone())
                    .map_err(|_| expected("a list of two strings"))?;
                config
                    .check_delimiters()
                    .map_err(|error| error.to_string())?;
            }
            None if name == "functions" => {
                config.functions = serde_json::from_value(value.clone())
                    .map_err(|_| expected("a list of names"))?;
            }
            None => {
                let near = nearest(name, OPTIONS.iter().map(|(name, _)| name));
                let help = near
                    .map(|near| format!("; did you mean `{near}`?"))
                    .unwrap_or_default();
                return Err(format!("unknown option `{name}`{help}"));
            }
        }
    }
    Ok(config)
}
