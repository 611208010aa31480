//! [`Board`]: the latest that the flight has published, a [`Document`] for each [`Topic`], and its recent events.
//!
//! Publishing replaces and never queues, so a client that falls behind skips ahead and costs the flight nothing.

use std::collections::VecDeque;
use std::sync::{Arc, LazyLock};
use std::time::Instant;

use serde::Serialize;
use ugs_flight::control::Event;

use super::sightings::Sightings;

const MAX_EVENTS: usize = 1000;

/// In the order in which a stream sends them.
#[derive(Debug, Clone, Copy)]
pub enum Topic {
    Scene,
    Background,
    Preflight,
    Ground,
    Sightings,
    Status,
}

type Writer = Box<dyn FnOnce() -> String + Send>;

/// JSON that is written once, when a client first wants it, and so on the server's thread.
#[derive(Clone)]
pub struct Document {
    json: Arc<LazyLock<String, Writer>>,
    pub published: Instant,
}

#[derive(Default)]
pub struct Board {
    documents: [Option<Document>; Topic::ALL.len()],
    events: VecDeque<Document>,
    events_ever: usize,
    /// Known from the first scene on, which gives the frame.
    sightings: Option<Arc<Sightings>>,
    /// The flight is over, and nothing more will be published.
    pub closed: bool,
}

/// How much of a board one client has been sent.
#[derive(Default)]
pub struct Bookmark {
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
        let write: Writer = Box::new(|| serde_json::to_string(&make()).expect("documents have only text keys"));
        Self { json: Arc::new(LazyLock::new(write)), published: Instant::now() }
    }

    /// Not to be called while the board is borrowed: the first call does the writing.
    pub fn json(&self) -> &str {
        &self.json
    }
}

impl Board {
    pub fn put(&mut self, topic: Topic, document: Document) {
        self.documents[topic as usize] = Some(document);
    }

    pub fn get(&self, topic: Topic) -> Option<Document> {
        self.documents[topic as usize].clone()
    }

    pub fn put_sightings(&mut self, sightings: Sightings) {
        let sightings = self.sightings.insert(Arc::new(sightings)).clone();
        self.put(Topic::Sightings, Document::new(move || sightings.geojson()));
    }

    pub fn sightings(&self) -> Option<Arc<Sightings>> {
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

    /// What is new since `bookmark`, under the names that a stream gives it. Moves the bookmark on.
    pub fn news(&self, bookmark: &mut Bookmark) -> Vec<(&'static str, Document)> {
        let mut news = Vec::new();
        for topic in Topic::ALL {
            let Some(latest) = self.get(topic) else { continue };
            let sent = bookmark.documents[topic as usize].replace(latest.clone());
            if !sent.is_some_and(|sent| Arc::ptr_eq(&sent.json, &latest.json)) {
                news.push((topic.name(), latest));
            }
        }
        let known = self.events.len().saturating_sub(self.events_ever - bookmark.events);
        news.extend(self.events.range(known..).map(|event| ("event", event.clone())));
        bookmark.events = self.events_ever;
        news
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use ugs_flight::control::EventKind;

    #[test]
    fn a_late_reader_gets_only_the_latest_document_and_only_once() {
        let (mut board, mut bookmark) = (Board::default(), Bookmark::default());
        board.put(Topic::Status, Document::new(|| -> u8 { unreachable!("nobody asked for the first status") }));
        board.put(Topic::Status, Document::new(|| 2));
        let news = board.news(&mut bookmark);
        assert_eq!(news.iter().map(|(name, document)| (*name, document.json())).collect::<Vec<_>>(), [("status", "2")]);
        assert!(board.news(&mut bookmark).is_empty());
    }

    #[test]
    fn events_are_bounded_and_none_comes_twice() {
        let (mut board, mut bookmark) = (Board::default(), Bookmark::default());
        for t_us in 0..MAX_EVENTS as u64 + 5 {
            board.add_event(Event::new(t_us, EventKind::Hold, None, ""));
        }
        let news = board.news(&mut bookmark);
        assert_eq!(news.len(), MAX_EVENTS);
        assert!(news[0].1.json().contains(r#""t_us":5,"#));
        board.add_event(Event::new(0, EventKind::Resume, None, ""));
        let news = board.news(&mut bookmark);
        assert!(news.len() == 1 && news[0].1.json().contains("resume"));
    }
}
