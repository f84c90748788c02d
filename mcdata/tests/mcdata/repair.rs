//! Repair against a scripted server on loopback, which can misbehave as nginx will not.

use std::time::Duration;

use cbrx_mcdata::Receiver;
use cbrx_mcdata::repair::{Prefix, Repair, Settings};
use serde_json::json;

use crate::run::{Run, map, tick};
use crate::servers::Scripted;
use crate::wire::{self, Capture, announced_and_offered, noise};

pub(crate) fn repairing(prefix: &str, change: impl Fn(&mut Settings), capture: &[Capture]) -> Run {
    let mut settings = Settings::new(prefix.parse().unwrap());
    change(&mut settings);
    let mut receiver = Receiver::new(Default::default());
    receiver.set_repair(Some(Repair::new(settings).unwrap()));
    Run::new(receiver, capture)
}

/// The one error of a run, after which its file must still be incomplete.
#[track_caller]
pub(crate) fn failure(run: &Run) -> String {
    assert_eq!(run.fields("file", &["complete"]), json!([[false]]));
    assert_eq!((run.count("repair"), run.count("deliver")), (1, 0));
    run.fields("repair", &["error"])[0][0]
        .as_str()
        .unwrap()
        .into()
}

fn data() -> Vec<u8> {
    noise(1, 5000)
}

fn response(status: &str, fields: &str, body: &[u8]) -> Vec<u8> {
    let length = body.len();
    let head = format!(
        "HTTP/1.1 {status}\r\n{fields}Connection: close\r\nContent-Length: {length}\r\n\r\n"
    );
    [head.as_bytes(), body].concat()
}

fn part(first: usize, last: usize) -> Vec<u8> {
    let field = format!("Content-Range: bytes {first}-{last}/5000\r\n");
    response("206 Partial Content", &field, &data()[first..=last])
}

/// Repairs a file that lacks octets 1000-1999 and 3000-3999.
fn with_gaps(responses: Vec<Vec<u8>>, change: impl Fn(&mut Settings)) -> (Run, Vec<String>) {
    let server = Scripted::start(responses);
    let capture = [
        announced_and_offered(&server.url("/fd/map.bin")),
        map(2.0, &data(), &[1, 3]),
    ];
    (
        repairing(&server.url("/fd"), change, &capture),
        server.requests(),
    )
}

#[test]
fn only_urls_under_the_prefix_are_admitted() {
    for prefix in [
        "https://files.example.org/fd",
        "https://FILES.example.org:443/fd/",
    ] {
        let prefix: Prefix = prefix.parse().unwrap();
        for path in [
            "/fd",
            "/fd/",
            "/fd/a/b%20c.tar.gz?d=../e",
            "/fd/..a",
            ":443/fd/a",
        ] {
            assert!(
                prefix.admits(&format!("https://files.example.org{path}")),
                "{path}"
            );
        }
        for path in [
            "",
            "/",
            "/fdx",
            "/FD/a",
            "//fd/a",
            "/fd/../a",
            "/fd/%2e%2E/a",
            "/fd/%252e%252e/a",
            "/fd/..;x/a",
            "/fd/..%2fa",
            "/fd/..%5ca",
            "/fd/..\\a",
            "/fd/..%20/a",
            "/fd/%c0%ae%c0%ae/a",
            "/fd/a%00",
            "/fd/a b",
            "/fd/a\r\nX: y",
            "?/fd/a",
            "#/fd/a",
            ":444/fd/a",
            ":99999/fd/a",
            ".example.net/fd/a",
            "@example.net/fd/a",
            ":443@example.net/fd/a",
        ] {
            assert!(
                !prefix.admits(&format!("https://files.example.org{path}")),
                "{path}"
            );
        }
        for url in [
            "http://files.example.org/fd/a",
            "https://u@files.example.org/fd/a",
            "/fd/a",
            "file:///fd/a",
        ] {
            assert!(!prefix.admits(url), "{url}");
        }
    }
    for bad in [
        "files.example.org",
        "ftp://a/",
        "https://u:p@a/",
        "https://a/?b",
        "https://a/../",
    ] {
        assert!(bad.parse::<Prefix>().is_err(), "{bad}");
    }
}

#[test]
fn a_url_elsewhere_is_never_requested() {
    let (allowed, other) = (Scripted::start(vec![]), Scripted::start(vec![]));
    for url in [
        other.url("/fd/map.bin"),
        allowed.url("/fd/../map.bin"),
        allowed.url("/fd2/map.bin"),
    ] {
        let capture = [announced_and_offered(&url), map(2.0, &data(), &[1])];
        let run = repairing(&allowed.url("/fd"), |_| (), &capture);
        assert!(failure(&run).contains("not under"));
    }
    assert_eq!([allowed.requests().len(), other.requests().len()], [0, 0]);
}

