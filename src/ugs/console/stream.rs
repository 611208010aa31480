//! The live stream: the contents of a [`TopicStore`] as server-sent events, written only as fast as the client reads.

use std::convert::Infallible;
use std::time::{Duration, Instant};

use futures_util::Stream;
use serde_json::json;
use tokio::sync::watch;

use super::topics::{StreamCursor, Topic, TopicStore};

const MIN_BATCH_INTERVAL: Duration = Duration::from_millis(100);
const MAX_BATCH_INTERVAL: Duration = Duration::from_secs(1);

struct Subscriber {
    store: watch::Receiver<TopicStore>,
    cursor: StreamCursor,
    opened: Instant,
    ended: bool,
}

pub fn follow(store: watch::Receiver<TopicStore>) -> impl Stream<Item = Result<String, Infallible>> {
    let subscriber = Subscriber { store, cursor: StreamCursor::default(), opened: Instant::now(), ended: false };
    futures_util::stream::unfold((subscriber, true), async |(mut subscriber, first)| {
        if subscriber.ended {
            return None;
        }
        if !first {
            tokio::time::sleep(MIN_BATCH_INTERVAL).await;
            let _ = tokio::time::timeout(MAX_BATCH_INTERVAL - MIN_BATCH_INTERVAL, subscriber.store.changed()).await;
        }
        Some((Ok(subscriber.batch()), (subscriber, false)))
    })
}

impl Subscriber {
    /// All updates, followed by a `clock` event from which a client can work out how old the status is.
    fn batch(&mut self) -> String {
        let store = self.store.borrow_and_update();
        let (updates, status) = (store.updates(&mut self.cursor), store.get(Topic::Status));
        self.ended = store.closed;
        drop(store);

        let message = |name: &str, json: &str| format!("event: {name}\ndata: {json}\n\n");
        let mut batch: String = updates.iter().map(|(name, document)| message(name, document.json())).collect();
        let status_age_s = status.map(|status| status.published.elapsed().as_secs_f64());
        let clock = json!({ "stream_s": self.opened.elapsed().as_secs_f64(), "status_age_s": status_age_s });
        batch += &message("clock", &clock.to_string());
        if self.ended {
            batch += &message("end", "{}");
        }
        batch
    }
}
