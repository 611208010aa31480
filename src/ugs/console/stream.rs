//! The live stream: server-sent events from a [`Board`], written only as fast as one client takes them.

use std::convert::Infallible;
use std::time::{Duration, Instant};

use futures_util::Stream;
use serde_json::json;
use tokio::sync::watch;

use super::board::{Board, Bookmark, Topic};

const SHORTEST_GAP: Duration = Duration::from_millis(100);
const LONGEST_GAP: Duration = Duration::from_secs(1);

struct Follower {
    board: watch::Receiver<Board>,
    bookmark: Bookmark,
    opened: Instant,
    ended: bool,
}

pub fn follow(board: watch::Receiver<Board>) -> impl Stream<Item = Result<String, Infallible>> {
    let follower = Follower { board, bookmark: Bookmark::default(), opened: Instant::now(), ended: false };
    futures_util::stream::unfold((follower, true), async |(mut follower, first)| {
        if follower.ended {
            return None;
        }
        if !first {
            tokio::time::sleep(SHORTEST_GAP).await;
            let _ = tokio::time::timeout(LONGEST_GAP - SHORTEST_GAP, follower.board.changed()).await;
        }
        Some((Ok(follower.batch()), (follower, false)))
    })
}

impl Follower {
    /// All that is new, and then the clock from which a client can tell how old it is.
    fn batch(&mut self) -> String {
        let board = self.board.borrow_and_update();
        let (news, status) = (board.news(&mut self.bookmark), board.get(Topic::Status));
        self.ended = board.closed;
        drop(board);

        let message = |name: &str, json: &str| format!("event: {name}\ndata: {json}\n\n");
        let mut batch: String = news.iter().map(|(name, document)| message(name, document.json())).collect();
        let status_age_s = status.map(|status| status.published.elapsed().as_secs_f64());
        let clock = json!({ "stream_s": self.opened.elapsed().as_secs_f64(), "status_age_s": status_age_s });
        batch += &message("clock", &clock.to_string());
        if self.ended {
            batch += &message("end", "{}");
        }
        batch
    }
}
