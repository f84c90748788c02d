//! `cbrx decode`, and what becomes of DCD and Push content.

use std::fs;

use serde_json::Value;

use crate::common::{Home, of, texts};

/// "TEST" in 7 bits, and "ТЕСТ" in UCS-2.
const LATIN: &str = "c00000320111d4e2940a";
const CYRILLIC: &str = "c010003248110422041504210422";

/// One page of 8-bit data for `port`.
fn ported(port: u16, data: &[u8]) -> String {
    let data: String = data.iter().map(|octet| format!("{octet:02x}")).collect();
    format!("4010a0019511060504{port:04x}0000{data:0<150}")
}

#[test]
fn arguments_files_and_standard_input_are_one_cell() {
    let home = Home::new();
    home.write("second.txt", "c02000324822 00450053");
    let run = home.pipe("decode c0 20 00 32 48 13 00 54 second.txt - --json", b"");
    run.failed(1, "standard input: it is empty");

    home.write("second.txt", "c02000324823 00450053");
    let run = home.pipe(
        "decode c0 20 00 32 48 13 00 54 second.txt - --json",
        b"C020003248330054",
    );
    let events = run.events();
    assert_eq!(texts(&events), ["TEST"]);
    assert_eq!(
        (&events[0]["time"], &events[0]["arfcn"]),
        (&Value::Null, &Value::Null)
    );
}

#[test]
fn a_bad_line_is_numbered_and_the_rest_is_decoded() {
    let home = Home::new();
    let lines = [
        LATIN,
        "OK",
        "c0000032O111d4e2940a",
        &"77".repeat(100),
        CYRILLIC,
    ];
    home.write("modem.log", lines.join("\r\n"));
    let run = home.run("decode modem.log --json");
    assert_eq!(texts(&run.events()), ["TEST", "ТЕСТ"]);
    assert!(
        run.stderr
            .contains("modem.log, line 3: 'O' is not a hex digit"),
        "{}",
        run.stderr
    );
    assert!(run.stderr.contains("modem.log, line 4: "), "{}", run.stderr);
}

#[test]
fn blocks_make_pages_and_schedules() {
    let first = format!("20c00000324811{}", "0054".repeat(8));
    let (last, schedule) = (
        format!("31{:0<44}", "0045"),
        format!("{:0<46}", "3801018000000000008032"),
    );
    let input = [&last[..], &first, &last, &schedule].join("\n");
    let run = Home::new().pipe("decode --json", input.as_bytes());
    let events = run.events();
    assert_eq!(texts(&events), ["TTTTTTTTE"]);
    assert_eq!(of("schedule", &events)[0]["slots"][0]["message_id"], 50);
    assert!(
        !run.stderr.is_empty(),
        "the stray last block is not reported"
    );
}

#[test]
fn a_country_gives_its_own_meanings() {
    let home = Home::new();
    let category = |flag| {
        home.events(&format!("decode 401011130111d4e2940a {flag}"))[0]["alert"]["category"].clone()
    };
    assert_eq!([category(""), category("--mcc 204")], ["extreme", "other"]);
    home.run("decode --mcc 20").failed(2, "three digits");
}

#[test]
fn wrong_inputs_are_named() {
    let home = Home::new();
    home.write(
        "capture.cu8",
        Vec::from_iter((0..4096).map(|n| (120 + n * 7 % 16) as u8)),
    );
    home.write("notes.txt", "no pages today\n");
    home.run("decode missing.txt")
        .failed(1, "missing.txt: there is no such file");
    home.run("decode .").failed(1, "folder");
    home.run("decode capture.cu8").failed(1, "cbrx replay");
    assert!(
        home.run("decode notes.txt")
            .succeeded()
            .stderr
            .contains("no hex was found")
    );
}

#[test]
fn content_is_saved_under_names_of_our_own() {
    let home = Home::new();
    // One part, in HTML, which asks to be called "../a.sh".
    let body = b"\x01\x0d\x04\x82\xc5\x0a\x81\x98../a.sh\0TEST";
    let page = ported(2948, &[b"\x00\x23", &body[..]].concat());
    for _ in 0..2 {
        home.run(&format!("decode {page} --save-content out/new"))
            .succeeded();
    }
    let entries = fs::read_dir(home.path("out/new")).unwrap();
    let mut names: Vec<_> = entries
        .map(|e| e.unwrap().file_name().into_string().unwrap())
        .collect();
    names.sort();
    assert_eq!(
        names,
        [
            "push-40961-c8bee4beed77dda1-1.txt",
            "push-40961-c8bee4beed77dda1.bin"
        ]
    );
    assert_eq!(home.read(&format!("out/new/{}", names[0])), b"TEST");
    assert_eq!(home.read(&format!("out/new/{}", names[1])), body);

    home.write("file", "");
    home.run(&format!("decode {page} --save-content file"))
        .failed(1, "--save-content");
}

#[test]
fn a_token_table_is_loaded_or_refused() {
    let home = Home::new();
    let page = ported(7278, b"\x00\x00\x03\x01\x6a\x00\x05");
    let table = "version = 1\ncontent-type = 'application/vnd.oma.dcdc'\npage.0.tags.0x05 = 'ContentUpdate'";
    home.write("good.toml", table);
    home.write("bad.toml", table.replace("0x05", "0x45"));
    let events = home.events(&format!("decode {page} --tokens good.toml"));
    assert_eq!(of("content", &events)[0]["transaction"], "ContentUpdate");
    home.run(&format!("decode {page} --tokens bad.toml"))
        .failed(1, "page.0.tags.0x45");
}

#[test]
fn content_stays_text_in_a_terminal() {
    let page = ported(
        2948,
        "\x00\x03X-Wap-A: \x1b[2J\n\nTEST\u{9b}31m\x07end".as_bytes(),
    );
    let shown = Home::new()
        .run(&format!("decode {page}"))
        .succeeded()
        .stdout;
    assert!(
        shown.contains("end") && !shown.contains(['\x1b', '\u{9b}', '\x07']),
        "{shown:?}"
    );
}
