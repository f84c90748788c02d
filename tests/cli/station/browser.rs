//! The page in Chromium, driven through its DevTools protocol.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Stdio};

use serde_json::{Value, json};

use super::{Station, eventually};
use crate::common::Home;

struct Browser {
    child: Child,
    answers: BufReader<ChildStdout>,
    calls: u64,
    session: Option<Value>,
    /// What it has told of without being asked.
    events: Vec<Value>,
}

impl Browser {
    fn start(home: &Home) -> Self {
        // The protocol runs on the descriptors 3 and 4.
        let mut line = "exec chromium --headless --disable-gpu --disable-quic --no-first-run \
             --disable-background-networking --disable-component-update --disable-sync \
             --no-proxy-server '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1' \
             --user-data-dir=profile --remote-debugging-pipe 3<&0 4>&1 >/dev/null 2>&1"
            .to_owned();
        if rustix::process::geteuid().is_root() {
            line += " --no-sandbox";
        }
        let mut command = home.command("sh");
        command.args(["-c", &line]).env("TZ", "Asia/Kathmandu");
        let child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
        let mut child = child.unwrap();
        let mut browser = Self {
            answers: BufReader::new(child.stdout.take().unwrap()),
            child,
            calls: 0,
            session: None,
            events: Vec::new(),
        };
        let tab = browser.call("Target.createTarget", json!({"url": "about:blank"}));
        let attach = json!({"targetId": tab["targetId"], "flatten": true});
        browser.session = Some(browser.call("Target.attachToTarget", attach)["sessionId"].take());
        for domain in ["Network", "Log", "Runtime", "WebAudio"] {
            browser.call(&format!("{domain}.enable"), json!({}));
        }
        browser
    }

    fn call(&mut self, method: &str, params: Value) -> Value {
        self.calls += 1;
        let mut call = json!({"id": self.calls, "method": method, "params": params});
        if let Some(session) = &self.session {
            call["sessionId"] = session.clone();
        }
        write!(self.child.stdin.as_ref().unwrap(), "{call}\0").unwrap();
        loop {
            let mut answer = Vec::new();
            self.answers.read_until(0, &mut answer).unwrap();
            assert_eq!(answer.pop(), Some(0), "chromium has ended");
            let mut answer: Value = serde_json::from_slice(&answer).unwrap();
            if answer["id"] == self.calls {
                assert!(answer["error"].is_null(), "{answer}");
                return answer["result"].take();
            }
            self.events.push(answer);
        }
    }

    fn value(&mut self, expression: &str) -> Value {
        let params = json!({"expression": expression, "returnByValue": true, "userGesture": true});
        self.call("Runtime.evaluate", params)["result"]["value"].take()
    }

    #[track_caller]
    fn until(&mut self, expression: &str) {
        eventually(|| self.value(expression) == true);
    }

    fn told(&self, method: &str) -> Vec<&Value> {
        let events = self.events.iter().filter(|event| event["method"] == method);
        events.map(|event| &event["params"]).collect()
    }

    fn beeps(&mut self) -> usize {
        self.value("0");
        let nodes = self.told("WebAudio.audioNodeCreated");
        let is_tone = |made: &&&Value| made["node"]["nodeType"].to_string().contains("Oscillator");
        nodes.iter().filter(is_tone).count()
    }
}

/// It ends when its pipe closes.
impl Drop for Browser {
    fn drop(&mut self) {
        drop(self.child.stdin.take());
        let _ = std::io::copy(&mut self.answers, &mut std::io::sink());
        let _ = self.child.wait();
    }
}

const HOSTILE: &str = "TEST </p><script>document.title='hit'</script><img src=x \
    onerror=\"document.title='hit'\"><a href='javascript:0'>a</a> &lt; \u{202e}\u{1b} \
    WWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWW";

#[test]
#[ignore = "needs chromium"]
fn the_page_follows_the_station_and_keeps_text_as_text() {
    let home = Home::new();
    let mut station = Station::start(&home, "--db a.db --http 0 --station roof");
    let (url, mut browser) = (format!("http://{}/", station.page()), Browser::start(&home));
    let phone = json!({"width": 340, "height": 700, "deviceScaleFactor": 1, "mobile": false});
    browser.call("Emulation.setDeviceMetricsOverride", phone);
    browser.call("Page.navigate", json!({"url": url}));
    browser.until("document.querySelector('#sound')?.hidden === false");
    browser.value("document.querySelector('#sound').click()");
    eventually(|| browser.beeps() == 1);

    station.hears(&home, HOSTILE);
    browser.until("document.querySelectorAll('.broadcast').length === 2");
    let texts = browser.value("[...document.querySelectorAll('.broadcast')].map(p => p.innerText)");
    let spelt_out = cbrx::cbs::escape::lines(HOSTILE);
    assert_eq!(texts, json!([spelt_out, spelt_out]));
    let injected = "document.querySelectorAll('main :is(script, a, img)').length";
    assert_eq!(browser.value(injected), 0);
    assert_eq!(browser.value("document.title.includes('roof')"), true);
    eventually(|| browser.beeps() == 3);
    let fits = "document.documentElement.scrollWidth <= innerWidth";
    assert_eq!(browser.value(fits), true);

    // Nepal is 5 h 45 min ahead of UTC.
    let time =
        browser.value("(t => [t.dateTime, t.innerText])(document.querySelector('main time'))");
    let utc: jiff::Timestamp = time[0].as_str().unwrap().parse().unwrap();
    let local = (utc + jiff::SignedDuration::from_mins(345)).strftime(":%M:%S");
    assert!(time[1].to_string().contains(&local.to_string()), "{time}");

    for request in browser.told("Network.requestWillBeSent") {
        let asked = request["request"]["url"].as_str().unwrap();
        assert!(asked.starts_with(&url) || asked.starts_with("data:"));
    }
    for complaints in ["Log.entryAdded", "Runtime.exceptionThrown"] {
        assert_eq!(browser.told(complaints), [&Value::Null; 0]);
    }

    drop(station);
    browser.until("document.querySelector('#stale').checkVisibility()");
    assert_eq!(browser.beeps(), 3);
}
