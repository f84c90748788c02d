//! Where the readers of all forms hand their octets, to be made entries or to be passed over.

use super::block::{self, Kind};
use super::evidence::{self, Context, Signs};
use super::grgsm::{self, HYPERFRAME, MULTIFRAME, Printed};
use super::run::{Bare, Run};
use super::{
    BLOCK, Entry, MAX_PDU, MIN_PAGE, PassedOver, Problem, Reason, Unit, framing, line, qmi,
};

/// The lines that some hex takes.
#[derive(Clone, Copy, Default)]
pub(super) struct Span {
    pub(super) first: u64,
    pub(super) lines: usize,
}

#[derive(Default)]
pub(super) struct Sink {
    /// The line that is being read.
    pub(super) line: u64,
    pub(super) entries: Vec<Entry>,
    pub(super) passed_over: PassedOver,
    /// The log has had text that is neither hex nor a modem's.
    pub(super) has_text: bool,
    /// The log has had blocks of other channels, so 23 octets are a block and never a short page.
    pub(super) has_signalling: bool,
    run: Run,
    /// The index of the block that would continue the last one, and its frame if that is known.
    next_block: Option<(u8, Option<u32>)>,
}

impl Sink {
    /// The line that is being read.
    pub(super) fn here(&self) -> Span {
        Span {
            first: self.line,
            lines: 1,
        }
    }

    pub(super) fn pass_over(&mut self, reason: Reason, span: Span) {
        self.passed_over.add(reason, span.lines);
    }

    pub(super) fn problem(&mut self, line: u64, problem: Problem) {
        self.add(line, Err(problem));
    }

    /// Takes what is known to be a PDU.
    pub(super) fn pdu(&mut self, line: u64, octets: Vec<u8>) {
        self.add(line, unit(octets));
    }

    fn add(&mut self, line: u64, unit: Result<Unit, Problem>) {
        self.release();
        self.entries.push(Entry { line, unit });
    }

    /// Takes hex of no known form, as the value of each digit.
    pub(super) fn hex(&mut self, span: Span, digits: &[u8], context: Context) {
        match self.sort(span, digits, context) {
            Some((octets, true)) => self.pdu(span.first, octets),
            Some((_, false)) => self.pass_over(Reason::OtherHex, span),
            None => {}
        }
    }

    /// Takes hex on lines of its own, whose first and last have `widths`. Its neighbours count too.
    pub(super) fn bare(
        &mut self,
        span: Span,
        digits: &[u8],
        widths: (usize, usize),
        context: Context,
    ) {
        if let Some((octets, is_page)) = self.sort(span, digits, context) {
            let decided = self.run.push(Bare {
                span,
                octets,
                widths,
                is_page,
            });
            self.decide(decided);
        }
    }

    /// Whether the latest bare hex was part of a dump or a list of digests.
    pub(super) fn is_in_dump(&self) -> bool {
        self.run.is_dump()
    }

    /// Stops waiting for the neighbours of bare hex.
    pub(super) fn release(&mut self) {
        let decided = self.run.release();
        self.decide(decided);
    }

    fn decide(&mut self, decided: Vec<Bare>) {
        for bare in decided {
            match bare.is_page {
                true => self.entries.push(Entry {
                    line: bare.span.first,
                    unit: unit(bare.octets),
                }),
                false => self.pass_over(Reason::OtherHex, bare.span),
            }
        }
    }

    /// Deals with hex that is damaged, a block or QMI. Any other comes back as octets, with
    /// whether they have the evidence that `context` calls for.
    fn sort(&mut self, span: Span, digits: &[u8], context: Context) -> Option<(Vec<u8>, bool)> {
        let octets = line::octets(digits);
        let is_meant = context == Context::Trusted
            || (context != Context::InText && evidence::has_valid_header(&octets));
        let reframed = framing::reframe(&octets).filter(|(_, pdu)| is_meant || pdu.is_some());
        if digits.len() % 2 == 1 {
            match is_meant {
                true => self.problem(span.first, Problem::OddDigits(digits.len())),
                false => self.pass_over(Reason::OtherHex, span),
            }
        } else if let Some((problem, pdu)) = reframed {
            self.problem(span.first, problem);
            return Some((pdu?, true));
        } else if block::is_signalling(&octets) {
            self.pass_over(Reason::OtherChannel, span);
        } else if let Some(block) = block::from_octets(&octets) {
            self.block(span, &block, None, context);
        } else if !self.qmi(span.first, &octets) {
            if !block::ends_as_signalling(&octets) {
                let is_page = is_meant || Signs::of(&octets).suffice_in(context);
                return Some((octets, is_page));
            }
            self.pass_over(Reason::OtherChannel, span);
        }
        None
    }

    /// Takes the broadcasts in QMI's framing, and says whether there were any.
    pub(super) fn qmi(&mut self, line: u64, octets: &[u8]) -> bool {
        let pdus = qmi::broadcasts(octets);
        pdus.iter().for_each(|pdu| self.pdu(line, pdu.to_vec()));
        !pdus.is_empty()
    }

    pub(super) fn grgsm(&mut self, printed: Printed) {
        let here = self.here();
        (self.has_text, self.has_signalling) = (true, true);
        match printed {
            Printed::Block(block, frame) => self.block(here, &block, frame, Context::OwnLine),
            Printed::Other => self.pass_over(Reason::OtherChannel, here),
            Printed::Burst => self.pass_over(Reason::Burst, here),
        }
    }

    /// Lets a block through if it is of the CBCH, and does not continue another page than its own.
    pub(super) fn block(
        &mut self,
        span: Span,
        block: &[u8; BLOCK],
        frame: Option<u32>,
        context: Context,
    ) {
        let Some(kind) = block::kind(block) else {
            let is_signalling = self.has_signalling || context == Context::Trusted;
            return match is_signalling {
                true => self.pass_over(Reason::OtherChannel, span),
                false => self.pass_over(Reason::OtherHex, span),
            };
        };
        let index = match kind {
            Kind::Page | Kind::Schedule => Some(0),
            Kind::Later(index) => Some(index),
            Kind::Null => None,
        };
        if frame.is_some_and(|frame| !grgsm::is_cbch_place(frame, index)) {
            return self.pass_over(Reason::OtherChannel, span);
        }
        let continues = index.is_some_and(|index| self.next_block == Some((index, frame)));
        let refusal = match (kind, context) {
            (_, Context::Trusted) => None,
            _ if continues => None,
            (Kind::Later(_), Context::OwnLine) => Some(Reason::OutOfSequence),
            (_, Context::OwnLine) => None,
            _ => (!block::is_evident(block, kind)).then_some(Reason::OtherHex),
        };
        if let Some(reason) = refusal {
            self.next_block = None;
            return self.pass_over(reason, span);
        }
        let next_frame = frame.map(|frame| (frame % HYPERFRAME + MULTIFRAME) % HYPERFRAME);
        self.next_block = index.map(|index| (index + 1, next_frame));
        self.add(span.first, Ok(Unit::Block(*block)));
    }
}

fn unit(octets: Vec<u8>) -> Result<Unit, Problem> {
    match octets.len() {
        count @ ..MIN_PAGE => Err(Problem::TooShort(count)),
        count if count > MAX_PDU => Err(Problem::TooLong),
        _ => Ok(Unit::Pdu(octets)),
    }
}
