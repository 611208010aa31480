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

use super::output::Output;
use crate::console::{DEFAULT_LISTEN, PageServer, WebPage, report_html, tablet_links, url};
use crate::editor::{self, Editor};
use crate::record::Replay;

/// Reading a large map leaves a connection idle for some time.
const SLOW_REQUEST_TIMEOUT: Duration = Duration::from_secs(300);

#[derive(clap::Args)]
pub struct OpenArgs {
    /// A mission, which need not exist yet, or a flight's folder
    #[arg(value_name = "MISSION|FLIGHT_DIR", default_value = "mission.yaml")]
    path: PathBuf,
    /// Where the page is served; one that is not loopback is also shown as a QR code
    #[arg(long, value_name = "ADDRESS", default_value = DEFAULT_LISTEN)]
    listen: SocketAddr,
    /// The server that the page's Fetch maps asks, as for `ugs maps`
    #[arg(long, value_name = "URL")]
    mirror: Option<String>,
}

pub fn run(args: OpenArgs, output: Output) -> Result<u8> {
    if args.path.is_dir() {
        let report = Bytes::from(report_html(&Replay::of_folder(&args.path, None, true)?.take_report_data()));
        let api = Router::new().route("/api/report.html", get(async move || report));
        return serve(&args, WebPage::Report, api, output).map(|()| 0);
    }
    if !args.path.exists() && !has_extension(&args.path, ["yaml", "yml"]) {
        let remedy = "Name a flight's folder, or a mission. A new mission's name ends in .yaml.";
        return Err(Error::input(&args.path, "there is no such folder or file", remedy));
    }
    let editor = Arc::new(Mutex::new(Editor::open(&args.path, super::init::blank(), args.mirror.clone())?));
    serve(&args, WebPage::Editor, editor::router(editor.clone()), output)?;
    let mut editor = editor.lock().unwrap_or_else(PoisonError::into_inner);
    editor.stop();
    if editor.has_unsaved_changes() {
        output.say(format!("The last changes on the page were not saved to {}.", args.path.display()));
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
