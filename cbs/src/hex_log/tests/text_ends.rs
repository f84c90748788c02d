//! Where the text after `+CBM:` ends.

use super::*;

const HEADER: &str = "+CBM: 16912,4380,1,1,1";
const IMSI: &str = "001010123456789";

fn spelt_out(traffic: &str) -> String {
    let traffic = traffic.replace('\r', "<CR>").replace('\n', "<LF>");
    format!("ModemManager[700]: <debug> [ttyUSB2/at] <-- '{traffic}'\n")
}

#[test]
fn between_the_modems_own_breaks_all_is_text() {
    for text in [
        "TEST Flood warning\n\nLeave the valley now.",
        "TEST Call\n+44 1234\nAt 5\nleave",
        "TEST\nATTN\nOK\nAT\n+NOW\nleave",
        "TEST\rof a bare CR",
    ] {
        let traffic = format!("\r\n{HEADER}\r\n{text}\r\n\r\nRING\r\n");
        assert_reads(&traffic, &[&text_page(text)]);
        assert_reads(spelt_out(&traffic), &[&text_page(text)]);
    }
}

#[test]
fn only_real_commands_and_result_codes_end_a_text() {
    for line in [
        "At 5",
        "ATTN",
        "at 10",
        "ATM",
        "AT&T users",
        "+44 1",
        "$USD 5",
        "*NOTE: go",
    ] {
        let text = format!("TEST\n{line}\nleave");
        assert_reads(format!("{HEADER}\n{text}\n"), &[&text_page(&text)]);
    }
    for line in [
        "AT",
        "ati",
        "ATE0",
        "AT&F",
        "AT+CIMI",
        "OK",
        "+CME ERROR: 3",
        "^SYSSTART",
    ] {
        assert_reads(
            format!("{HEADER}\nTEST\n{line}\nQuectel\n"),
            &[&text_page("TEST")],
        );
    }
}

#[test]
fn an_end_that_is_a_guess_is_reported() {
    let wanted = (vec![text_page("TEST")], vec![Problem::TextMayGoOn]);
    for log in [
        format!("{HEADER}\nTEST\n\nLeave now\n"),
        format!("{HEADER}\r\nTEST\r\n\r\nLeave now\r\n"),
        format!("{HEADER}\nTEST\nIMSI: {IMSI}\n"),
        format!("{HEADER}\r\nTEST\nsim 8900101012345678901F\r\n"),
        format!("[1.100] {HEADER}\n[1.101] TEST\n[1.900] Leave now\n"),
    ] {
        assert_eq!(outcome(&log), wanted, "{log}");
    }
    assert_reads(
        format!("{HEADER}\r\nTEST\r\r\r\r\nother words\r\n"),
        &[&text_page("TEST")],
    );
}

#[test]
fn the_next_answer_is_no_part_of_an_earlier_page() {
    let mut first = text_page("TEST first");
    first[5] = 0x12;
    let start = "\r\n+CBM: 16912,4380,1,1,2\r\nTEST first\r\n";
    for answer in [IMSI, "Quectel"] {
        let answer = format!("\r\n{answer}\r\n\r\nOK\r\n");
        for log in [
            start.to_owned() + &answer,
            spelt_out(start) + &spelt_out(&answer),
        ] {
            assert_eq!(outcome(&log).0, [&first[..]], "{log}");
        }
    }
}

#[test]
fn an_answer_does_not_stand_in_for_a_lost_text() {
    for log in [
        format!("{HEADER}\n{IMSI}\n"),
        format!("{HEADER}\r\n\r\nQuectel\r\n"),
        format!("10:15:00 rx: {HEADER}\n10:15:00 info: ready\n"),
        "+CBM: 16912,4380,68,1,1\r\n8900101012345678901F\r\n".into(),
    ] {
        assert_eq!(outcome(&log), (vec![], vec![Problem::TextMode]), "{log}");
    }
}

#[test]
fn a_logs_prefix_is_stripped_and_its_later_lines_are_left() {
    let page = text_page("TEST drill\n[2] lines");
    for prefix in [
        "2026-03-01 10:15:0S,123 DEBUG rx: ",
        "[2026-03-01 10:15:0S.123] ",
        "Mar  1 10:15:0S pi chat[77]: ",
        "[  81S.250] ",
    ] {
        let (now, later) = (prefix.replace('S', "0"), prefix.replace('S', "7"));
        let log = format!("{now}{HEADER}\n{now}TEST drill\n{now}[2] lines\n{later}ready\n");
        assert_reads(log, &[&page]);
    }
    let (now, page) = ("10:15:00,123 DEBUG", text_page("TEST"));
    assert_reads(
        format!("{now} rx: {HEADER}\n{now} rx: TEST\n{now} idle\n"),
        &[&page],
    );
    assert_reads(format!("{now} rx: {HEADER}\nTEST\n{now} idle\n"), &[&page]);
    assert_reads(
        format!("rx b'{HEADER}\\r\\n'\nrx b'TEST\\r\\n'\n"),
        &[&page],
    );
    assert_reads(format!("rx b'\\r\\n{HEADER}\\r\\nTEST\\r\\n'\n"), &[&page]);
}
