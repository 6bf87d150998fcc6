//! A string that matches a pattern.

use regex_syntax::hir::{Class, Hir, HirKind};

use crate::pattern::translate;

const MAX_LENGTH: usize = 10_000;

/// A match of `pattern` with at least `shortest` characters, if its repetitions allow that.
/// Different `variant`s tend to give different strings.
pub fn sample(pattern: &str, shortest: usize, variant: usize) -> Option<String> {
    let pattern = regex_syntax::parse(&translate(pattern)?.replace("(?=)", "")).ok()?;
    let spare = shortest.saturating_sub(pattern.properties().minimum_len()?);
    let mut sampler = Sampler {
        text: String::new(),
        spare,
        variant,
        work: 0,
    };
    sampler.add(&pattern);
    Some(sampler.text)
}

struct Sampler {
    text: String,
    /// How many characters are still wanted beyond the shortest match.
    spare: usize,
    variant: usize,
    work: usize,
}

impl Sampler {
    fn add(&mut self, pattern: &Hir) {
        self.work += 1;
        match pattern.kind() {
            HirKind::Literal(literal) => self.text.push_str(&String::from_utf8_lossy(&literal.0)),
            HirKind::Class(Class::Unicode(class)) => {
                let holds = |char: &char| {
                    class
                        .iter()
                        .any(|range| (range.start()..=range.end()).contains(char))
                };
                let readable: Vec<char> = ('a'..='z')
                    .chain('A'..='Z')
                    .chain('0'..='9')
                    .chain(' '..='~')
                    .filter(holds)
                    .collect();
                let chosen = readable.get(self.variant % readable.len().max(1)).copied();
                self.text
                    .extend(chosen.or(class.iter().next().map(|range| range.start())));
            }
            HirKind::Repetition(repetition) => {
                let each = repetition
                    .sub
                    .properties()
                    .minimum_len()
                    .unwrap_or(1)
                    .max(1);
                let optional = repetition
                    .max
                    .map_or(MAX_LENGTH, |most| (most - repetition.min) as usize);
                let extra = self.spare.div_ceil(each).min(optional);
                self.spare = self.spare.saturating_sub(extra * each);
                for _ in 0..repetition.min as usize + extra {
                    if self.work > MAX_LENGTH || self.text.len() > MAX_LENGTH {
                        break;
                    }
                    self.add(&repetition.sub);
                }
            }
            HirKind::Capture(group) => self.add(&group.sub),
            HirKind::Concat(parts) => parts.iter().for_each(|part| self.add(part)),
            HirKind::Alternation(parts) => self.add(&parts[self.variant % parts.len()]),
            _ => {}
        }
    }
}
