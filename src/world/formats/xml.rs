//! What KML and GPX share. Elements go by their local names, since writers differ on namespaces.

use roxmltree::{Document, Node, ParsingOptions};

use super::shapes::Flaw;

const MAX_DEPTH: usize = 64;
const MAX_NODES: u32 = 4_000_000;

pub fn parse(text: &str) -> Result<Document<'_>, Flaw> {
    let options = ParsingOptions { nodes_limit: MAX_NODES, ..Default::default() };
    // A declaration must come first, but editors leave blank lines before it. Other text keeps its line numbers.
    let text = if text.trim_start().starts_with("<?xml") { text.trim_start() } else { text };
    let document = Document::parse_with_options(text, options).map_err(|cause| match cause {
        roxmltree::Error::NodesLimitReached => format!("more XML nodes than the limit of {MAX_NODES}"),
        roxmltree::Error::DtdDetected => "it has a DOCTYPE, which is not read".into(),
        _ => format!("broken XML: {cause}"),
    })?;
    if let Some(node) = document.descendants().find(|node| node.ancestors().nth(MAX_DEPTH).is_some()) {
        return Err(at_line(node, format!("nested deeper than the limit of {MAX_DEPTH}")));
    }
    Ok(document)
}

pub fn at_line(node: Node, flaw: impl std::fmt::Display) -> Flaw {
    format!("line {}: {flaw}", node.document().text_pos_at(node.range().start).row)
}

pub fn children<'a, 'text>(node: Node<'a, 'text>, name: &str) -> impl Iterator<Item = Node<'a, 'text>> {
    node.children().filter(move |child| child.tag_name().name() == name)
}

/// The text of the element's `name` child.
pub fn name<'a>(node: Node<'a, '_>) -> &'a str {
    children(node, "name").next().and_then(|name| name.text()).unwrap_or_default()
}
