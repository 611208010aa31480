//! Opens the files that users supply, refuses those past a size limit, and decodes their text. It also has the helpers
//! that quote and locate such text in an error message.

use std::io::Read;
use std::path::Path;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::Encoding;
use ugs_base::error::{Error, Result};

pub const MEGABYTE: u64 = 1 << 20;
/// The deepest nesting that any input file may have. Real files stay far below it, and parsers recurse with depth.
pub const MAX_NESTING: usize = 64;
/// The detector is slow, so it sees only this much after the first byte that is not ASCII.
const ENCODING_SAMPLE_BYTES: usize = 1 << 16;
/// The detector takes a country's domain as a hint. This one makes Windows-1252 win where a few letters cannot decide.
const WESTERN_DOMAIN: &[u8] = b"fr";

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
    Ok(decode(&read_bytes(file, most_bytes)?))
}

/// Turns bytes into text with `\n` line ends. `encoding_rs` obeys a byte-order mark, and `chardetng` names the encoding
/// of a file that has none. A wrong guess can only misspell names, since keys and numbers are ASCII in every code page.
pub fn decode(bytes: &[u8]) -> String {
    without_control_marks(&guess_encoding(bytes).decode(bytes).0)
}

pub(crate) fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    let sample = &bytes[..bytes.len().min(Encoding::ascii_valid_up_to(bytes) + ENCODING_SAMPLE_BYTES)];
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(sample, sample.len() == bytes.len());
    detector.guess(Some(WESTERN_DOMAIN), Utf8Detection::Allow)
}

/// Unifies the line ends, and drops repeated byte-order marks, DOS's end-of-file mark and NULs that pad characters. A
/// run of NULs within the text is a damaged block, and is left for the parser to refuse.
fn without_control_marks(text: &str) -> String {
    let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\0', '\u{1a}']);
    let text = if text.contains("\0\0") { text.to_owned() } else { text.replace('\0', "") };
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }
}

/// The number of the line that holds this byte, counted from 1.
pub fn line_at(text: &str, byte: usize) -> usize {
    1 + text.bytes().take(byte).filter(|&character| character == b'\n').count()
}

/// Refuses text whose brackets nest deeper than [`MAX_NESTING`]. The error names the line.
pub fn check_nesting(text: &str) -> std::result::Result<(), String> {
    let mut depth = 0_usize;
    let too_deep = text.bytes().position(|character| {
        match character {
            b'[' | b'{' | b'(' => depth += 1,
            b']' | b'}' | b')' => depth = depth.saturating_sub(1),
            _ => {}
        }
        depth > MAX_NESTING
    });
    too_deep.map_or(Ok(()), |byte| {
        Err(format!("line {}: nested deeper than the limit of {MAX_NESTING}", line_at(text, byte)))
    })
}

/// Shortens text from a file, and escapes it, so that a message can quote it safely.
pub fn excerpt(text: &str) -> String {
    const MAX_EXCERPT_CHARACTERS: usize = 60;
    let shown: String = text.chars().take(MAX_EXCERPT_CHARACTERS).collect();
    ugs_base::text::printable(&shown) + if shown.len() < text.len() { "..." } else { "" }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn older_code_pages_are_read() {
        for (encoding, text) in [
            (encoding_rs::SHIFT_JIS, "version: 1\nname: 北の草地、東\n"),
            (encoding_rs::WINDOWS_1252, "outline: Søndre.kml\n"),
            (encoding_rs::WINDOWS_1252, "feature: Peña\n"),
            (encoding_rs::WINDOWS_1252, "launch: 46° 27.396' N\n"),
            (encoding_rs::WINDOWS_1252, "name: Größe – Süd"),
        ] {
            assert_eq!(decode(&encoding.encode(text).0), text);
        }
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
