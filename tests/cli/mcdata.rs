//! `cbrx mcdata`. The protocols have their tests in the crate.

#[path = "../../mcdata/tests/mcdata/servers.rs"]
mod servers;
#[path = "../../mcdata/tests/mcdata/wire.rs"]
mod wire;

use std::fs;

use serde_json::{Value, json};

use self::servers::Scripted;
use self::wire::{Capture, announced_and_offered, broadcast, entry, symbols, table, unicast};
use crate::common::{Home, Run, checkout, of};

const URL: &str = "https://files.example.org/fd/map.bin";

fn write(home: &Home, name: &str, packets: Capture) {
    wire::write_pcap(fs::File::create(home.path(name)).unwrap(), packets).unwrap();
}

fn map(data: &[u8], lost: &[u16]) -> Capture {
    let table = table(1, &entry(1, "map.bin", data.len(), ""));
    broadcast(2.0, [vec![table], symbols(1, data, lost)].concat())
}

fn fields(kind: &str, events: &[Value], names: &[&str]) -> Value {
    let pick = |event: &Value| Value::from_iter(names.iter().map(|&name| event[name].clone()));
    of(kind, events).into_iter().map(pick).collect()
}

fn saved(home: &Home) -> Vec<String> {
    let names = fs::read_dir(home.path("files")).unwrap();
    let name = |entry: fs::DirEntry| format!("files/{}", entry.file_name().display());
    names.map(Result::unwrap).map(name).collect()
}

fn shipped() -> Vec<u8> {
    fs::read(checkout("captures/mcdata.pcap")).unwrap()
}

#[test]
fn the_shipped_capture_has_a_whole_file_and_an_incomplete_one() {
    let home = Home::new();
    let run = home.pipe("mcdata - --json --save-content files", &shipped());
    let events = run.events();
    assert_eq!(
        fields("announcement", &events, &["change", "service_id", "tmgi"]),
        json!([
            ["new", wire::SERVICE, wire::TMGI],
            ["cancelled", wire::SERVICE, wire::TMGI]
        ])
    );
    let url = |name| format!("https://files.example.org/fd/{name}.txt");
    let conversation = "cccccccc-cccc-cccc-cccc-cccccccccccc";
    assert_eq!(
        fields("offer", &events, &["conversation", "url", "mandatory"]),
        json!([
            [conversation, url("plan"), true],
            [conversation, url("roster"), true]
        ])
    );
    let [path] = &saved(&home)[..] else {
        panic!("not one file");
    };
    assert_eq!(
        fields("file", &events, &["url", "complete", "missing", "saved"]),
        json!([
            [url("plan"), true, [], path],
            [url("roster"), false, [[2000, 3999]], null]
        ])
    );
    let line = |n| format!("TEST ONLY. Line {n:03} of the drill's plan.\n");
    assert_eq!(
        home.read(path),
        String::from_iter((1..=200).map(line)).as_bytes()
    );
    assert!(!(run.stdout + &run.stderr).contains("sip:"));
}

#[test]
fn the_manual_shows_the_real_timeline() {
    let timeline = Home::new().pipe("mcdata -", &shipped()).succeeded().stdout;
    let manual = fs::read_to_string(checkout("docs/mcdata.md")).unwrap();
    assert!(
        manual.contains(&format!("```text\n{timeline}```")),
        "{timeline}"
    );
}

#[test]
fn text_from_the_air_names_no_file_and_steers_no_terminal() {
    let home = Home::new();
    let hostile = "<File TOI='1' Content-Location='../../evil&#x9b;2J&#10;.sh' Content-Length='4' \
                   Content-Type='text/html'/>";
    let packets = [vec![table(1, hostile)], symbols(1, b"TEST", &[])].concat();
    write(&home, "a.pcap", broadcast(0.0, packets));
    for format in ["", "--json"] {
        let run = home.run(&format!("mcdata a.pcap --save-content files {format}"));
        let shown = run.succeeded().stdout;
        assert!(shown.contains("evil") && !shown.contains('\u{9b}') && !shown.contains("\n.sh"));
    }
    assert_eq!(
        saved(&home),
        ["files/mcdata-94ee059335e587e501cc4bf90613e081.bin"]
    );
}

#[test]
fn captures_are_merged_by_time() {
    let home = Home::new();
    let cancel = vec![(500.0, unicast(&wire::cancel()))];
    write(
        &home,
        "sip.pcap",
        [announced_and_offered(URL), cancel].concat(),
    );
    write(&home, "bearer.pcap", map(b"TEST", &[]));
    let events = home.events("mcdata bearer.pcap sip.pcap");
    assert_eq!(
        fields("file", &events, &["url", "complete"]),
        json!([[URL, true]])
    );
    assert!(!events.iter().any(|event| event["action"] == "expire"));
}

