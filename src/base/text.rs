//! Formats text for people, and escapes untrusted text, such as a mission's name or a drone's STATUSTEXT, for terminals
//! and for markup.

/// "1 drone", or "3 drones".
pub fn drones(count: usize) -> String {
    format!("{count} drone{}", if count == 1 { "" } else { "s" })
}

/// Whether a character can move a terminal's cursor, begin an escape sequence or reorder the text around it.
fn is_hostile(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
        || matches!(character, '\u{fffe}' | '\u{ffff}')
}

/// The text as one line that cannot control a terminal. Control characters, line ends among them, are spelled out as `\u{1b}`.
pub fn printable(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for character in text.chars() {
        if is_hostile(character) {
            safe.extend(character.escape_default());
        } else {
            safe.push(character);
        }
    }
    safe
}

/// Text for an element or a quoted attribute of HTML or XML.
pub fn markup(text: &str) -> String {
    let entities = [('&', "&amp;"), ('<', "&lt;"), ('>', "&gt;"), ('"', "&quot;"), ('\'', "&#39;")];
    entities.iter().fold(printable(text), |text, (character, entity)| text.replace(*character, entity))
}

/// A time in microseconds since 1970 as RFC 3339, in UTC and whole seconds. A damaged log can hold any number, so
/// times beyond the calendar's end are written as that end, in the year 9999.
pub fn timestamp(t_us: u64) -> String {
    let time = jiff::Timestamp::from_second((t_us / 1_000_000) as i64).unwrap_or(jiff::Timestamp::MAX);
    format!("{time:.0}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn timestamps_follow_the_calendar() {
        assert_eq!(timestamp(0), "1970-01-01T00:00:00Z");
        assert_eq!(timestamp(1_709_210_096_999_999), "2024-02-29T12:34:56Z");
        assert_eq!(timestamp(4_107_542_400_000_000), "2100-03-01T00:00:00Z");
        assert!(timestamp(u64::MAX).starts_with("9999-12-"));
    }

    #[test]
    fn escape_sequences_line_ends_and_reordering_are_spelled_out() {
        assert_eq!(printable("a\x1b[2J\r\nb\u{9b}\u{202e}\x07"), r"a\u{1b}[2J\r\nb\u{9b}\u{202e}\u{7}");
    }

    #[test]
    fn ordinary_text_is_kept_and_a_second_pass_changes_nothing() {
        assert_eq!(printable(r#"Pré "Nord" 北 <5 m> C:\maps"#), r#"Pré "Nord" 北 <5 m> C:\maps"#);
        assert_eq!(printable(&printable("\x1b\n")), printable("\x1b\n"));
    }

    #[test]
    fn markup_opens_no_tag_and_closes_no_attribute() {
        assert_eq!(markup("<a b='c'>\"&amp;\0"), r"&lt;a b=&#39;c&#39;&gt;&quot;&amp;amp;\u{0}");
    }
}
