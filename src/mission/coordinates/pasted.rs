//! Undoes what phones, chats and word processors do to a position: invisible marks, typographic dashes and quotes,
//! digits of other scripts, and the headings and remarks round it.

/// The zeros of the scripts whose digits are read: Arabic, Persian, Devanagari, Bengali and Thai.
const ZEROS: [char; 5] = ['\u{660}', '\u{6f0}', '\u{966}', '\u{9e6}', '\u{e50}'];
/// Words that introduce a position, and say nothing of its order, sign or datum.
const HEADINGS: [&str; 27] = [
    "WGS84",
    "WGS-84",
    "WGS 84",
    "MY",
    "CURRENT",
    "LOCATION",
    "POSITION",
    "POS",
    "COORDINATES",
    "COORDS",
    "GPS",
    "DROPPED",
    "PIN",
    "I'M",
    "I AM",
    "HERE",
    "IS",
    "AT",
    "LKP",
    "PLS",
    "IPP",
    "DD",
    "DDM",
    "DMS",
    "MEIN",
    "STANDORT",
    "KOORDINATEN",
];
/// Words that begin a remark after a position, such as `±5 m` or `Alt: 300 m`.
const REMARKS: [&str; 11] =
    ["±", "+/-", "ACCURACY", "ACC", "ALTITUDE", "ALT", "ELEVATION", "ELEV", "WGS84", "WGS-84", "WGS 84"];

/// The text with one plain character for each mark that has several forms, and without those that are invisible.
pub fn normalised(text: &str) -> String {
    let plain = |character: char| match character {
        '\u{61c}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{2069}' => None,
        '\u{fe00}'..='\u{fe0f}' | '\u{feff}' | '\u{fffc}' => None,
        // Pins and other pictures.
        '\u{1f300}'..='\u{1faff}' => Some(' '),
        '\u{2010}'..='\u{2015}' | '−' | '﹣' => Some('-'),
        'º' | '˚' | '⁰' | 'ᵒ' | '∘' | '度' => Some('°'),
        '’' | '‘' | '′' | '´' | '`' | 'ʹ' | 'ʼ' | '׳' | '分' => Some('\''),
        '”' | '“' | '„' | '″' | 'ʺ' | '״' | '秒' => Some('"'),
        '٫' => Some('.'),
        '،' | '、' => Some(';'),
        // The full-width forms of East Asian keyboards.
        '！'..='～' => char::from_u32(u32::from(character) - 0xfee0),
        _ if character.is_whitespace() => Some(' '),
        _ => {
            let digit = |zero: char| char::from_digit(u32::from(character).checked_sub(zero.into())?, 10);
            ZEROS.into_iter().find_map(digit).or(Some(character))
        }
    };
    text.chars().filter_map(plain).collect::<String>().replace("''", "\"")
}

/// Whether the character may enclose a position without meaning anything.
pub fn is_wrapper(character: char) -> bool {
    " ()[]{}<>«»\"'".contains(character)
}

/// Text in capitals without its heading, and without the accuracy or height that follows it.
pub fn without_remarks(capitals: &str) -> String {
    let mut text = unquoted(capitals);
    let heading = |text| {
        let rest = |word| str::trim_start_matches(text, ['(', '"', ' ']).strip_prefix(word);
        HEADINGS.into_iter().filter_map(rest).find(|rest: &&str| !rest.starts_with(char::is_alphanumeric))
    };
    while let Some(rest) = heading(text) {
        text = rest.trim_start_matches([' ', ':', '=', ')', ',']);
    }
    let remarks = REMARKS.into_iter().flat_map(|word| text.match_indices(word)).map(|(at, _)| at);
    // Each remark has one number at most. Any further number belongs to the position, which must not be cut short.
    let is_last = |&at: &usize| {
        let numbers = text[at..].split(|it: char| !it.is_ascii_digit() && !".,".contains(it));
        let numbers = numbers.filter(|word| word.contains(|it: char| it.is_ascii_digit())).count();
        numbers <= remarks.clone().filter(|&other| other >= at).collect::<std::collections::BTreeSet<_>>().len()
    };
    let end = remarks.clone().filter(is_last).min().unwrap_or(text.len());
    unquoted(text[..end].trim_end_matches([' ', '(', ',', ';', '|'])).into()
}

/// A closing quotation mark would otherwise be taken for the mark of minutes or seconds.
fn unquoted(text: &str) -> &str {
    let text = text.trim();
    let within = |quote: char| text.strip_prefix(quote)?.trim_end_matches('.').strip_suffix(quote);
    ['"', '\''].into_iter().find_map(within).unwrap_or(text)
}
