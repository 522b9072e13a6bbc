//! Builds the app of an example, opens it in the browser, and runs the native program beside it.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::{Command, Output};
use std::sync::Mutex;
use std::time::Duration;

use serde_json::{Value, json};

use crate::browser::Browser;

/// The page of an example. Each is built once.
pub fn built(example: &str) -> String {
    static PAGES: Mutex<BTreeMap<String, String>> = Mutex::new(BTreeMap::new());
    let build = || {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("app.html");
        let mut dessim = Command::new(env!("CARGO_BIN_EXE_dessim"));
        if let Some(path) = std::env::var_os("APP_TOOLCHAIN_PATH") {
            dessim.env("PATH", path).env_remove("CARGO").env_remove("LD_LIBRARY_PATH");
        }
        let output = dessim.args(["app", "--example", example, "-o"]).arg(&file).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        std::fs::read_to_string(file).unwrap()
    };
    PAGES.lock().unwrap().entry(example.into()).or_insert_with(build).clone()
}

/// Runs the native program of an example.
pub fn native(example: &str, flags: &[&str]) -> Output {
    // With `--workspace` the dependencies have the features that the other tests were built with.
    let build = ["build", "--quiet", "--workspace", "--example", example];
    assert!(Command::new(env!("CARGO")).args(build).status().unwrap().success());
    let target = Path::new(env!("CARGO_TARGET_TMPDIR")).parent().unwrap();
    Command::new(target.join("debug/examples").join(example)).args(flags).output().unwrap()
}

pub fn native_csv(example: &str, flags: &[&str]) -> String {
    let output = native(example, &[flags, &["--format", "csv"]].concat());
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// An open app. Dropping it checks that nothing has reached the console or the network.
pub struct App(pub Browser);

impl App {
    /// Opens the app of `example` with this fragment, on a machine that seems to have three cores.
    pub fn open(example: &str, fragment: &str) -> Option<Self> {
        // The page's policy forbids fetching even its own download, so its text is taken earlier.
        let probe = "<head><script>
            Object.defineProperty(navigator, 'hardwareConcurrency', { value: 3 });
            const makeUrl = URL.createObjectURL;
            window.downloads = {};
            URL.createObjectURL = (blob) => {
                const url = makeUrl(blob);
                blob.text().then((text) => downloads[url] = text);
                return url;
            };";
        let address = format!("history.replaceState(null, '', '#' + {});", json!(fragment));
        let head = format!("{probe}{address}</script>");
        let mut app = Self(Browser::open(&built(example).replacen("<head>", &head, 1), 1200)?);
        app.wait_for("document.body.dataset.state");
        Some(app)
    }

    /// Waits until the value of `script` is truthy, and returns it.
    pub fn wait_for(&mut self, script: &str) -> Value {
        // The limit only keeps a broken page from hanging the tests.
        for _ in 0..6_000 {
            match self.0.eval(&format!("({script}) || null")) {
                Value::Null => std::thread::sleep(Duration::from_millis(20)),
                value => return value,
            }
        }
        panic!("never true: {script}");
    }

    /// Waits for the end of the run, which must leave the page in this state.
    #[track_caller]
    pub fn ends(&mut self, state: &str) {
        self.wait_for("document.body.dataset.state != 'running'");
        let said = self.0.texts("#problem, .mistake:not(:empty)");
        assert_eq!(self.0.eval("document.body.dataset.state"), state, "{said:?}");
    }

    /// Waits for the results, and returns their download.
    #[track_caller]
    pub fn csv(&mut self) -> String {
        self.ends("done");
        self.wait_for("downloads[document.getElementById('csv').href]").as_str().unwrap().into()
    }

    /// Types into the first box of the field with this selector.
    pub fn set(&mut self, field: &str, value: &str) {
        let selector = json!(format!("{field} :is(input, select)"));
        self.0.eval(&format!("document.querySelector({selector}).value = {}", json!(value)));
    }

    /// Picks a file for the field with this selector.
    pub fn pick(&mut self, field: &str, name: &str, bytes: &[u8]) {
        let (selector, name, bytes) =
            (json!(format!("{field} [type=file]")), json!(name), json!(bytes));
        self.0.eval(&format!(
            "{{ const input = document.querySelector({selector}), picked = new DataTransfer();
                picked.items.add(new File([new Uint8Array({bytes})], {name}));
                input.files = picked.files;
                input.dispatchEvent(new Event('change')); }}"
        ));
    }

    pub fn run(&mut self) {
        self.0.click("#run", 0.5);
    }

    /// The flags of the fields that are marked as wrong.
    pub fn marked(&mut self) -> Value {
        let boxes = "[...document.querySelectorAll('[aria-invalid]')]";
        self.0.eval(&format!("{boxes}.map(box => box.closest('.field').dataset.flag)"))
    }

    pub fn problem(&mut self) -> String {
        self.0.eval("document.getElementById('problem').textContent").as_str().unwrap().into()
    }
}

impl Drop for App {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            let requests = "performance.getEntriesByType('resource').map(entry => entry.name)";
            assert_eq!(self.0.eval(requests), json!([]));
            assert!(self.0.complaints.is_empty(), "{:?}", self.0.complaints);
        }
    }
}
