//! [`Browser`]: one tab of headless Chromium, driven through its DevTools pipe. It ends when the pipe closes.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use glam::DVec2;
use serde_json::{Value, json};
use tempfile::TempDir;

use super::{PATIENCE, eventually};

const DRAWN: &str = "new Promise((drawn) => requestAnimationFrame(() => setTimeout(drawn)))";
pub const LAPTOP: [u32; 2] = [1366, 768];
const PROGRAMS: [&str; 4] = ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable"];
const FLAGS: &str = "--headless --remote-debugging-pipe --disable-gpu --disable-quic --no-first-run \
    --disable-background-networking --disable-component-update --disable-sync --disable-dev-shm-usage --no-proxy-server";
/// Chromium reads its commands from descriptor 3 and answers on 4.
const THROUGH_THE_PIPE: &str = r#"exec "$0" "$@" 3<&0 4>&1 </dev/null >&2"#;

pub struct Browser {
    process: Child,
    messages: Receiver<Value>,
    last_id: u64,
    tab: Option<Value>,
    /// Uncaught exceptions and breaches of the page's content policy.
    faults: Vec<Value>,
    requests: Vec<String>,
    home: TempDir,
}

fn find_program() -> PathBuf {
    let path = std::env::var_os("PATH").unwrap_or_default();
    let on_path = |name: &&str| std::env::split_paths(&path).map(|folder| folder.join(name)).find(|it| it.is_file());
    std::env::var_os("UGS_CHROMIUM").map(PathBuf::from).or_else(|| PROGRAMS.iter().find_map(on_path)).expect(
        "these tests need Chromium: install it (Debian: `sudo apt-get install chromium`), \
         or set UGS_CHROMIUM to a Chromium or Chrome program",
    )
}

