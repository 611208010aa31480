//! [`Splicer`]: finds the first difference between a YAML text and the wanted values, and the smallest replacement of
//! text that mends it.
//!
//! YAML calls a list or mapping between brackets "flow", and one that is laid out by indentation "block". Each keeps
//! the style that it has.

use std::ops::Range;

use serde_json::Value;

use super::layout::{TextLayout, YamlContent, YamlEntry, YamlNode};
use super::value::{block_entry, block_item, flow, is_absent, is_same};

/// The bytes to replace, and their new text with `\n` for each line break.
type Splice = (Range<usize>, String);

pub struct Splicer<'a> {
    pub layout: &'a TextLayout<'a>,
    /// The top-level key that holds the changed one. It gets a line for each of its keys, and stays when it is emptied.
    pub section: Option<&'a str>,
}

impl Splicer<'_> {
    /// The text after one replacement. A comment in the replaced bytes moves to a line of its own above them.
    pub fn mend_first_difference(&self, present: &Value, wanted: &Value) -> Option<String> {
        let layout = self.layout;
        let (range, fresh) = self.change_within(&layout.root, present, wanted, 0)?;
        let (text, line) = (layout.text, layout.line_start(range.start));
        let mut orphans = String::new();
        // A replacement of exactly one comment turns that example into a key.
        for comment in layout.comments.iter().filter(|comment| range.contains(&comment.start) && **comment != range) {
            if !fresh.contains(&text[comment.clone()]) {
                let own_line = &text[layout.line_start(comment.start)..comment.start];
                let indent = &own_line[..own_line.len() - own_line.trim_start().len()];
                orphans += &format!("{indent}{}\n", &text[comment.clone()]);
            }
        }
        let [orphans, fresh] = [orphans, fresh].map(|lines| lines.replace('\n', layout.line_break(range.start)));
        Some([&text[..line], &orphans, &text[line..range.start], &fresh, &text[range.end..]].concat())
    }

    /// None if the node must be replaced as a whole. `depth` counts the lists and mappings around it.
    fn change_within(&self, node: &YamlNode, old: &Value, new: &Value, depth: usize) -> Option<Splice> {
        match (&node.content, old, new) {
            (YamlContent::Mapping(entries), _, Value::Object(_)) => self.change_mapping(node, entries, old, new, depth),
            (YamlContent::List(items), Value::Array(old), Value::Array(new)) if !old.is_empty() && !new.is_empty() => {
                self.change_list(node, items, old, new, depth)
            }
            _ => None,
        }
    }

    /// Keys are changed and added before any is removed, so that the mapping is never empty on the way.
    fn change_mapping(
        &self,
        node: &YamlNode,
        entries: &[YamlEntry],
        old: &Value,
        new: &Value,
        depth: usize,
    ) -> Option<Splice> {
        let is_section = |name: &str| depth == 0 && self.section == Some(name);
        let differs = |name: &str| !is_same(&old[name], &new[name]);
        let stays = |name: &str| is_section(name) || !is_absent(&new[name]);
        let spans: Vec<_> = entries.iter().map(YamlEntry::span).collect();
        if let Some(entry) = entries.iter().find(|entry| differs(&entry.name) && stays(&entry.name)) {
            let (old, new) = (&old[&entry.name], &new[&entry.name]);
            if is_section(&entry.name) && entry.value.span.is_empty() && !node.is_flow {
                let (name, value) = new.as_object()?.iter().find(|(_, value)| !is_absent(value))?;
                return Some(self.add_block_entry(entry.span(), self.layout.column(entry.key.start) + 2, name, value));
            }
            let within = self.change_within(&entry.value, old, new, depth + 1);
            return within.or_else(|| Some(self.replace_value(entry, new, node.is_flow)));
        }
        let is_new = |name: &str| differs(name) && entries.iter().all(|entry| entry.name != name);
        if let Some((name, value)) = new.as_object()?.iter().find(|(name, _)| is_new(name)) {
            if node.is_flow {
                // A new line before the last one needs no comma on any other.
                let at =
                    spans.len() - usize::from(spans.last().is_some_and(|last| self.layout.begins_line(last.start)));
                return Some(self.insert_in_flow(node, &spans, at, &[format!("{name}: {}", flow(value, true))]));
            }
            let value = if is_section(name) { &Value::Null } else { value };
            return Some(self.add_block_entry(node.span.clone(), self.layout.column(spans[0].start), name, value));
        }
        let at = entries.iter().position(|entry| differs(&entry.name))?;
        Some(match node.is_flow {
            true => self.delete_in_flow(&spans, at..at + 1),
            false if depth < 2 => self.comment_out(&entries[at]),
            false => self.delete_in_block(&spans, at..at + 1),
        })
    }

    fn change_list(
        &self,
        node: &YamlNode,
        items: &[YamlNode],
        old: &[Value],
        new: &[Value],
        depth: usize,
    ) -> Option<Splice> {
        let (start, gone, fresh) = first_difference(old, new);
        if let ([gone], [fresh]) = (gone, fresh) {
            let item = &items[start];
            if let Some(splice) = self.change_within(item, gone, fresh, depth + 1) {
                return Some(splice);
            } else if node.is_flow || self.layout.is_one_line(item.span.clone()) && !item.span.is_empty() {
                return Some((item.span.clone(), flow(fresh, node.is_flow)));
            }
        }
        if node.is_flow {
            let spans: Vec<_> = items.iter().map(|item| item.span.clone()).collect();
            let fresh: Vec<_> = fresh.iter().map(|value| flow(value, true)).collect();
            return match fresh.is_empty() {
                _ if gone.len() == old.len() && self.layout.is_one_line(node.span.clone()) => None,
                true => Some(self.delete_in_flow(&spans, start..start + gone.len())),
                false => Some(self.insert_in_flow(node, &spans, start, &fresh)),
            };
        }
        let from_dash = |item: &YamlNode| Some(self.layout.code[..item.span.start].rfind('-')?..item.span.end);
        let spans: Vec<_> = items.iter().map(from_dash).collect::<Option<_>>()?;
        if fresh.is_empty() {
            return Some(self.delete_in_block(&spans, start..start + gone.len()));
        }
        let column = self.layout.column(spans[0].start);
        let (fresh, margin) = (fresh.iter().map(|value| block_item(value, column)), " ".repeat(column));
        Some(match start.checked_sub(1) {
            Some(before) => insert(self.layout.line_end(spans[before].end), fresh.map(|it| format!("\n{margin}{it}"))),
            None => insert(spans[0].start, fresh.map(|it| format!("{it}\n{margin}"))),
        })
    }

    fn replace_value(&self, entry: &YamlEntry, new: &Value, is_in_flow: bool) -> Splice {
        let (layout, value) = (self.layout, &entry.value.span);
        match is_in_flow {
            true if value.is_empty() => (entry.key.end..value.end, format!(": {}", flow(new, true))),
            true => (value.clone(), flow(new, true)),
            false => {
                let fresh = block_entry(&layout.text[entry.key.clone()], new, layout.column(entry.key.start));
                let comment = self.comment_on_line(entry.key.start).map(|comment| comment.start);
                (entry.key.start..layout.line_end(value.end), self.with_comment(&fresh, entry.key.start, comment))
            }
        }
    }

    /// Adds a key to the block mapping that lies in `span`, in the place of its commented example or else last. Null
    /// gives the key alone, for a section.
    fn add_block_entry(&self, span: Range<usize>, indent: usize, name: &str, value: &Value) -> Splice {
        let layout = self.layout;
        let fresh = if value.is_null() { format!("{name}:") } else { block_entry(name, value, indent) };
        let [before, after] = [&layout.code[..span.start], &layout.code[span.end..]];
        let around = before.trim_end().len()..layout.code.len() - after.trim_start().len();
        let comments = layout.comments.iter().filter(|it| around.contains(&it.start) && layout.begins_line(it.start));
        for comment in comments.clone().filter(|comment| layout.column(comment.start) == indent) {
            let Some(rest) = layout.text[comment.clone()].strip_prefix(&format!("# {name}:")) else { continue };
            let (example, remark) = rest.split_at(rest.find(" #").map_or(rest.len(), |space| space + 1));
            let is_sentence = !example.trim().starts_with(['[', '{', '"', '\'']) && example.trim().contains(' ');
            if !is_sentence {
                let remark = (!remark.is_empty()).then_some(comment.end - remark.len());
                return (comment.clone(), self.with_comment(&fresh, comment.start, remark));
            }
        }
        // Commented keys of the last section stay with it.
        let deeper = comments.filter(|it| it.start > span.end).take_while(|it| layout.column(it.start) > indent);
        let end = deeper.last().map_or(layout.line_end(span.end), |comment| comment.end);
        (end..end, format!("\n{}{fresh}", " ".repeat(indent)))
    }

    /// The key's first line becomes a comment, which a later change can use again. Its other lines are removed.
    fn comment_out(&self, entry: &YamlEntry) -> Splice {
        let (layout, span) = (self.layout, entry.span());
        let first_line = match layout.is_one_line(span.clone()) {
            true => format!("# {}", &layout.text[span.start..layout.line_end(span.start)]),
            false => {
                let comment = self.comment_on_line(span.start).map(|comment| comment.start);
                self.with_comment(&format!("# {}:", entry.name), span.start, comment)
            }
        };
        (span.start..layout.line_end(span.end), first_line)
    }

    fn delete_in_block(&self, members: &[Range<usize>], gone: Range<usize>) -> Splice {
        let (layout, start, end) = (self.layout, members[gone.start].start, members[gone.end - 1].end);
        match members.get(gone.end) {
            // It shares its line with the dash of the list around it, which the next member takes over.
            Some(next) if !layout.begins_line(start) => (start..next.start, String::new()),
            _ => (layout.line_start(start)..layout.next_line_start(end), String::new()),
        }
    }

    fn insert_in_flow(&self, node: &YamlNode, members: &[Range<usize>], at: usize, fresh: &[String]) -> Splice {
        let layout = self.layout;
        let Some(neighbour) = members.get(at).or(members.last()) else {
            return insert(node.span.end - 1, [fresh.join(", ")]);
        };
        let new_line = format!("\n{}", " ".repeat(layout.column(neighbour.start)));
        let has_own_line = layout.begins_line(neighbour.start);
        let separator = if has_own_line { format!(",{new_line}") } else { ", ".into() };
        if at < members.len() {
            return insert(neighbour.start, [fresh.join(&separator), separator]);
        }
        let rest = neighbour.end..layout.line_end(neighbour.end);
        match layout.code[rest.clone()].trim() {
            "," if has_own_line => insert(rest.end, [new_line, fresh.join(&separator), ",".into()]),
            "" if has_own_line => {
                (rest.clone(), format!(",{}{new_line}{}", &layout.text[rest], fresh.join(&separator)))
            }
            _ => insert(neighbour.end, [separator.clone(), fresh.join(&separator)]),
        }
    }

    fn delete_in_flow(&self, members: &[Range<usize>], gone: Range<usize>) -> Splice {
        let (layout, start, end) = (self.layout, members[gone.start].start, members[gone.end - 1].end);
        let after_comma = layout.code[end..].trim_start().strip_prefix(',').map(|rest| layout.code.len() - rest.len());
        let end = after_comma.unwrap_or(end);
        let rest = &layout.code[end..layout.line_end(end)];
        let before = members[..gone.start].last().filter(|before| layout.is_one_line(before.end..start));
        let range = match (after_comma, before) {
            _ if layout.begins_line(start) && rest.trim().is_empty() => {
                layout.line_start(start)..layout.next_line_start(end)
            }
            (None, Some(before)) => before.end..end,
            _ if rest.trim().is_empty() => start..end,
            _ => start..end + rest.len() - rest.trim_start().len(),
        };
        (range, String::new())
    }

    fn comment_on_line(&self, at: usize) -> Option<&Range<usize>> {
        self.layout.comments.iter().find(|comment| (at..self.layout.line_end(at)).contains(&comment.start))
    }

    /// `fresh`, which will begin at `start`, with the comment at `comment` after its first line, in the same column.
    fn with_comment(&self, fresh: &str, start: usize, comment: Option<usize>) -> String {
        let (layout, Some(comment)) = (self.layout, comment) else { return fresh.to_owned() };
        let (first, rest) = fresh.split_at(fresh.find('\n').unwrap_or(fresh.len()));
        let width = layout.column(comment).saturating_sub(layout.column(start));
        format!("{:width$}{}{rest}", format!("{first} "), &layout.text[comment..layout.line_end(comment)])
    }
}

fn insert(at: usize, texts: impl IntoIterator<Item = String>) -> Splice {
    (at..at, texts.into_iter().collect())
}

/// Where two lists first differ, with the items of each up to the next one that both have.
fn first_difference<'v>(old: &'v [Value], new: &'v [Value]) -> (usize, &'v [Value], &'v [Value]) {
    let start = old.iter().zip(new).take_while(|(old, new)| is_same(old, new)).count();
    let (old, new) = (&old[start..], &new[start..]);
    let shared_end = old.iter().rev().zip(new.iter().rev()).take_while(|(old, new)| is_same(old, new)).count();
    let (old, new) = (&old[..old.len() - shared_end], &new[..new.len() - shared_end]);
    let shared = |(index, item)| Some((index, new.iter().position(|other| is_same(item, other))?));
    let (gone, fresh) = old.iter().enumerate().find_map(shared).unwrap_or((old.len(), new.len()));
    (start, &old[..gone], &new[..fresh])
}
