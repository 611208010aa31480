//! The one place where input files are opened: bounded, and decoded by what they mark.

use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use ugs_base::error::{Error, Result};

pub const MEGABYTE: u64 = 1 << 20;

/// Opens a regular file and gives its length. A pipe or a device could block, or never end.
pub fn open(file: &Path) -> Result<(std::fs::File, u64)> {
    let unreadable = |cause| Error::input(file, cause, "Check the path; paths in a file are relative to that file.");
    let metadata = std::fs::metadata(file).map_err(unreadable)?;
    if !metadata.is_file() {
        return Err(Error::input(file, "this is not a regular file", "Name a file, not a folder or a device."));
    }
    Ok((std::fs::File::open(file).map_err(unreadable)?, metadata.len()))
}

pub fn too_large(file: &Path, most_bytes: u64) -> Error {
    let limit = match most_bytes {
        MEGABYTE.. => format!("{} MB", most_bytes / MEGABYTE),
        _ => format!("{} kB", most_bytes / 1024),
    };
    Error::input(file, format!("larger than the limit of {limit}"), "Export only the part that the search needs.")
}

pub fn read_bytes(file: &Path, most_bytes: u64) -> Result<Vec<u8>> {
    let (opened, length) = open(file)?;
    if length > most_bytes {
        return Err(too_large(file, most_bytes));
    }
    let mut bytes = Vec::with_capacity(length as usize);
    opened.take(most_bytes).read_to_end(&mut bytes).map_err(|cause| Error::io(file, cause))?;
    Ok(bytes)
}

pub fn read(file: &Path, most_bytes: u64) -> Result<String> {
    let bytes = read_bytes(file, most_bytes)?;
    let text = decode(&bytes);
    // Windows-1252 has no letters there, so this is another code page, and a path in it would be misspelt.
    match text.find(|character| ('\u{80}'..='\u{9f}').contains(&character)).filter(|_| str::from_utf8(&bytes).is_err())
    {
        Some(byte) => {
            let cause = format!("line {}: its encoding is not UTF-8, UTF-16 or Windows-1252", line_at(&text, byte));
            Err(Error::input(file, cause, "Save it as UTF-8."))
        }
        None => Ok(text),
    }
}

/// Text with `\n` line ends, from UTF-8 or UTF-16 with or without a byte-order mark. Anything else is taken as
/// Windows-1252, which can only misspell names: keys and numbers are ASCII in every code page.
pub fn decode(bytes: &[u8]) -> String {
    let unmarked: &'static Encoding = match bytes {
        [1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, ..] => UTF_16BE,
        _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    };
    let text = unmarked.decode(bytes).0;
    let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\0', '\u{1a}']);
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.to_owned() }
}

/// The line, from 1, that holds this byte.
pub fn line_at(text: &str, byte: usize) -> usize {
    1 + text.bytes().take(byte).filter(|&character| character == b'\n').count()
}

/// The line on which brackets first nest deeper than `most`. Parsers recurse, or slow down, with depth.
pub fn line_nested_deeper(text: &str, most: usize) -> Option<usize> {
    let mut depth = 0_usize;
    let byte = text.bytes().position(|character| {
        match character {
            b'[' | b'{' | b'(' => depth += 1,
            b']' | b'}' | b')' => depth = depth.saturating_sub(1),
            _ => {}
        }
        depth > most
    })?;
    Some(line_at(text, byte))
}

/// Someone else's words, made short and safe for a message.
pub fn excerpt(text: &str) -> String {
    const MAX_CHARACTERS: usize = 60;
    let shown: String = text.chars().take(MAX_CHARACTERS).collect();
    ugs_base::text::printable(&shown) + if shown.len() < text.len() { "..." } else { "" }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn another_code_page_is_refused_with_the_line() {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, encoding_rs::SHIFT_JIS.encode("version: 1\nname: 北の草地、東\n").0).unwrap();
        let message = read(file.path(), MEGABYTE).unwrap_err().to_string();
        assert!(message.contains("line 2: its encoding") && message.contains("UTF-8"), "{message}");
    }

    #[test]
    fn every_common_way_to_save_text_decodes_alike() {
        let windows = "name: Pré\r\nx: 1\r\n";
        let little = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>();
        let big = |text: &str| text.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<u8>>();
        let marked = format!("\u{feff}{windows}");
        let legacy = b"name: Pr\xe9\rx: 1\r".to_vec();
        for bytes in [little(windows), big(windows), little(&marked), big(&marked), marked.into_bytes(), legacy] {
            assert_eq!(decode(&bytes), "name: Pré\nx: 1\n");
        }
    }
}
