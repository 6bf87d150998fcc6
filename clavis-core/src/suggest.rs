//! Helpers for the wording of errors.

/// The candidate that `name` is most likely a misspelling of.
pub fn nearest<S: AsRef<str>>(name: &str, candidates: impl IntoIterator<Item = S>) -> Option<S> {
    const MAX_LENGTH: usize = 64;
    const MAX_CANDIDATES: usize = 10_000;
    if name.len() > MAX_LENGTH {
        return None;
    }
    let fold = |text: &str| text.to_lowercase().replace(['_', '-'], "");
    let name = fold(name);
    let distance = |candidate: &str| {
        let candidate = fold(candidate);
        let allowed = match name.chars().count().max(candidate.chars().count()) {
            0..=3 => 0,
            4..=7 => 1,
            _ => 2,
        };
        Some(strsim::osa_distance(&name, &candidate)).filter(|distance| *distance <= allowed)
    };
    candidates
        .into_iter()
        .take(MAX_CANDIDATES)
        .filter(|candidate| candidate.as_ref().len() <= MAX_LENGTH)
        .filter_map(|candidate| Some((distance(candidate.as_ref())?, candidate)))
        .min_by_key(|(distance, _)| *distance)
        .map(|(_, candidate)| candidate)
}

/// The start of `text`, on one line. Errors quote nothing longer, since a context may hold secrets.
pub fn truncate_for_error(text: &str) -> String {
    const MAX_LENGTH: usize = 48;
    let mut short = String::new();
    for (count, char) in text.chars().enumerate() {
        match char {
            _ if count == MAX_LENGTH => return short + "…",
            _ if char.is_control() => short.extend(char.escape_default()),
            _ => short.push(char),
        }
    }
    short
}
