//! Recognises the slips that people make when they edit YAML by hand, and words a remedy for each. Lines count from 1.

use crate::text::line_at;

/// The remedy for a syntax error on `line`, if a tab, a commented section or a stray space explains it.
pub fn in_layout(text: &str, line: usize) -> Option<String> {
    let lines: Vec<&str> = text.lines().take(line).collect();
    if lines.last()?.trim_start_matches(' ').starts_with('\t') {
        return Some("Indent with spaces: YAML allows no tabs there.".into());
    }
    commented_section(text, line).or_else(|| {
        let uneven = lines.iter().rposition(|line| indent(line) % 2 == 1 && !line.trim().starts_with('#'))?;
        Some(format!("Line {} does not line up with its neighbours: remove a space before it.", uneven + 1))
    })
}

/// The remedy if the key on `line` was uncommented while its section's heading is still a comment.
pub fn commented_section(text: &str, line: usize) -> Option<String> {
    let lines: Vec<&str> = text.lines().take(line).collect();
    lines.last().filter(|line| indent(line) > 0)?;
    let mut above =
        lines.iter().enumerate().rev().skip(1).take_while(|(_, line)| !line.starts_with(char::is_alphabetic));
    above.find_map(|(index, line)| {
        let (name, rest) = line.strip_prefix("# ")?.split_once(':')?;
        let is_bare = rest.trim().is_empty() || rest.trim().starts_with('#');
        (is_bare && name.chars().all(char::is_lowercase))
            .then(|| format!("This key belongs to `{name}:`, so remove the `# ` on line {} too.", index + 1))
    })
}

pub fn no_break_space(text: &str) -> Option<String> {
    let line = line_at(text, text.find('\u{a0}')?);
    Some(format!("Line {line} has a no-break space, as pasted text may; retype it."))
}

fn indent(line: &str) -> usize {
    line.len() - line.trim_start_matches(' ').len()
}
