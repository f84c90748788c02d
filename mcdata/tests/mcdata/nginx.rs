//! Repair against nginx, which each test starts on loopback.

use std::net::TcpListener;
use std::path::Path;
use std::process::{Child, Command};
use std::time::Duration;
use std::{fs, thread};

use cbrx_mcdata::repair::Settings;
use flute::core::{Oti, lct::Cenc};
use serde_json::json;
use tempfile::TempDir;

use crate::repair::{failure, repairing};
use crate::run::{Run, map, tick};
use crate::sender::{is_table, send};
use crate::wire::{self, Capture, announced_and_offered, noise};

const TOKEN: &str = "test-token";

fn data() -> Vec<u8> {
    noise(1, 300_500)
}

/// Serves [`data`] as `map.bin` in any folder, to those who have the token.
struct Nginx {
    process: Child,
    folder: TempDir,
    origin: String,
}

impl Nginx {
    fn start(scheme: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("map.bin"), data()).unwrap();
        let tls = match scheme {
            "https" => certify(folder.path()),
            _ => "",
        };
        let free = TcpListener::bind("127.0.0.1:0")
            .unwrap()
            .local_addr()
            .unwrap();
        let temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"];
        let temporary = temporary
            .map(|name| format!("{name}_temp_path .;"))
            .concat();
        let config = format!(
            "daemon off; master_process off; pid pid; events {{}}
            http {{
                {temporary} log_format brief '$status $http_range'; access_log log brief;
                server {{
                    listen {free} {tls}; root .;
                    if ($http_authorization != 'Bearer {TOKEN}') {{ return 403; }}
                    location /fd/ {{ try_files /map.bin =404; }}
                    location /no-ranges/ {{ max_ranges 0; try_files /map.bin =404; }}
                    location /moved/ {{ return 302 /fd/map.bin; }}
                }}
            }}"
        );
        fs::write(folder.path().join("nginx.conf"), config).unwrap();
        // Debian keeps it off an ordinary user's PATH.
        let debian = Some("/usr/sbin/nginx").filter(|path| Path::new(path).exists());
        let mut command = Command::new(debian.unwrap_or("nginx"));
        command
            .args(["-e", "stderr", "-c", "nginx.conf", "-p"])
            .arg(folder.path());
        let mut nginx = Self {
            process: command.spawn().expect("nginx is not installed"),
            folder,
            origin: format!("{scheme}://{free}"),
        };
        // It writes this file once it is listening.
        while !nginx.folder.path().join("pid").exists() {
            assert!(nginx.process.try_wait().unwrap().is_none(), "nginx failed");
            thread::sleep(Duration::from_millis(10));
        }
        nginx
    }

    /// Offers `map.bin` in a folder, and repairs from under `prefix` what `sent` lacks.
    fn repair(
        &self,
        folder: &str,
        prefix: &str,
        sent: Capture,
        change: impl Fn(&mut Settings),
    ) -> Run {
        let offered = announced_and_offered(&format!("{}{folder}map.bin", self.origin));
        let with_token = |settings: &mut Settings| {
            settings.token = Some(TOKEN.into());
            change(settings);
        };
        repairing(
            &format!("{}{prefix}", self.origin),
            with_token,
            &[offered, sent],
        )
    }

    /// The status and the Range of each request, once there have been `count`.
    fn log(&self, count: usize) -> Vec<String> {
        let read = || fs::read_to_string(self.folder.path().join("log")).unwrap();
        for _ in (0..500).take_while(|_| read().lines().count() < count) {
            thread::sleep(Duration::from_millis(10));
        }
        read().lines().map(String::from).collect()
    }
}

impl Drop for Nginx {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

/// Makes a certificate for 127.0.0.1, and gives the end of the `listen` line that uses it.
fn certify(folder: &Path) -> &'static str {
    let arguments = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test \
        -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE -keyout key.pem -out cert.pem";
    let mut openssl = Command::new("openssl");
    let made = openssl
        .current_dir(folder)
        .args(arguments.split_whitespace())
        .output();
    assert!(made.unwrap().status.success());
    "ssl; ssl_certificate cert.pem; ssl_certificate_key key.pem"
}

#[track_caller]
fn assert_repaired(run: &Run) {
    assert_eq!(run.fields("repair", &["error"]), json!([[null]]));
    assert_eq!(
        run.fields("file", &["complete", "repaired"]),
        json!([[true, true]])
    );
    assert!(run.files == [data()]);
    assert!(
        run.actions().ends_with("fetch deliver notify"),
        "{}",
        run.actions()
    );
}

