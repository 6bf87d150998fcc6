//! Calls of functions.

use clavis_core::language::function::Function;
use clavis_core::language::function::wrong_argument_count;
use clavis_core::suggest::{nearest, truncate_for_error};

use crate::fault::Fault;
use crate::parse::default;
use crate::parse::scanner::Scanner;
use crate::tree::expr::{Expr, ExprKind};

/// Function names from other languages, each with the name to suggest instead.
const FOREIGN_FUNCTIONS: [(&[&str], &str); 12] = [
    (&["strip"], "trim"),
    (&["str", "toString", "to_string"], "string"),
    (
        &["int", "float", "parseInt", "parseFloat", "to_number"],
        "number",
    ),
    (&["fromjson", "from_json", "parse"], "parse_json"),
    (&["b64encode", "btoa"], "base64"),
    (&["encodeURIComponent", "quote"], "urlencode"),
    (&["upper", "uppercase", "toUpperCase", "upcase"], "uc"),
    (&["lower", "lowercase", "toLowerCase", "downcase"], "lc"),
    (&["len", "length", "count"], "size"),
    (&["default", "coalesce"], "nvl"),
    (&["tojson", "to_json", "stringify"], "json"),
    (&["typeof"], "type"),
];

impl Scanner<'_, '_> {
    /// Reads a function's name and its opening parenthesis, if they come next.
    pub fn call_name(&mut self) -> Option<String> {
        let mut ahead = self.cursor;
        let name = ahead
            .name(self.in_index)
            .filter(|_| ahead.eat_spaced("("))?;
        self.cursor = ahead;
        Some(name.to_owned())
    }

    /// Reads a call's arguments and its closing parenthesis. `argument` reads one argument, given
    /// its index.
    pub fn arguments(
        &mut self,
        mut argument: impl FnMut(&mut Self, usize) -> Result<Expr, Fault>,
    ) -> Result<Vec<Expr>, Fault> {
        self.bracketed(")", |scanner| {
            let mut arguments = Vec::new();
            scanner.cursor.skip_space();
            let mut more = !scanner.cursor.rest().starts_with(')');
            while more {
                scanner.cursor.skip_space();
                arguments.push(argument(scanner, arguments.len())?);
                more = scanner.cursor.eat_spaced(",");
            }
            Ok(arguments)
        })
    }

    /// Makes the call of `name` that starts at `start`. A host function takes precedence over a
    /// built-in one.
    pub fn call(
        &mut self,
        start: usize,
        name: &str,
        mut arguments: Vec<Expr>,
    ) -> Result<Expr, Fault> {
        if let Some(number) = self
            .parser
            .config
            .functions
            .iter()
            .rposition(|host| host == name)
        {
            return self.expr(start, ExprKind::Host(number, arguments));
        }
        let all_functions = self.parser.settings.rules.all_functions;
        let function = Function::named(name)
            .filter(|function| all_functions || function.is_basic())
            .ok_or_else(|| self.unknown_function(start, name))?;
        if let Some(error) = function
            .lacks_time_feature()
            .filter(|_| !cfg!(feature = "time"))
        {
            return Err(Fault::of(error, self.span(start..start + name.len())));
        }
        let descriptor = function.descriptor();
        let parameters = descriptor.parameters;
        let required = parameters
            .iter()
            .filter(|parameter| parameter.default.is_none() || !all_functions)
            .count();
        let takes = required..=parameters.len();
        if !takes.contains(&arguments.len()) {
            let message = wrong_argument_count(name, takes, arguments.len());
            let help = format!("write `{}`", descriptor.signature());
            return Err(self.fault(start..self.cursor.at, message).help(help));
        }
        for spelling in parameters[arguments.len()..]
            .iter()
            .filter_map(|parameter| parameter.default)
        {
            arguments.push(self.expr(start, ExprKind::Const(default::parse_value(spelling)))?);
        }
        self.parser.is_basic &= function.is_basic();
        self.expr(start, ExprKind::Call(function, arguments))
    }

    fn unknown_function(&self, start: usize, name: &str) -> Fault {
        let hosts = self.parser.config.functions.iter().map(String::as_str);
        let known: Vec<&str> = Function::ALL
            .iter()
            .map(|function| function.descriptor().name)
            .chain(hosts)
            .collect();
        let foreign = FOREIGN_FUNCTIONS
            .iter()
            .find(|(names, _)| names.contains(&name))
            .map(|(_, ours)| *ours);
        self.fault(
            start..start + name.len(),
            format!("unknown function `{}`", truncate_for_error(name)),
        )
        .help(format!("the functions are {}", known.join(", ")))
        .suggest(name, foreign.or(nearest(name, known.iter().copied())))
    }
}
