//! The workloads' templates, translated for minijinja and json-e.

use serde_json::{Value, json};

use crate::workloads::Workload;

fn whole_placeholder(text: &str) -> Option<&str> {
    text.strip_prefix("${")?.strip_suffix('}')
}

pub struct Jinja {
    environment: minijinja::Environment<'static>,
    context: minijinja::Value,
}

impl Jinja {
    /// The template is compiled, and the context converted, outside the timing.
    pub fn new(workload: &Workload) -> Self {
        let mut environment = minijinja::Environment::new();
        // The extension turns on escaping as JSON.
        environment
            .add_template_owned(
                "t.json",
                jinja(&serde_json::from_str(workload.source).unwrap()),
            )
            .unwrap();
        Self {
            environment,
            context: workload.data(),
        }
    }

    pub fn render(&self, out: &mut Vec<u8>) {
        self.environment
            .get_template("t.json")
            .unwrap()
            .render_captured_to(self.context.clone(), out)
            .unwrap();
    }
}

fn jinja(template: &Value) -> String {
    let join = |members: Vec<String>| members.join(",");
    match template {
        Value::String(text) if text.contains("${") => match whole_placeholder(text) {
            Some(path) => format!("{{{{ {path} }}}}"),
            None => format!(
                "{{{{ {} }}}}",
                template
                    .to_string()
                    .replace('}', " ~ \"")
                    .replace("${", "\" ~ ")
                    .replace(" ~ \"\"", "")
            ),
        },
        Value::Array(items) => format!("[{}]", join(items.iter().map(jinja).collect())),
        Value::Object(entries) => match entries
            .get("$for")
            .and_then(Value::as_str)
            .and_then(whole_placeholder)
        {
            Some(list) => {
                let comma = "{% if not loop.first %},{% endif %}";
                format!(
                    "[{{% for item in {list} %}}{comma}{}{{% endfor %}}]",
                    jinja(&entries["$each"])
                )
            }
            None => format!(
                "{{{}}}",
                join(
                    entries
                        .iter()
                        .map(|(key, value)| format!("\"{key}\":{}", jinja(value)))
                        .collect()
                )
            ),
        },
        fixed => fixed.to_string(),
    }
}

pub fn json_e(workload: &Workload) -> Value {
    fn translate(template: &Value) -> Value {
        match template {
            Value::String(text) => whole_placeholder(text)
                .map_or_else(|| template.clone(), |path| json!({"$eval": path})),
            Value::Array(items) => items.iter().map(translate).collect(),
            Value::Object(entries) if entries.contains_key("$for") => {
                json!({"$map": translate(&entries["$for"]), "each(item)": translate(&entries["$each"])})
            }
            Value::Object(entries) => entries
                .iter()
                .map(|(key, value)| (key.clone(), translate(value)))
                .collect(),
            fixed => fixed.clone(),
        }
    }
    translate(&serde_json::from_str(workload.source).unwrap())
}
