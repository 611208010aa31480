//! [`TextEncoding`]: how a file's text is stored, so that an edited mission is written back the way it was.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::text;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct TextEncoding(&'static Encoding);

impl Default for TextEncoding {
    fn default() -> Self {
        Self(UTF_8)
    }
}

impl TextEncoding {
    /// The text that [`text::decode`] gives, but with its byte-order mark and line ends as they are stored.
    pub fn decode(bytes: &[u8]) -> (String, Self) {
        let read = text::decode(bytes);
        let is_right = |(stored, _): &(String, Self)| {
            !stored.trim_end_matches('\0').contains('\0') && text::decode(stored.as_bytes()) == read
        };
        let in_each = [UTF_8, UTF_16LE, UTF_16BE, text::guess_encoding(bytes)]
            .map(|encoding| (encoding.decode_without_bom_handling(bytes).0.into_owned(), Self(encoding)));
        in_each.into_iter().find(is_right).unwrap_or((read, Self::default()))
    }

    /// A text that would not be read back the same, as when the encoding lacks one of its characters, becomes UTF-8.
    pub fn encode(self, text: &str) -> Vec<u8> {
        let bytes = match self.0 {
            // The crate only decodes UTF-16.
            encoding if encoding == UTF_16LE => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            encoding if encoding == UTF_16BE => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            encoding => encoding.encode(text).0.into_owned(),
        };
        if text::decode(&bytes) == text::decode(text.as_bytes()) { bytes } else { text.into() }
    }
}