#[test]
fn a_redirect_is_followed_only_under_the_prefix() {
    let redirect = |to: &str| response("302 Found", &format!("Location: {to}\r\n"), b"");
    let (run, requests) = with_gaps(vec![redirect("v2/map.bin"), part(1000, 3999)], |_| ());
    assert!(run.files == [data()] && requests[1].starts_with("GET /fd/v2/map.bin "));

    let other = Scripted::start(vec![]);
    let elsewhere = other.url("/fd/map.bin");
    for to in [
        &elsewhere,
        &elsewhere["http:".len()..],
        "/private",
        "../private",
    ] {
        let (run, requests) = with_gaps(vec![redirect(to), part(1000, 3999)], |_| ());
        assert!(failure(&run).contains("redirects to") && requests.len() == 1);
    }
    assert_eq!(other.requests().len(), 0);
    let (run, _) = with_gaps(vec![redirect("map.bin"); 9], |_| ());
    assert!(failure(&run).contains("too often"));
}

#[test]
fn what_a_partial_answer_leaves_out_is_asked_for_again() {
    let (run, requests) = with_gaps(vec![part(2500, 3499), part(0, 4999)], |_| ());
    assert!(run.files == [data()]);
    assert!(requests[0].contains("range: bytes=1000-1999,3000-3999\r\n"));
    assert!(requests[1].contains("range: bytes=1000-1999,3500-3999\r\n"));
    assert!(!requests[0].contains("authorization"));
}

#[test]
fn a_bad_answer_never_completes_a_file() {
    let partial =
        |field: &str, body: &[u8]| response("206 Partial Content", &format!("{field}\r\n"), body);
    let multipart = "Content-Type: multipart/byteranges; boundary=b";
    let overlong = [
        b"--b\r\nContent-Range: bytes 1000-3999/5000\r\n\r\n",
        &data()[..3001],
        b"\r\n--b--",
    ];
    let mut cut_short = response("200 OK", "", &data());
    cut_short.pop();
    for (answer, cause) in [
        (part(0, 999), "none of the missing"),
        (
            partial("Content-Range: bytes 1000-3999/6000", &[0; 3000]),
            "another length",
        ),
        (
            partial("Content-Range: bytes 1000-3999/5000", &[0; 2999]),
            "ends early",
        ),
        (partial("Content-Range: bytes 9-1/5000", b""), "malformed"),
        (partial(multipart, &overlong.concat()), "malformed"),
        (response("200 OK", "", &noise(2, 5000)), "MD5"),
        (response("200 OK", "", b"Please log in"), "length"),
        (
            response("200 OK", "Content-Encoding: gzip\r\n", &data()),
            "compressed",
        ),
        (cut_short, "ends early"),
        (response("404 Not Found", "", b""), "404"),
    ] {
        let error = failure(&with_gaps(vec![answer], |_| ()).0);
        assert!(error.contains(cause), "{cause}: {error}");
    }
}

#[test]
fn the_size_limit_holds_whatever_the_server_claims() {
    let (run, requests) = with_gaps(vec![], |settings| settings.size_limit = 1999);
    assert!(failure(&run).contains("size limit") && requests.is_empty());
    let unstated = [&b"HTTP/1.1 200 OK\r\n\r\n"[..], &data()].concat();
    for answer in [response("200 OK", "", &data()), unstated] {
        let (run, _) = with_gaps(vec![answer.clone()], |settings| settings.size_limit = 4999);
        assert!(failure(&run).contains("size limit"));
        let (run, _) = with_gaps(vec![answer], |settings| settings.size_limit = 5000);
        assert!(run.files == [data()]);
    }
}

#[test]
fn the_time_limit_holds_before_and_within_the_body() {
    for answer in [
        &b""[..],
        b"HTTP/1.1 200 OK\r\nContent-Length: 5000\r\n\r\nTEST",
    ] {
        let server = Scripted::stalling(answer.into());
        let capture = [announced_and_offered(&server.url("/map.bin")), tick(99.0)];
        let hasty = |settings: &mut Settings| settings.time_limit = Duration::from_millis(200);
        assert!(failure(&repairing(&server.url(""), hasty, &capture)).contains("time limit"));
    }
}

#[test]
fn a_file_that_the_client_would_not_download_is_not_fetched() {
    let server = Scripted::start(vec![]);
    let (url, unknown_application) = (server.url("/map.bin"), [0x22, 9, 0xa1]);
    for elements in [&[][..], &unknown_application] {
        let requests = [wire::announce(), wire::offer(1, &url, elements)];
        let offered = requests.iter().map(|r| (0.0, wire::unicast(r))).collect();
        let run = repairing(
            &server.url(""),
            |_| (),
            &[offered, map(2.0, &data(), &[1]), tick(99.0)],
        );
        assert_eq!((run.count("repair"), run.count("file")), (0, 1));
    }
    assert_eq!(server.requests().len(), 0);
}

#[test]
fn with_no_offer_a_content_location_under_the_prefix_is_repaired() {
    let server = Scripted::start(vec![part(1000, 1999)]);
    let entry = wire::entry(1, "a", 5000, "").replace(&wire::location("a"), &server.url("/a"));
    let packets = [
        vec![wire::table(1, &entry)],
        wire::symbols(1, &data(), &[1]),
    ]
    .concat();
    assert!(repairing(&server.url(""), |_| (), &[wire::broadcast(0.0, packets)]).files == [data()]);
}