impl Browser {
    pub fn start() -> Self {
        let home = tempfile::tempdir().unwrap();
        let is_root = home.path().metadata().unwrap().uid() == 0;
        let mut process = Command::new("sh")
            .args(["-c", THROUGH_THE_PIPE])
            .arg(find_program())
            .args(FLAGS.split_whitespace().chain(is_root.then_some("--no-sandbox")))
            .arg("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
            .arg(format!("--user-data-dir={}", home.path().join("profile").display()))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(std::fs::File::create(home.path().join("log")).unwrap())
            .spawn()
            .unwrap();
        let ((sender, messages), answers) = (channel(), BufReader::new(process.stdout.take().unwrap()));
        let mut answers = answers.split(0).map_while(|message| serde_json::from_slice(&message.ok()?).ok());
        std::thread::spawn(move || answers.try_for_each(|message| sender.send(message)));

        let mut browser = Self { process, messages, last_id: 0, tab: None, faults: vec![], requests: vec![], home };
        let downloads = browser.home.path().join("downloads");
        browser.call("Browser.setDownloadBehavior", json!({ "behavior": "allow", "downloadPath": downloads }));
        let target = browser.call("Target.createTarget", json!({ "url": "about:blank" }))["targetId"].take();
        let mut attached = browser.call("Target.attachToTarget", json!({ "targetId": target, "flatten": true }));
        browser.tab = Some(attached["sessionId"].take());
        for domain in ["Runtime", "Log", "Network"] {
            browser.call(&format!("{domain}.enable"), json!({}));
        }
        browser.resize(LAPTOP);
        browser
    }

    pub fn open(&mut self, url: &str) {
        self.call("Page.navigate", json!({ "url": url }));
        self.wait_until(&format!("location.href === {url:?} && document.readyState === 'complete'"));
    }

    fn call(&mut self, method: &str, params: Value) -> Value {
        self.last_id += 1;
        let mut command = json!({ "id": self.last_id, "method": method, "params": params });
        if let Some(tab) = &self.tab {
            command["sessionId"] = tab.clone();
        }
        let _ = self.process.stdin.as_ref().unwrap().write_all(format!("{command}\0").as_bytes());
        loop {
            let mut message = self.messages.recv_timeout(PATIENCE).unwrap_or_else(|cause| {
                let log = std::fs::read_to_string(self.home.path().join("log")).unwrap_or_default();
                panic!("Chromium did not answer {method} ({cause}); UGS_CHROMIUM picks another browser\n{log}")
            });
            if message["id"] == self.last_id {
                assert!(message["error"].is_null(), "{method}: {message}");
                return message["result"].take();
            }
            if message["method"] == "Runtime.exceptionThrown" || message["params"]["entry"]["source"] == "security" {
                self.faults.push(message);
            } else if message["method"] == "Network.requestWillBeSent" {
                self.requests.extend(message["params"]["request"]["url"].as_str().map(str::to_owned));
            }
        }
    }

    pub fn resize(&mut self, [width, height]: [u32; 2]) {
        let screen = json!({ "width": width, "height": height, "deviceScaleFactor": 1, "mobile": false });
        self.call("Emulation.setDeviceMetricsOverride", screen);
    }

    /// Fails as soon as the page has had a fault.
    #[track_caller]
    pub fn eval(&mut self, script: &str) -> Value {
        let script = format!("{{ const $ = (selector) => document.querySelector(selector); {script} }}");
        let mut answer =
            self.call("Runtime.evaluate", json!({ "expression": script, "returnByValue": true, "awaitPromise": true }));
        assert!(answer["exceptionDetails"].is_null(), "{script}: {answer}");
        assert!(self.faults.is_empty(), "{:?}", self.faults);
        answer["result"]["value"].take()
    }

    #[track_caller]
    pub fn wait_until(&mut self, condition: &str) {
        let came = eventually(|| self.eval(&format!("Boolean({condition})")) == true);
        assert!(came, "never: {condition}\nThe page says:\n{}", self.text("body"));
    }

    pub fn text(&mut self, selector: &str) -> String {
        self.eval(&format!("$({selector:?}).innerText")).as_str().unwrap().to_owned()
    }

    #[track_caller]
    pub fn wait_for_text(&mut self, selector: &str, text: &str) {
        self.wait_until(&format!("$({selector:?})?.innerText.includes({})", json!(text)));
    }

    /// With the mouse, so that it misses what is covered or off the screen. `across` is 0 at the left edge, 1 at the right.
    #[track_caller]
    pub fn click_at(&mut self, selector: &str, across: f64) {
        let at = self.point_in(selector, across);
        self.press(at);
    }

    #[track_caller]
    fn point_in(&mut self, selector: &str, across: f64) -> DVec2 {
        self.wait_until(&format!("$({selector:?})?.checkVisibility() && !$({selector:?}).disabled"));
        let area = self.eval(&format!(
            "$({selector:?}).scrollIntoView({{block: 'nearest'}}); $({selector:?}).getBoundingClientRect().toJSON()"
        ));
        let [left, top, width, height] = ["x", "y", "width", "height"].map(|key| area[key].as_f64().unwrap());
        DVec2::new(left + across * width, top + height / 2.0)
    }

    fn press(&mut self, at: DVec2) {
        self.mouse(&[("mousePressed", at), ("mouseReleased", at)], 1);
    }

    fn mouse(&mut self, events: &[(&str, DVec2)], click_count: u8) {
        for &(kind, DVec2 { x, y }) in events {
            let buttons = u8::from(kind != "mouseReleased");
            let event = json!({ "type": kind, "x": x, "y": y, "button": "left", "buttons": buttons, "clickCount": click_count });
            self.call("Input.dispatchMouseEvent", event);
        }
    }

    /// The second click lands on whatever is there once the page has answered the first.
    #[track_caller]
    pub fn double_click(&mut self, selector: &str) {
        let at = self.point_in(selector, 0.5);
        for click_count in [1, 2] {
            self.mouse(&[("mousePressed", at), ("mouseReleased", at)], click_count);
            self.settle();
        }
    }

    #[track_caller]
    pub fn drag(&mut self, selector: &str, by: DVec2) {
        let from = self.point_in(selector, 0.5);
        self.mouse(&[("mousePressed", from), ("mouseMoved", from + by / 2.0), ("mouseMoved", from + by)], 1);
        self.eval(DRAWN);
        self.mouse(&[("mouseReleased", from + by)], 1);
    }

    /// With a finger.
    #[track_caller]
    pub fn touch(&mut self, selector: &str) {
        self.call("Emulation.setTouchEmulationEnabled", json!({ "enabled": true }));
        let DVec2 { x, y } = self.point_in(selector, 0.5);
        self.call("Input.dispatchTouchEvent", json!({ "type": "touchStart", "touchPoints": [{ "x": x, "y": y }] }));
        self.call("Input.dispatchTouchEvent", json!({ "type": "touchEnd", "touchPoints": [] }));
    }

    /// Waits until the planning page has had all its answers, and has drawn them.
    pub fn settle(&mut self) {
        self.eval(&format!("(async () => {{ do await {DRAWN}; while (document.body.ariaBusy); await {DRAWN}; }})()"));
    }

    pub fn reload(&mut self) {
        self.eval("window.isOld = true");
        self.call("Page.reload", json!({}));
        self.wait_until("!window.isOld && $('#facts')?.innerText");
        self.settle();
    }

    pub fn map_corner(&mut self) -> DVec2 {
        serde_json::from_value(self.eval("const {x, y} = $('#map').getBoundingClientRect(); [x, y]")).unwrap()
    }

    /// A pixel of the map.
    pub fn tap(&mut self, pixel: DVec2) {
        let corner = self.map_corner();
        self.press(corner + pixel);
    }

    pub fn point_at(&mut self, pixel: DVec2) {
        let DVec2 { x, y } = self.map_corner() + pixel;
        self.call("Input.dispatchMouseEvent", json!({ "type": "mouseMoved", "x": x, "y": y }));
        self.eval(DRAWN);
    }

    /// Replaces a field's text, and leaves the field.
    #[track_caller]
    pub fn fill(&mut self, selector: &str, text: &str) {
        self.overtype(selector, text);
        self.eval(&format!("$({selector:?}).blur()"));
        self.settle();
    }

    /// Replaces a field's text, and stays in the field.
    #[track_caller]
    pub fn overtype(&mut self, selector: &str, text: &str) {
        self.settle();
        self.click(selector);
        self.eval(&format!("$({selector:?}).select()"));
        self.call("Input.insertText", json!({ "text": text }));
    }

    pub fn value(&mut self, selector: &str) -> String {
        self.eval(&format!("$({selector:?}).value")).as_str().unwrap().to_owned()
    }

    pub fn upload(&mut self, selector: &str, files: &[PathBuf]) {
        let mut found =
            self.call("Runtime.evaluate", json!({ "expression": format!("document.querySelector({selector:?})") }));
        self.call("DOM.setFileInputFiles", json!({ "files": files, "objectId": found["result"]["objectId"].take() }));
    }

    /// Waits until the map has pixels that pass the test, a function of red, green and blue.
    #[track_caller]
    pub fn middle_of_colour(&mut self, test: &str) -> DVec2 {
        let middle = format!(
            "{DRAWN}.then(() => {{
               const {{data, width}} = $('#map').getContext('2d').getImageData(0, 0, $('#map').width, $('#map').height);
               let [x, y, count, passes] = [0, 0, 0, {test}];
               for (let at = 0; at < data.length / 4; at++) if (passes(data[4 * at], data[4 * at + 1], data[4 * at + 2]))
                 [x, y, count] = [x + at % width + 0.5, y + Math.floor(at / width) + 0.5, count + 1];
               return count > 20 ? [x / count, y / count] : null; }})"
        );
        assert!(eventually(|| !self.eval(&middle).is_null()), "never: {test}\n{}", self.text("body"));
        serde_json::from_value(self.eval(&middle)).unwrap()
    }

    #[track_caller]
    pub fn click(&mut self, selector: &str) {
        self.click_at(selector, 0.5);
    }

    pub fn type_into(&mut self, selector: &str, text: &str) {
        self.click(selector);
        self.call("Input.insertText", json!({ "text": text }));
    }

    /// Presses a button that saves the file `name`, and gives what it holds.
    #[track_caller]
    pub fn download(&mut self, selector: &str, name: &str) -> String {
        self.click(selector);
        let file = self.home.path().join("downloads").join(name);
        assert!(eventually(|| file.metadata().is_ok_and(|file| file.len() > 0)), "{name} was not saved");
        std::fs::read_to_string(file).unwrap()
    }

    /// How many pixels of the map have exactly this colour, once it has been drawn anew.
    pub fn map_pixels(&mut self, [red, green, blue]: [u8; 3]) -> u64 {
        let pixel = u32::from_le_bytes([red, green, blue, 255]);
        let count = self.eval(&format!(
            "{DRAWN}.then(() => {{
               const {{data}} = $('#map').getContext('2d').getImageData(0, 0, $('#map').width, $('#map').height);
               return new Uint32Array(data.buffer).filter((pixel) => pixel === {pixel}).length; }})"
        ));
        count.as_u64().unwrap()
    }

    /// What the page has asked for that is neither inside it nor under `own`.
    pub fn requests_beyond(&self, own: &str) -> Vec<&String> {
        self.requests.iter().filter(|url| !["data:", "blob:", own].iter().any(|start| url.starts_with(start))).collect()
    }

    /// On a laptop, and on a tablet held either way, each control is in view and large enough for a finger.
    #[track_caller]
    pub fn assert_within_reach(&mut self, controls: &str) {
        for screen in [[768, 1024], [1024, 700], LAPTOP] {
            self.resize(screen);
            let out_of_reach = self.eval(&format!(
                "[...document.querySelectorAll({controls:?})].filter((control) => {{
                   if (control.hidden) return false;
                   const {{left, right, top, bottom, width, height}} = control.getBoundingClientRect();
                   return left < 0 || top < 0 || right > innerWidth || bottom > innerHeight || Math.min(width, height) < 48;
                 }}).map((control) => control.id)"
            ));
            assert_eq!(out_of_reach, json!([]), "on {screen:?}");
        }
    }

    /// For a person to look at, if `UGS_PICTURES` names a folder: the page on a phone, a tablet and a laptop.
    pub fn keep_pictures(&mut self, name: &str) {
        let Some(folder) = std::env::var_os("UGS_PICTURES").map(PathBuf::from) else { return };
        for (device, screen) in [("phone", [390, 780]), ("tablet", [768, 1024]), ("laptop", LAPTOP)] {
            self.resize(screen);
            self.eval(DRAWN);
            std::fs::write(folder.join(format!("{name}-{device}.png")), self.png()).unwrap();
        }
    }

    /// On A4.
    pub fn printed_pages(&mut self) -> usize {
        let printed = self.call("Page.printToPDF", json!({ "paperWidth": 8.27, "paperHeight": 11.69 }));
        let pdf = BASE64_STANDARD.decode(printed["data"].as_str().unwrap()).unwrap();
        if let Some(folder) = std::env::var_os("UGS_PICTURES") {
            std::fs::write(Path::new(&folder).join("printed.pdf"), &pdf).unwrap();
        }
        String::from_utf8_lossy(&pdf).matches("/Type /Page\n").count()
    }

    pub fn png(&mut self) -> Vec<u8> {
        BASE64_STANDARD.decode(self.call("Page.captureScreenshot", json!({}))["data"].as_str().unwrap()).unwrap()
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        drop(self.process.stdin.take());
        if !eventually(|| !matches!(self.process.try_wait(), Ok(None))) {
            let _ = self.process.kill();
        }
        let _ = self.process.wait();
    }
}
