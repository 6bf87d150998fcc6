//! The workloads' templates, translated for minijinja.

use serde_json::Value;

use crate::workloads::Workload;

fn whole_placeholder(text: &str) -> Option<&str> {
    text.strip_prefix("${")?.strip_suffix('}')
}

pub struct Jinja {
    environment: minijinja::Environment<'static>,
    converted: minijinja::Value,
}

impl Jinja {
    /// The templates are compiled outside the timing.
    pub fn new(workload: &Workload) -> Self {
        let mut environment = minijinja::Environment::new();
        let source = jinja(&serde_json::from_str(workload.source).unwrap());
        environment
            .add_template_owned(
                "filtered",
                source.replace("{{ ", "{{ (").replace(" }}", ")|tojson }}"),
            )
            .unwrap();
        // The extension turns on escaping as JSON.
        environment
            .add_template_owned("tuned.json", source)
            .unwrap();
        Self {
            environment,
            converted: workload.data(),
        }
    }

    /// From the `Value` that Clavis is given, with the filter `tojson`.
    pub fn render(&self, context: &Value, out: &mut Vec<u8>) {
        self.environment
            .get_template("filtered")
            .unwrap()
            .render_captured_to(minijinja::value::Serde(context), out)
            .unwrap();
    }

    /// From a context that was converted beforehand, with automatic escaping.
    pub fn render_tuned(&self, out: &mut Vec<u8>) {
        self.environment
            .get_template("tuned.json")
            .unwrap()
            .render_captured_to(self.converted.clone(), out)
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
