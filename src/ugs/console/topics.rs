//! [`TopicStore`]: the latest JSON [`Document`] that the flight has published on each [`Topic`], and its recent events.
//!
//! A new document replaces the old one and nothing is queued. So a slow client misses documents in between, and never
//! slows the flight.

use std::collections::VecDeque;
use std::sync::{Arc, LazyLock};
use std::time::Instant;

use serde::Serialize;
use ugs_flight::control::Event;

use super::sightings::SightingExports;

const MAX_EVENTS: usize = 1000;

/// The kinds of document, in the order in which a stream sends them.
#[derive(Debug, Clone, Copy)]
pub enum Topic {
    Scene,
    Background,
    Preflight,
    Ground,
    Sightings,
    Status,
}

type MakeJson = Box<dyn FnOnce() -> String + Send>;

/// A value that is serialised to JSON once, when a client first asks for it. So the server's thread does that work, and
/// not the flight's.
#[derive(Clone)]
pub struct Document {
    json: Arc<LazyLock<String, MakeJson>>,
    pub published: Instant,
}

#[derive(Default)]
pub struct TopicStore {
    documents: [Option<Document>; Topic::ALL.len()],
    events: VecDeque<Document>,
    events_ever: usize,
    /// None until the first scene, which gives the local frame.
    sightings: Option<Arc<SightingExports>>,
    /// The flight is over, and nothing more will be published.
    pub closed: bool,
}

/// Which documents and events one client has been sent.
#[derive(Default)]
pub struct StreamCursor {
    documents: [Option<Document>; Topic::ALL.len()],
    events: usize,
}

impl Topic {
    const ALL: [Self; 6] =
        [Self::Scene, Self::Background, Self::Preflight, Self::Ground, Self::Sightings, Self::Status];

    fn name(self) -> &'static str {
        match self {
            Self::Scene => "scene",
            Self::Background => "background",
            Self::Preflight => "preflight",
            Self::Ground => "ground",
            Self::Sightings => "sightings",
            Self::Status => "status",
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|topic| topic.name() == name)
    }
}

impl Document {
    pub fn new<T: Serialize>(make: impl FnOnce() -> T + Send + 'static) -> Self {
        let write: MakeJson = Box::new(|| serde_json::to_string(&make()).expect("documents have only text keys"));
        Self { json: Arc::new(LazyLock::new(write)), published: Instant::now() }
    }

    /// The first call serialises the value, which may be slow, so do not call this while the store is borrowed.
    pub fn json(&self) -> &str {
        &self.json
    }
}

impl TopicStore {
    pub fn put(&mut self, topic: Topic, document: Document) {
        self.documents[topic as usize] = Some(document);
    }

    pub fn get(&self, topic: Topic) -> Option<Document> {
        self.documents[topic as usize].clone()
    }

    pub fn put_sightings(&mut self, sightings: SightingExports) {
        let sightings = self.sightings.insert(Arc::new(sightings)).clone();
        self.put(Topic::Sightings, Document::new(move || sightings.geojson()));
    }

    pub fn sightings(&self) -> Option<Arc<SightingExports>> {
        self.sightings.clone()
    }

    pub fn add_event(&mut self, event: Event) {
        if self.events.len() == MAX_EVENTS {
            self.events.pop_front();
        }
        self.events.push_back(Document::new(|| event));
        self.events_ever += 1;
    }

    pub fn events(&self) -> Vec<Document> {
        self.events.iter().cloned().collect()
    }

    /// The documents and events that are new since `cursor`, each with its name in the stream. Advances the cursor.
    pub fn updates(&self, cursor: &mut StreamCursor) -> Vec<(&'static str, Document)> {
        let mut updates = Vec::new();
        for topic in Topic::ALL {
            let Some(latest) = self.get(topic) else { continue };
            let sent = cursor.documents[topic as usize].replace(latest.clone());
            if !sent.is_some_and(|sent| Arc::ptr_eq(&sent.json, &latest.json)) {
                updates.push((topic.name(), latest));
            }
        }
        let known = self.events.len().saturating_sub(self.events_ever - cursor.events);
        updates.extend(self.events.range(known..).map(|event| ("event", event.clone())));
        cursor.events = self.events_ever;
        updates
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use ugs_flight::control::EventKind;

    #[test]
    fn a_late_reader_gets_only_the_latest_document_and_only_once() {
        let (mut store, mut cursor) = (TopicStore::default(), StreamCursor::default());
        store.put(Topic::Status, Document::new(|| -> u8 { unreachable!("nobody asked for the first status") }));
        store.put(Topic::Status, Document::new(|| 2));
        let updates = store.updates(&mut cursor);
        assert_eq!(
            updates.iter().map(|(name, document)| (*name, document.json())).collect::<Vec<_>>(),
            [("status", "2")]
        );
        assert!(store.updates(&mut cursor).is_empty());
    }

    #[test]
    fn events_are_bounded_and_none_comes_twice() {
        let (mut store, mut cursor) = (TopicStore::default(), StreamCursor::default());
        for t_us in 0..MAX_EVENTS as u64 + 5 {
            store.add_event(Event::new(t_us, EventKind::Hold, None, ""));
        }
        let updates = store.updates(&mut cursor);
        assert_eq!(updates.len(), MAX_EVENTS);
        assert!(updates[0].1.json().contains(r#""t_us":5,"#));
        store.add_event(Event::new(0, EventKind::Resume, None, ""));
        let updates = store.updates(&mut cursor);
        assert!(updates.len() == 1 && updates[0].1.json().contains("resume"));
    }
}