#[test]
#[ignore = "needs nginx"]
fn missing_parts_are_fetched_with_one_range_or_several() {
    let nginx = Nginx::start("http");
    let every_other: Vec<u16> = (0..300).step_by(2).collect();
    for lost in [&[3, 4][..], &[0, 7, 300], &every_other] {
        let run = nginx.repair("/fd/", "/fd/", map(2.0, &data(), lost), |_| ());
        assert_repaired(&run);
        assert_eq!(run.fields("file", &["md5_checked"]), json!([[true]]));
    }
    let log = nginx.log(4);
    assert_eq!(
        log[..2],
        [
            "206 bytes=3000-4999",
            "206 bytes=0-999,7000-7999,300000-300499"
        ]
    );
    let ranges = |line: &String| line.split(',').count();
    assert_eq!(Vec::from_iter(log[2..].iter().map(ranges)), [128, 22]);
}

#[test]
#[ignore = "needs nginx"]
fn the_whole_file_is_fetched_after_tmu1() {
    let nginx = Nginx::start("http");
    let table_alone = [map(2.0, &data(), &[])[..1].into(), tick(99.0)].concat();
    let too_late = map(99.0, &data(), &[5]);
    for (sent, has_md5) in [(tick(99.0), false), (table_alone, true), (too_late, false)] {
        let run = nginx.repair("/fd/", "/", sent, |_| ());
        assert_repaired(&run);
        let file = json!([["2026-03-01T10:16:01Z", has_md5]]);
        assert_eq!(run.fields("file", &["time", "md5_checked"]), file);
    }
    assert_eq!(nginx.log(3), ["200 -"; 3]);
}

#[test]
#[ignore = "needs nginx"]
fn a_server_may_answer_a_range_with_the_whole_file() {
    let nginx = Nginx::start("http");
    assert_repaired(&nginx.repair("/no-ranges/", "/", map(2.0, &data(), &[3]), |_| ()));
    assert_eq!(nginx.log(1), ["200 bytes=3000-3999"]);
}

#[test]
#[ignore = "needs nginx"]
fn an_encoded_or_damaged_file_is_fetched_whole() {
    let nginx = Nginx::start("http");
    let mut encoded: Vec<_> = send(
        &Oti::new_no_code(1400, 64),
        Cenc::Gzip,
        vec![("map.bin", data())],
    )
    .collect();
    assert!(!is_table(&encoded.remove(9)));
    let mut damaged = map(2.0, &data(), &[3]);
    *damaged[9].1.last_mut().unwrap() ^= 1;
    for sent in [wire::broadcast(2.0, encoded), damaged] {
        assert_repaired(&nginx.repair("/fd/", "/", sent, |_| ()));
    }
    assert_eq!(nginx.log(3), ["200 -", "206 bytes=3000-3999", "200 -"]);
}

#[test]
#[ignore = "needs nginx"]
fn a_refusal_leaves_the_missing_ranges_named() {
    let nginx = Nginx::start("http");
    let sent = || map(2.0, &data(), &[3]);
    let run = nginx.repair("/fd/", "/", sent(), |s| s.token = Some("wrong".into()));
    assert!(failure(&run).contains("403"));
    assert_eq!(run.fields("file", &["missing"]), json!([[[[3000, 3999]]]]));
    assert!(failure(&nginx.repair("/moved/", "/moved/", sent(), |_| ())).contains("redirects"));
    assert_eq!(nginx.log(2), ["403 bytes=3000-3999", "302 bytes=3000-3999"]);
    assert_repaired(&nginx.repair("/moved/", "/", sent(), |_| ()));
}

#[test]
#[ignore = "needs nginx and openssl"]
fn requests_go_over_tls_to_a_trusted_server_only() {
    let (nginx, stranger) = (Nginx::start("https"), tempfile::tempdir().unwrap());
    certify(stranger.path());
    let trusting = |folder: &TempDir| {
        let trust = |s: &mut Settings| s.authorities = Some(folder.path().join("cert.pem"));
        nginx.repair("/fd/", "/fd/", map(2.0, &data(), &[3, 9]), trust)
    };
    assert_repaired(&trusting(&nginx.folder));
    assert!(failure(&trusting(&stranger)).contains("certificate"));
}