#[test]
fn flags_set_up_the_client() {
    let home = Home::new();
    let requests = [wire::announce(), wire::offer(1, URL, &[0x22, 7])];
    let offered = requests
        .iter()
        .map(|request| (0.0, unicast(request)))
        .collect();
    write(&home, "a.pcap", [offered, map(b"TEST", &[])].concat());
    for (flags, shown) in [
        ("", "discards it, not knowing application 7"),
        ("--application 7 --tdu2 1", "TDU2 expires"),
        ("--application 7 --answer reject", "would notify: rejected"),
        (
            "--application 7 --answer accept",
            "gives the file to application 7",
        ),
        ("--application 7 --answer accept --tmu1 1s", "TMU1 expires"),
    ] {
        let timeline = home
            .run(&format!("mcdata a.pcap {flags}"))
            .succeeded()
            .stdout;
        assert!(timeline.contains(shown), "{timeline}");
    }
}

#[test]
fn nothing_is_fetched_but_from_the_named_url() {
    let (home, data) = (Home::new(), wire::noise(1, 3000));
    let head = "HTTP/1.1 206 Partial Content\r\nContent-Range: bytes 1000-1999/3000\r\n\r\n";
    let server = Scripted::start(vec![[head.as_bytes(), &data[1000..2000]].concat()]);
    let proxy = Scripted::start(vec![]);
    let offered = announced_and_offered(&server.url("/fd/map.bin"));
    write(&home, "a.pcap", [offered, map(&data, &[1])].concat());
    let run = |flags: String| {
        let mut command = home.cbrx(&format!(
            "mcdata a.pcap --json --save-content files {flags}"
        ));
        command.env("CBRX_REPAIR_TOKEN", "test-token\n");
        command
            .env("ALL_PROXY", proxy.url(""))
            .env_remove("NO_PROXY")
            .env_remove("no_proxy");
        let run = Run::from(command.output().unwrap());
        assert!(!run.stdout.contains("test-token") && !run.stderr.contains("test-token"));
        fields("file", &run.events(), &["complete"])
    };

    let from = |path| format!("--repair-from {}", server.url(path));
    for flags in [
        String::new(),
        from("/other"),
        from("/fd") + " --repair-limit 0.9kB",
    ] {
        assert_eq!(run(flags), json!([[false]]));
    }
    assert_eq!((server.requests().len(), saved(&home).len()), (0, 0));
    assert_eq!(run(from("/fd")), json!([[true]]));
    assert_eq!(home.read(&saved(&home)[0]), data);
    assert!(server.requests()[0].contains("authorization: Bearer test-token\r\n"));
    assert_eq!(proxy.requests().len(), 0);
}

#[test]
fn bad_input_is_named_and_costs_no_other() {
    let home = Home::new();
    home.write("good.pcap", shipped());
    home.write("notes.txt", "no capture\n");
    write(&home, "empty.pcap", Vec::new());
    let run = home.run("mcdata notes.txt good.pcap");
    run.failed(1, "notes.txt: this is not a packet capture");
    assert!(run.stdout.contains("is whole"));
    home.run("mcdata absent.pcap").failed(1, "absent.pcap");
    home.run("mcdata - -").failed(2, "only once");
    home.run("mcdata good.pcap --repair-from nowhere")
        .failed(2, "write a URL");
    home.run("mcdata good.pcap --repair-limit 1M")
        .failed(2, "--repair-from");
    home.run("mcdata good.pcap --save-content good.pcap")
        .failed(1, "needs a folder");
    let empty = home.run("mcdata empty.pcap").succeeded();
    assert!(empty.stdout.contains("No MCData was found"));
}

#[test]
#[cfg(unix)]
fn ctrl_c_ends_a_repair_that_gets_no_answer() {
    let server = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}/fd", server.local_addr().unwrap());
    let home = Home::new();
    let offered = announced_and_offered(&format!("{url}/map.bin"));
    write(&home, "a.pcap", [offered, map(&[7; 3000], &[1])].concat());
    let mut command = home.cbrx(&format!("mcdata a.pcap --repair-from {url}"));
    let child = command
        .stdout(std::process::Stdio::piped())
        .spawn()
        .unwrap();
    let _connection = server.accept().unwrap();
    let pid = child.id().to_string();
    home.command("kill").args(["-INT", &pid]).status().unwrap();
    let run = Run::from(child.wait_with_output().unwrap());
    assert!(run.stdout.contains("it was interrupted"), "{}", run.stdout);
    assert!(run.stdout.contains("lacks octets 1000-1999"));
}
