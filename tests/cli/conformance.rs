//! Holds tests/conformance.md to the tests that it cites, and the manual to its marks.

use std::collections::BTreeSet;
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
    let page = fs::read_to_string(checkout("tests/conformance.md")).unwrap();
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

/// The first column's clauses in the rows that are `wanted`, each with its document's heading.
fn clauses(path: &str, wanted: fn(&str) -> bool) -> BTreeSet<(String, String)> {
    let page = fs::read_to_string(checkout(path)).unwrap();
    let mut found = BTreeSet::new();
    for section in page.split("\n## ").skip(1) {
        let heading = section.lines().next().unwrap();
        let rows = section
            .lines()
            .filter(|line| line.starts_with("| "))
            .skip(1);
        for row in rows.filter(|row| wanted(row)) {
            let clauses = row.split('|').nth(1).unwrap().split(',').map(str::trim);
            let clauses = clauses.filter(|clause| !clause.starts_with("step"));
            found.extend(clauses.map(|clause| (heading.into(), clause.into())));
        }
    }
    found
}

#[test]
fn the_manual_explains_just_the_marked_rows() {
    assert_eq!(
        clauses("docs/conformance.md", |_| true),
        clauses("tests/conformance.md", |row| row.contains("**"))
    );
}
