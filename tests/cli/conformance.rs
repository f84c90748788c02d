//! Holds docs/conformance.md to the tests that it cites.

use std::fs;
use std::path::Path;

use crate::common::checkout;

fn sources(folder: &Path) -> String {
    let paths = fs::read_dir(folder).unwrap().map(|e| e.unwrap().path());
    let read = |path: &Path| match path.is_dir() {
        true => sources(path),
        false => String::from_utf8_lossy(&fs::read(path).unwrap()).into_owned(),
    };
    paths.map(|path| read(&path)).collect()
}

#[test]
fn every_requirement_has_a_row_and_every_cited_test_exists() {
    let page = fs::read_to_string(checkout("docs/conformance.md")).unwrap();
    for number in 1..=61 {
        assert!(page.contains(&format!("\n| {number} | ")), "{number}");
    }
    let folders = ["cbs/tests", "l2/tests", "mcdata/tests", "receiver/tests"];
    let tests = folders.map(|folder| sources(&checkout(folder))).concat();
    let quoted = page.split('`').skip(1).step_by(2);
    for name in quoted.filter(|code| code.contains('_') && !code.contains(' ')) {
        assert!(tests.contains(&format!("fn {name}(")), "no test {name}");
    }
}
