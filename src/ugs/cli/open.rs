//! `ugs open`: serves the map page until Ctrl-C, to plan a mission or to debrief a flight. It arms nothing.

use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use axum::Router;
use axum::body::Bytes;
use axum::routing::get;
use tokio::signal::unix::{SignalKind, signal};
use ugs_base::error::{Error, Result};

use super::after::AfterArgs;
use super::output::Output;
use crate::console::{DEFAULT_LISTEN, PageServer, WebPage, report_html, tablet_links, url};
use crate::editor::{self, Editor, GoOnFrom};
use crate::record::{Findings, Replay};

/// Reading a large map leaves a connection idle for some time.
const SLOW_REQUEST_TIMEOUT: Duration = Duration::from_secs(300);

#[derive(clap::Args)]
pub struct OpenArgs {
    /// A mission, which need not exist yet, or the folders of one search's flights
    #[arg(value_name = "MISSION|FLIGHT_DIR", default_value = "mission.yaml")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    after: AfterArgs,
    /// Where the page is served; one that is not loopback is also shown as a QR code
    #[arg(long, value_name = "ADDRESS", default_value = DEFAULT_LISTEN)]
    listen: SocketAddr,
    /// The server that the page's Fetch maps asks, as for `ugs maps`
    #[arg(long, value_name = "URL")]
    mirror: Option<String>,
}

pub fn run(args: OpenArgs, output: Output) -> Result<u8> {
    if args.paths.iter().any(|path| super::remote::point_to_console(path, output)) {
        return Ok(0);
    }
    let (path, after) =
        (&args.paths[0], GoOnFrom { flights: args.after.after.clone(), pause_min: args.after.pause_min });
    if args.paths.len() > 1 || path.is_dir() {
        if let Some(mission) = args.paths.iter().find(|path| has_extension(path, ["yaml", "yml"])) {
            let remedy = "Name either a mission or flights. To plan what flights have left, put `--after` before each.";
            return Err(Error::input(mission, "a mission is opened by itself", remedy));
        } else if !after.flights.is_empty() {
            return Err(Error::input(path, "`--after` goes with a mission", "Name the mission, or only flights."));
        }
        let mut replay = Replay::of(&args.paths, None, true)?;
        replay.findings.iter().filter_map(Findings::go_on_words).for_each(|line| output.say(line));
        let report = Bytes::from(report_html(&replay.take_report_data()));
        let api = Router::new().route("/api/report.html", get(async move || report));
        return serve(&args, WebPage::Report, api, output).map(|()| 0);
    }
    if !path.exists() && !has_extension(path, ["yaml", "yml"]) {
        let remedy = "Name a flight's folder, or a mission. A new mission's name ends in .yaml.";
        return Err(Error::input(path, "there is no such folder or file", remedy));
    }
    args.after.earlier_flights()?;
    let editor = Arc::new(Mutex::new(Editor::open(path, super::init::blank(), args.mirror.clone(), after)?));
    serve(&args, WebPage::Editor, editor::router(editor.clone()), output)?;
    let mut editor = editor.lock().unwrap_or_else(PoisonError::into_inner);
    editor.stop();
    if editor.has_unsaved_changes() {
        output.say(format!("The last changes on the page were not saved to {}.", path.display()));
    }
    Ok(0)
}

fn has_extension(path: &Path, extensions: [&str; 2]) -> bool {
    path.extension().is_some_and(|own| extensions.iter().any(|extension| own.eq_ignore_ascii_case(extension)))
}

fn serve(args: &OpenArgs, page: WebPage, api: Router, output: Output) -> Result<()> {
    let failed =
        |cause| Error::Failed(format!("cannot serve on {}: {cause}\n  Give --listen another address.", args.listen));
    let server = PageServer::bind(args.listen).map_err(failed)?;
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().map_err(failed)?;
    runtime
        .block_on(async {
            let [interrupt, terminate, hangup] =
                [SignalKind::interrupt(), SignalKind::terminate(), SignalKind::hangup()].map(signal);
            let (mut interrupt, mut terminate, mut hangup) = (interrupt?, terminate?, hangup?);
            let url = url(server.address(), &server.token);
            output.say(format!("Page:    {url}"));
            tablet_links(server.bound, &server.token).into_iter().for_each(|lines| output.say(lines));
            output.say("Open that whole address in a browser. Ctrl-C ends this.");
            output.result(&serde_json::json!({ "url": url }));
            let stopped = async {
                tokio::select! { _ = interrupt.recv() => {}, _ = terminate.recv() => {}, _ = hangup.recv() => {} }
            };
            server.serve(page, api, SLOW_REQUEST_TIMEOUT, stopped).await;
            Ok(())
        })
        .map_err(failed)
}
