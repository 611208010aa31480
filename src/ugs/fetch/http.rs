//! [`MapClient`] talks to the servers of open maps. A large raster is read as a [`RemoteFile`], by HTTP range requests.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::io::{self, BufRead, Read, Seek, SeekFrom};
use std::sync::Arc;
use std::time::Duration;

use ugs_base::error::{Error, Result};
use ugs_base::text::printable;
use ugs_maps::open_maps::{MAX_OSM_BYTES, OVERPASS_TIMEOUT_S};
use ugs_mission::text::MEGABYTE;
use ureq::Agent;
use ureq::http::StatusCode;
use ureq::tls::TlsConfig;

/// Overpass refuses a request without a user agent of its own.
const USER_AGENT: &str = concat!("ugs/", env!("CARGO_PKG_VERSION"), " (ground station for search and rescue)");
const BLOCK_BYTES: u64 = 512 * 1024;
/// A server that knows no ranges sends the whole tile, of which the largest have about half of this.
const MAX_TILE_BYTES: u64 = 256 * MEGABYTE;
const CONNECT_TIMEOUT: Duration = Duration::from_secs(20);
const RANGE_TIMEOUT: Duration = Duration::from_secs(30);
const BODY_TIMEOUT: Duration = Duration::from_secs(120);
/// Overpass asks for this pause after it has said that it is busy.
const BUSY_PAUSE: Duration = Duration::from_secs(30);

#[derive(Clone)]
pub struct MapClient {
    agent: Agent,
    mirror: Option<String>,
}

pub struct RemoteFile {
    agent: Agent,
    url: String,
    /// What has arrived, by where it starts.
    blocks: BTreeMap<u64, Vec<u8>>,
    length: u64,
    position: u64,
}

impl MapClient {
    pub fn new(mirror: Option<&str>) -> Result<Self> {
        if let Some(mirror) = mirror.filter(|url| !["http://", "https://"].iter().any(|scheme| url.starts_with(scheme)))
        {
            let remedy = "Give one such as http://192.168.1.5:8000.";
            return Err(Error::BadInput(format!("`{}` is not a mirror's address\n  {remedy}", printable(mirror))));
        }
        #[expect(
            deprecated,
            reason = "public maps need no post-quantum secrecy, and ring builds everywhere with a C compiler alone"
        )]
        let tls =
            TlsConfig::builder().unversioned_rustls_crypto_provider(Arc::new(rustls::crypto::ring::default_provider()));
        let config = Agent::config_builder()
            .user_agent(USER_AGENT)
            .tls_config(tls.build())
            .http_status_as_error(false)
            .timeout_connect(Some(CONNECT_TIMEOUT))
            .timeout_recv_response(Some(RANGE_TIMEOUT))
            .timeout_recv_body(Some(BODY_TIMEOUT));
        // A mirror stands in for the internet, so nothing else is asked.
        let config = if mirror.is_some() { config.proxy(None).max_redirects(0) } else { config };
        Ok(Self { agent: config.build().new_agent(), mirror: mirror.map(|url| url.trim_end_matches('/').into()) })
    }

    fn address(&self, url: &str) -> String {
        self.mirror.as_ref().map_or(url.into(), |mirror| url.replacen("https:/", mirror, 1))
    }

    pub fn failure(&self, url: &str, cause: impl Display) -> Error {
        let remedy =
            "No file was changed. Check the connection and try again, or name maps of your own in the mission.";
        Error::Failed(format!("{}: {}\n  {remedy}", self.address(url), printable(&cause.to_string())))
    }

    /// None if the server has no such file.
    pub fn open(&self, url: &str) -> Result<Option<RemoteFile>> {
        let (agent, blocks) = (self.agent.clone(), BTreeMap::new());
        let mut file = RemoteFile { agent, url: self.address(url), blocks, length: 0, position: 0 };
        match file.request_block(0) {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(None),
            other => other.map(|()| Some(file)).map_err(|cause| self.failure(url, cause)),
        }
    }

    /// Posts a query to Overpass. If that is busy, it is asked once more.
    pub fn query(&self, url: &str, query: &str, tell: &dyn Fn(String)) -> Result<Vec<u8>> {
        let post = || {
            let request = self.agent.post(self.address(url)).config();
            let request = request.timeout_recv_response(Some(RANGE_TIMEOUT + Duration::from_secs(OVERPASS_TIMEOUT_S)));
            request.build().send_form([("data", query)]).map_err(|cause| self.failure(url, cause))
        };
        let mut response = post()?;
        if response.status() == StatusCode::TOO_MANY_REQUESTS {
            tell(format!("The server is busy. Waiting {} s…", BUSY_PAUSE.as_secs()));
            std::thread::sleep(BUSY_PAUSE);
            response = post()?;
        }
        if response.status() != StatusCode::OK {
            return Err(self.failure(url, format!("it answers {}", response.status())));
        }
        response.body_mut().with_config().limit(MAX_OSM_BYTES).read_to_vec().map_err(|cause| self.failure(url, cause))
    }
}

impl RemoteFile {
    fn request_block(&mut self, start: u64) -> io::Result<()> {
        let range = format!("bytes={start}-{}", start + BLOCK_BYTES - 1);
        let mut response = self.agent.get(&self.url).header("Range", range).call().map_err(io::Error::other)?;
        let stated = response.headers().get("Content-Range").and_then(|value| value.to_str().ok()).and_then(|value| {
            let (range, length) = value.strip_prefix("bytes ")?.split_once('/')?;
            Some((range.split_once('-')?.0.parse::<u64>().ok()?, length.parse::<u64>().ok()?))
        });
        let status = response.status();
        let mut body =
            || response.body_mut().with_config().limit(MAX_TILE_BYTES).read_to_vec().map_err(io::Error::other);
        match (status, stated) {
            (StatusCode::OK, _) => {
                let whole = body()?;
                (self.length, self.blocks) = (whole.len() as u64, BTreeMap::from([(0, whole)]));
            }
            (StatusCode::PARTIAL_CONTENT, Some((first, length)))
                if first == start && (start == 0 || length == self.length) =>
            {
                let block = body()?;
                if block.len() as u64 != BLOCK_BYTES.min(length.saturating_sub(start)) {
                    return Err(io::Error::other("its answer was cut short"));
                }
                self.length = length;
                self.blocks.insert(start, block);
            }
            (StatusCode::PARTIAL_CONTENT, _) => {
                return Err(io::Error::other("it answers with another part than was asked for"));
            }
            (StatusCode::NOT_FOUND, _) => return Err(io::ErrorKind::NotFound.into()),
            _ => return Err(io::Error::other(format!("it answers {status}"))),
        }
        Ok(())
    }

    /// What has arrived from the present position on.
    fn at_hand(&self) -> &[u8] {
        let block = self.blocks.range(..=self.position).next_back();
        block.and_then(|(start, bytes)| bytes.get((self.position - start) as usize..)).unwrap_or_default()
    }
}

impl BufRead for RemoteFile {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.position < self.length && self.at_hand().is_empty() {
            self.request_block(self.position / BLOCK_BYTES * BLOCK_BYTES)?;
        }
        Ok(self.at_hand())
    }

    fn consume(&mut self, count: usize) {
        self.position += count as u64;
    }
}

impl Read for RemoteFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

impl Seek for RemoteFile {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(offset) => self.length.checked_add_signed(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
