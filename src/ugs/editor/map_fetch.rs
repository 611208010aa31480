//! [`MapFetch`]: fetches the draft's maps on a thread of its own, so that the page goes on answering. Dropping it
//! discards what arrives.

use std::sync::mpsc::{self, Receiver};

use serde_json::{Value, json};
use ugs_base::error::Result;
use ugs_mission::Mission;

use super::draft::MissionDraft;
use crate::fetch::FetchedMaps;

pub struct MapFetch {
    news: Receiver<FetchNews>,
    step: String,
    /// Null until it has ended.
    result: Value,
}

enum FetchNews {
    Step(String),
    End(Result<FetchedMaps>),
}

impl MapFetch {
    pub fn start(mission: Mission, mirror: Option<String>) -> Self {
        let (sender, news) = mpsc::channel();
        std::thread::spawn(move || {
            let maps =
                FetchedMaps::fetch(&mission, mirror.as_deref(), &|step| drop(sender.send(FetchNews::Step(step))));
            drop(sender.send(FetchNews::End(maps)));
        });
        Self { news, step: String::new(), result: Value::Null }
    }

    /// Once the maps have arrived, stores them and names them in the draft. Returns whether it has just done so.
    pub fn deliver(&mut self, draft: &mut MissionDraft) -> bool {
        for news in self.news.try_iter() {
            match news {
                FetchNews::Step(step) => self.step = step,
                FetchNews::End(maps) => {
                    let (file, keys) = (draft.file.clone(), draft.keys());
                    let store = |maps: FetchedMaps| {
                        maps.store(&file, &keys, |changes| draft.change(changes)).map(|_| maps.credits)
                    };
                    self.result = match maps.and_then(store) {
                        Ok(credits) => json!({ "credits": credits }),
                        Err(error) => json!({ "error": error.to_string() }),
                    };
                    return self.result["error"].is_null();
                }
            }
        }
        false
    }

    /// `Job` in page/types.js.
    pub fn progress(&self) -> Value {
        json!({ "task": "maps", "step": self.step, "result": self.result })
    }
}
