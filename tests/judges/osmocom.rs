//! libosmocore judges channel coding, both ways, and hopping.

use std::fs::{self, File};
use std::process::Command;

use cbrx_l1::coding::{sch, xcch};
use cbrx_l1::{Block, Bsic, FrameNumber, HYPERFRAME, Hopping};
use cbrx_sim::Random;

use crate::{beside, hex, output};

const CASES: u64 = 500;

/// Builds `osmocom.c`, and returns its answer to each question.
fn ask(questions: impl Iterator<Item = String>) -> Vec<String> {
    let folder = tempfile::tempdir().unwrap();
    let (judge, list) = (folder.path().join("judge"), folder.path().join("questions"));
    let libraries = ["-losmocoding", "-losmogsm", "-losmocore"];
    output(
        Command::new("cc")
            .arg(beside("osmocom.c"))
            .arg("-o")
            .arg(&judge)
            .args(libraries),
    );

    let questions: Vec<String> = questions.collect();
    fs::write(&list, questions.join("\n")).unwrap();
    let answers = output(Command::new(judge).stdin(File::open(list).unwrap()));
    assert_eq!(answers.lines().count(), questions.len());
    answers.lines().map(String::from).collect()
}

fn digits(bits: &[u8]) -> String {
    bits.iter().map(|bit| char::from(b'0' + bit)).collect()
}

/// Soft bits, of which one in thirteen is wrong but unsure.
fn damaged<const N: usize>(digits: &str) -> [f32; N] {
    std::array::from_fn(|n| {
        let sign = if digits.as_bytes()[n] == b'0' {
            1.0
        } else {
            -1.0
        };
        sign * if n % 13 == 5 { -1.0 } else { 4.0 }
    })
}

fn blocks() -> Vec<Block> {
    (0..CASES)
        .map(|case| Random::new(&[case]).octets())
        .collect()
}

/// Cells and frames that have an SCH, the hyperframe's first and last among them.
fn synchronisations() -> Vec<(Bsic, FrameNumber)> {
    let mut random = Random::new(&[2]);
    let multiframes = u64::from(HYPERFRAME / 51);
    let frames = (0..CASES).map(|n| (random.below(multiframes) * 51 + n % 5 * 10 + 1) as u32);
    let frames = frames
        .chain([1, HYPERFRAME - 10])
        .map(FrameNumber::wrapping);
    (0..64).cycle().map(Bsic::wrapping).zip(frames).collect()
}

#[test]
#[ignore = "needs libosmocore-dev"]
fn it_decodes_our_xcch() {
    let question = |block| format!("xcch-decode {}", digits(xcch::encode(block).as_flattened()));
    let blocks = blocks();
    for (block, answer) in blocks.iter().zip(ask(blocks.iter().map(question))) {
        assert_eq!(answer, hex(block));
    }
}

#[test]
#[ignore = "needs libosmocore-dev"]
fn its_xcch_is_ours_and_we_decode_it() {
    let blocks = blocks();
    let answers = ask(blocks
        .iter()
        .map(|block| format!("xcch-encode {}", hex(block))));
    for (block, answer) in blocks.iter().zip(answers) {
        assert_eq!(answer, digits(xcch::encode(block).as_flattened()));
        let bursts = std::array::from_fn(|n| damaged(&answer[116 * n..]));
        assert_eq!(xcch::decode(&bursts), Some(*block));
    }
}

#[test]
#[ignore = "needs libosmocore-dev"]
fn it_decodes_our_sch() {
    let cases = synchronisations();
    let question = |&(bsic, frame): &_| format!("sch-decode {}", digits(&sch::encode(bsic, frame)));
    for ((bsic, frame), answer) in cases.iter().zip(ask(cases.iter().map(question))) {
        assert_eq!(answer, format!("{bsic} {frame}"));
    }
}

#[test]
#[ignore = "needs libosmocore-dev"]
fn its_sch_is_ours_and_we_decode_it() {
    let cases = synchronisations();
    let answers = ask(cases
        .iter()
        .map(|(bsic, frame)| format!("sch-encode {bsic} {frame}")));
    for ((bsic, frame), answer) in cases.into_iter().zip(answers) {
        assert_eq!(answer, digits(&sch::encode(bsic, frame)));
        assert_eq!(sch::decode(&damaged(&answer)), Some((bsic, frame)));
    }
}

#[test]
#[ignore = "needs libosmocore-dev"]
fn it_hops_as_we_do() {
    let mut random = Random::new(&[3]);
    let case = |_| {
        let carriers = random.below(64) + 1;
        let hopping = Hopping {
            hsn: random.below(64) as u8,
            maio: random.below(carriers) as u8,
        };
        (
            FrameNumber::wrapping(random.bits() as u32),
            hopping,
            carriers as usize,
        )
    };
    let cases: Vec<_> = (0..40 * CASES).map(case).collect();
    let question = |(frame, Hopping { hsn, maio }, carriers): &_| {
        format!("hop {frame} {hsn} {maio} {carriers}")
    };
    for (case @ (frame, hopping, carriers), answer) in
        cases.iter().zip(ask(cases.iter().map(question)))
    {
        assert_eq!(
            answer,
            hopping.index(*frame, *carriers).to_string(),
            "{case:?}"
        );
    }
}
