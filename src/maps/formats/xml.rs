//! Helpers that the XML formats share. Elements are matched by their local names, since writers differ on namespaces.

use std::borrow::Cow;

use encoding_rs::Encoding;
use roxmltree::{Document, Node, ParsingOptions};
use ugs_mission::text::MAX_NESTING;

use super::shapes::ParseError;

const MAX_PREFIXES: usize = 64;
const MAX_NODES: u32 = 4_000_000;

/// Decodes by the encoding that the XML declaration names, unless an editor has since saved the file as Unicode.
pub fn decode(bytes: &[u8]) -> String {
    let start = String::from_utf8_lossy(&bytes[..bytes.len().min(100)]);
    let label = start.split_once("encoding=").and_then(|(_, rest)| rest.split(['"', '\'']).nth(1));
    let declared = label.and_then(|label| Encoding::for_label(label.as_bytes())).map(Encoding::output_encoding);
    match declared.filter(|&encoding| encoding != encoding_rs::UTF_8 && std::str::from_utf8(bytes).is_err()) {
        Some(encoding) => encoding.decode(bytes).0.into(),
        None => ugs_mission::text::decode(bytes),
    }
}

/// ArcGIS and Google Earth write prefixes that they never declare. This declares them on the root, in the same line.
pub fn with_prefixes_declared(text: &str) -> Cow<'_, str> {
    let is_in_name = |character: char| character.is_ascii_alphanumeric() || "_-.".contains(character);
    let mut root = text.trim_start();
    while let Some((_, end)) = [("<?", "?>"), ("<!--", "-->")].iter().find(|(start, _)| root.starts_with(start)) {
        root = root.split_once(end).unwrap_or_default().1.trim_start();
    }
    let Some(name) = root.strip_prefix('<').filter(|name| name.starts_with(char::is_alphabetic)) else {
        return text.into();
    };
    let end = text.len() - name.trim_start_matches(|it| is_in_name(it) || it == ':').len();
    let own = text[end..].split('>').next().unwrap_or_default();
    let mut missing: Vec<&str> = Vec::new();
    for (colon, _) in text.match_indices(':').filter(|&(at, _)| text[at + 1..].starts_with(char::is_alphabetic)) {
        let (before, prefix) = text[..colon].split_at(text[..colon].trim_end_matches(is_in_name).len());
        let is_attribute = || text[colon + 1..].trim_start_matches(is_in_name).trim_start().starts_with('=');
        let is_used = before.ends_with('<') || before.ends_with(char::is_whitespace) && is_attribute();
        let is_new =
            prefix.starts_with(char::is_alphabetic) && !prefix.starts_with("xml") && !missing.contains(&prefix);
        if is_used && is_new && missing.len() < MAX_PREFIXES {
            missing.push(prefix);
        }
    }
    missing.retain(|prefix| {
        !own.split_whitespace().any(|word| word.split('=').next() == Some(&format!("xmlns:{prefix}")))
    });
    if missing.is_empty() {
        return text.into();
    }
    let declarations: String = missing.iter().map(|prefix| format!(" xmlns:{prefix}='urn:{prefix}'")).collect();
    [&text[..end], &declarations, &text[end..]].concat().into()
}

pub fn parse(text: &str) -> Result<Document<'_>, ParseError> {
    let options = ParsingOptions { nodes_limit: MAX_NODES, ..Default::default() };
    // A declaration must come first, but editors leave blank lines before it. Other text keeps its line numbers.
    let text = if text.trim_start().starts_with("<?xml") { text.trim_start() } else { text };
    let document = Document::parse_with_options(text, options).map_err(|cause| match cause {
        roxmltree::Error::NodesLimitReached => format!("more XML nodes than the limit of {MAX_NODES}"),
        roxmltree::Error::DtdDetected => "it has a DOCTYPE, which is not read".into(),
        _ => format!("broken XML: {cause}"),
    })?;
    if let Some(node) = document.descendants().find(|node| node.ancestors().nth(MAX_NESTING).is_some()) {
        return Err(at_line(node, format!("nested deeper than the limit of {MAX_NESTING}")));
    }
    Ok(document)
}

pub fn at_line(node: Node, flaw: impl std::fmt::Display) -> ParseError {
    format!("line {}: {flaw}", node.document().text_pos_at(node.range().start).row)
}

pub fn children<'a, 'text>(node: Node<'a, 'text>, name: &str) -> impl Iterator<Item = Node<'a, 'text>> {
    node.children().filter(move |child| child.tag_name().name() == name)
}

/// The text of the element's first such child.
pub fn text<'a>(node: Node<'a, '_>, child: &str) -> &'a str {
    children(node, child).next().and_then(|child| child.text()).unwrap_or_default().trim()
}

pub fn name<'a>(node: Node<'a, '_>) -> &'a str {
    text(node, "name")
}
