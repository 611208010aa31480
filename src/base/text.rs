//! Text for people. What is untrusted, such as a mission's name or a drone's STATUSTEXT, is made safe for where it goes.

pub fn drones(count: usize) -> String {
    format!("{count} drone{}", if count == 1 { "" } else { "s" })
}

/// Whether a character can move a terminal's cursor, begin an escape sequence or reorder the text around it.
fn is_hostile(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
        || matches!(character, '\u{fffe}' | '\u{ffff}')
}

/// One line that a terminal only shows. Control characters, line ends among them, are spelled out as `\u{1b}`.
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

/// RFC 3339, in UTC and whole seconds.
pub fn timestamp(t_us: u64) -> String {
    let is_leap = |year: u64| year.is_multiple_of(4) && (!year.is_multiple_of(100) || year.is_multiple_of(400));
    let month_days = |year, month| match month {
        2 => 28 + u64::from(is_leap(year)),
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    };
    const DAYS_IN_400_YEARS: u64 = 146_097;
    let (days, seconds) = (t_us / 86_400_000_000, t_us / 1_000_000 % 86_400);
    let (mut year, mut month, mut day) = (1970 + days / DAYS_IN_400_YEARS * 400, 1, days % DAYS_IN_400_YEARS);
    while day >= month_days(year, month) {
        day -= month_days(year, month);
        (year, month) = (year + month / 12, month % 12 + 1);
    }
    format!("{year}-{month:02}-{:02}T{:02}:{:02}:{:02}Z", day + 1, seconds / 3600, seconds / 60 % 60, seconds % 60)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn timestamps_follow_the_calendar() {
        assert_eq!(timestamp(0), "1970-01-01T00:00:00Z");
        assert_eq!(timestamp(1_709_210_096_999_999), "2024-02-29T12:34:56Z");
        assert_eq!(timestamp(4_107_542_400_000_000), "2100-03-01T00:00:00Z");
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
