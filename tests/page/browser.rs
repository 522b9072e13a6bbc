//! Headless Chromium, driven through its DevTools pipe.

use std::io::{self, BufRead, BufReader, Write};
use std::os::unix::fs::MetadataExt;
use std::process::{Child, ChildStdout, Command, Stdio};

use serde_json::{Value, json};
use tempfile::TempDir;

const FLAGS: &str = "--headless --disable-gpu --disable-quic --no-first-run --disable-sync \
    --disable-background-networking --disable-component-update --remote-debugging-pipe";

pub struct Browser {
    child: Child,
    replies: BufReader<ChildStdout>,
    session: Option<Value>,
    calls: u64,
    /// Exceptions, and all that reached the console.
    pub complaints: Vec<Value>,
    _folder: TempDir,
}

impl Browser {
    /// Shows `html` in a window of this width. `None` if there is no Chromium.
    pub fn open(html: &str, width: u32) -> Option<Self> {
        if Command::new("chromium").arg("--version").output().is_err() {
            assert!(std::env::var_os("CI").is_none(), "chromium is not on the PATH");
            // Not `eprintln!`, which the harness hides for a test that passes.
            _ = writeln!(io::stderr(), "skipped: chromium is not on the PATH");
            return None;
        }
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("page.html");
        std::fs::write(&file, html).unwrap();
        let is_root = file.metadata().unwrap().uid() == 0;
        // Chromium reads commands from descriptor 3 and replies on 4.
        let mut child = Command::new("sh")
            .args(["-c", "exec chromium \"$@\" 3<&0 4>&1 </dev/null >/dev/null 2>&1", "sh"])
            .args(FLAGS.split_whitespace().chain(is_root.then_some("--no-sandbox")))
            .arg(format!("--user-data-dir={}", folder.path().join("profile").display()))
            .arg("about:blank")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let (replies, complaints) = (BufReader::new(child.stdout.take().unwrap()), Vec::new());
        let mut browser =
            Self { child, replies, session: None, calls: 0, complaints, _folder: folder };
        let tab = browser.call("Target.createTarget", json!({"url": "about:blank"}));
        let tab = json!({"targetId": tab["targetId"], "flatten": true});
        browser.session = Some(browser.call("Target.attachToTarget", tab)["sessionId"].take());
        for method in ["Runtime.enable", "Log.enable"] {
            browser.call(method, json!({}));
        }
        let size = json!({"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": false});
        browser.call("Emulation.setDeviceMetricsOverride", size);
        browser.call("Page.navigate", json!({"url": format!("file://{}", file.display())}));
        while browser.eval("location.protocol + document.readyState") != "file:complete" {}
        Some(browser)
    }

    fn send(&mut self, mut message: Value) -> io::Result<()> {
        self.calls += 1;
        message["id"] = self.calls.into();
        self.child.stdin.as_mut().unwrap().write_all(format!("{message}\0").as_bytes())
    }

    fn call(&mut self, method: &str, params: Value) -> Value {
        let mut message = json!({"method": method, "params": params});
        if let Some(session) = &self.session {
            message["sessionId"] = session.clone();
        }
        self.send(message).unwrap();
        loop {
            let mut bytes = Vec::new();
            self.replies.read_until(0, &mut bytes).unwrap();
            assert_eq!(bytes.pop(), Some(0), "Chromium ended during {method}");
            let mut reply: Value = serde_json::from_slice(&bytes).unwrap();
            if reply["id"] == self.calls {
                assert!(reply["error"].is_null(), "{method}: {reply}");
                return reply["result"].take();
            }
            let bad = ["Runtime.exceptionThrown", "Runtime.consoleAPICalled", "Log.entryAdded"];
            if bad.iter().any(|method| reply["method"] == *method) {
                self.complaints.push(reply);
            }
        }
    }

    pub fn eval(&mut self, script: &str) -> Value {
        let params = json!({"expression": script, "returnByValue": true});
        let mut reply = self.call("Runtime.evaluate", params);
        assert!(reply["exceptionDetails"].is_null(), "{script}: {reply}");
        reply["result"]["value"].take()
    }

    /// The words of each element that matches.
    pub fn texts(&mut self, selector: &str) -> Vec<String> {
        let words = "(e.innerText ?? e.textContent).trim().replace(/\\s+/g, ' ')";
        let script = format!("[...document.querySelectorAll('{selector}')].map(e => {words})");
        serde_json::from_value(self.eval(&script)).unwrap()
    }

    /// Clicks with the mouse, this share of the way across an element.
    pub fn click(&mut self, selector: &str, across: f64) {
        let at = self.eval(&format!(
            "{{ const e = document.querySelector('{selector}'); e.scrollIntoView({{block: 'center'}});
                const r = e.getBoundingClientRect(); [r.x + {across} * r.width, r.y + r.height / 2] }}"
        ));
        for kind in ["mousePressed", "mouseReleased"] {
            let event =
                json!({"type": kind, "x": at[0], "y": at[1], "button": "left", "clickCount": 1});
            self.call("Input.dispatchMouseEvent", event);
        }
    }

    pub fn press(&mut self, (key, code): (&str, u8)) {
        for kind in ["rawKeyDown", "keyUp"] {
            let event = json!({"type": kind, "key": key, "windowsVirtualKeyCode": code});
            self.call("Input.dispatchKeyEvent", event);
        }
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        // Asked to close, it takes its helper processes along.
        _ = self.send(json!({"method": "Browser.close"}));
        _ = self.child.wait();
    }
}
