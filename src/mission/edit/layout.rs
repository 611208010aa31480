//! [`TextLayout`]: where each value and each comment of a YAML text lies, in bytes.
//!
//! It uses a port of the same libyaml that missions are read with, so it accepts the same files.

use std::ops::Range;

use libyaml_safer::{Event, EventData, MappingStyle, Parser, SequenceStyle};

const LINE_ENDS: [char; 2] = ['\r', '\n'];

pub struct TextLayout<'a> {
    pub text: &'a str,
    /// The text with its comments overwritten by spaces.
    pub code: String,
    pub comments: Vec<Range<usize>>,
    pub root: YamlNode,
}

pub struct YamlNode {
    pub span: Range<usize>,
    /// Whether it is a list or a mapping that is written between brackets.
    pub is_flow: bool,
    pub content: YamlContent,
}

pub enum YamlContent {
    /// Text, a number, an alias, or nothing at all.
    Scalar,
    List(Vec<YamlNode>),
    Mapping(Vec<YamlEntry>),
}

pub struct YamlEntry {
    pub name: String,
    pub key: Range<usize>,
    pub value: YamlNode,
}

impl YamlEntry {
    pub fn span(&self) -> Range<usize> {
        self.key.start..self.value.span.end
    }
}

impl<'a> TextLayout<'a> {
    /// Recurses as deep as the text nests, so the text must have been read before, which limits that.
    pub fn parse(text: &'a str) -> Option<Self> {
        let (mut parser, mut bytes) = (Parser::new(), text.as_bytes());
        parser.set_input_string(&mut bytes);
        let events = parser.collect::<Result<Vec<Event>, _>>().ok()?;
        let scalars = events.iter().filter(|event| matches!(event.data, EventData::Scalar { .. })).map(span);
        let (mut comments, mut at) = (Vec::new(), 0);
        for scalar in scalars.chain(std::iter::once(text.len()..text.len())) {
            while let Some(found) = text.get(at..scalar.start).and_then(|between| between.find('#')) {
                comments.push(at + found..line_end(text, at + found));
                at = line_end(text, at + found);
            }
            at = at.max(scalar.end);
        }
        let mut code = text.to_owned();
        comments.iter().for_each(|comment| code.replace_range(comment.clone(), &" ".repeat(comment.len())));
        // The first two events begin the stream and the document.
        let mut events = events.iter().skip(2);
        let root = node(events.next()?, &mut events, text)?;
        Some(Self { text, code, comments, root })
    }

    pub fn line_start(&self, at: usize) -> usize {
        self.text[..at].rfind(LINE_ENDS).map_or(0, |end| end + 1)
    }

    /// Where the line's characters end, before its line break.
    pub fn line_end(&self, at: usize) -> usize {
        line_end(self.text, at)
    }

    pub fn next_line_start(&self, at: usize) -> usize {
        let end = self.line_end(at);
        (end + if self.text[end..].starts_with("\r\n") { 2 } else { 1 }).min(self.text.len())
    }

    pub fn column(&self, at: usize) -> usize {
        self.text[self.line_start(at)..at].chars().count()
    }

    pub fn begins_line(&self, at: usize) -> bool {
        self.text[self.line_start(at)..at].trim().is_empty()
    }

    pub fn is_one_line(&self, range: Range<usize>) -> bool {
        !self.text[range].contains(LINE_ENDS)
    }

    /// The line break that the line at `at` has or, if it has none, the line before it.
    pub fn line_break(&self, at: usize) -> &str {
        let upto = &self.text[..self.next_line_start(at)];
        match upto.rfind(LINE_ENDS).map(|last| &upto[..=last]) {
            Some(lines) if lines.ends_with("\r\n") => "\r\n",
            Some(lines) if lines.ends_with('\r') => "\r",
            _ => "\n",
        }
    }
}

fn line_end(text: &str, at: usize) -> usize {
    text[at..].find(LINE_ENDS).map_or(text.len(), |length| at + length)
}

fn span(event: &Event) -> Range<usize> {
    event.start_mark.index as usize..event.end_mark.index as usize
}

fn node<'e>(first: &Event, events: &mut impl Iterator<Item = &'e Event>, text: &str) -> Option<YamlNode> {
    let start = span(first).start;
    let (is_flow, is_mapping) = match &first.data {
        EventData::SequenceStart { style, .. } => (*style == SequenceStyle::Flow, false),
        EventData::MappingStart { style, .. } => (*style == MappingStyle::Flow, true),
        _ => {
            // A block scalar's span includes the blank lines after it.
            let end = start + text.get(span(first))?.trim_end_matches([' ', '\r', '\n']).len();
            return Some(YamlNode { span: start..end, is_flow: false, content: YamlContent::Scalar });
        }
    };
    let (mut items, mut entries, mut end) = (Vec::new(), Vec::new(), start);
    loop {
        let event = events.next()?;
        if matches!(event.data, EventData::SequenceEnd | EventData::MappingEnd) {
            // Without brackets, the end event lies at whatever follows, after any comments.
            let end = if is_flow { span(event).end } else { end };
            let content = if is_mapping { YamlContent::Mapping(entries) } else { YamlContent::List(items) };
            return Some(YamlNode { span: start..end, is_flow, content });
        }
        let member = node(event, events, text)?;
        if is_mapping {
            let name = if let EventData::Scalar { value, .. } = &event.data { value.clone() } else { String::new() };
            let value = node(events.next()?, events, text)?;
            end = value.span.end;
            entries.push(YamlEntry { name, key: member.span, value });
        } else {
            end = member.span.end;
            items.push(member);
        }
    }
}
