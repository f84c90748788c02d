//! The requests about one file.

use std::io::{BufReader, Read, Write};
use std::ops::Range;
use std::time::{Duration, Instant};

use ureq::Body;
use ureq::http::{Response, Uri};

use super::waiting::Interruptible;
use super::{Failure, Repair, prefix, read_partial_content};
use crate::ByteRange;
use crate::content::{CHUNK, Content, Encoding, Fault, LARGEST_FILE};
use crate::flute::{Checked, Object};
use crate::ranges::gaps;
use crate::spool::Spool;

const MAX_REDIRECTS: usize = 5;
/// The ranges in one request. They take under 3 KB, where servers commonly allow 8 KB a field.
const RANGES_PER_REQUEST: usize = 128;
/// A longer time limit is cut to this, so that a deadline can always be reckoned.
const LONGEST_WAIT: Duration = Duration::from_secs(365 * 86_400);

/// A file that is being fetched, and what is left of its limits.
struct Transfer<'a> {
    repair: &'a Repair,
    uri: Uri,
    deadline: Instant,
    octets_left: u64,
}

impl Repair {
    /// Fetches what `object` lacks, or with none the whole file, whose `size` may be known.
    ///
    /// Gives the number of octets that were downloaded, and the file.
    pub(crate) fn fetch(
        &self,
        url: &str,
        object: Option<&mut Object>,
        size: Option<u64>,
    ) -> (u64, Result<Checked, Failure>) {
        let Some(uri) = self.prefix.admitted(url) else {
            return (0, Err(Failure::NotAllowed));
        };
        let limit = self.size_limit.min(LARGEST_FILE);
        let mut transfer = Transfer {
            repair: self,
            uri,
            deadline: Instant::now() + self.time_limit.min(LONGEST_WAIT),
            octets_left: limit,
        };
        let file = match object {
            Some(object) => transfer.complete(object),
            None => transfer.whole(size).and_then(|spool| {
                let content = Content::new(spool).map_err(Failure::Storage)?;
                let has_md5 = false;
                Ok(Checked { content, has_md5 })
            }),
        };
        let file = file.map_err(|failure| match self.is_interrupted() {
            true => Failure::Interrupted,
            false => failure,
        });
        (limit - transfer.octets_left, file)
    }
}

impl Transfer<'_> {
    fn complete(&mut self, object: &mut Object) -> Result<Checked, Failure> {
        if let Some((missing, length)) = object.repairable().zip(object.length()) {
            let lacking: u64 = missing.iter().map(|range| range.end - range.start).sum();
            if lacking > self.octets_left {
                return Err(Failure::SizeLimit);
            }
            let received = object.received().map_err(Failure::Storage)?;
            let (file, is_patched) = self.patch(received, missing, length)?;
            match object.check(file, None).map_err(Failure::Storage)? {
                // The fault may lie in what was broadcast, so the server's whole file is tried.
                Err(Fault::WrongMd5) if is_patched => {}
                checked => return checked.map_err(Failure::Differs),
            }
        }
        let file = self.whole(object.content_length())?;
        let checked = object.check(file, None).map_err(Failure::Storage)?;
        checked.map_err(Failure::Differs)
    }

    fn whole(&mut self, length: Option<u64>) -> Result<Spool, Failure> {
        if length.is_some_and(|length| length > self.octets_left) {
            return Err(Failure::SizeLimit);
        }
        let response = self.get(&[])?;
        match response.status().as_u16() {
            200 => self.read_whole(response, length),
            _ => Err(Failure::Response("it is a part, where all was asked for")),
        }
    }

    /// Fills the holes in `file`. Gives `false` with it if the server sent a whole one instead.
    fn patch(
        &mut self,
        mut file: Spool,
        mut missing: Vec<Range<u64>>,
        length: u64,
    ) -> Result<(Spool, bool), Failure> {
        while !missing.is_empty() {
            let later = missing.split_off(missing.len().min(RANGES_PER_REQUEST));
            let response = self.get(&missing)?;
            if response.status() == 200 {
                return Ok((self.read_whole(response, Some(length))?, false));
            }
            let content_type = field(&response, "content-type").unwrap_or_default();
            let content_range = field(&response, "content-range");
            let mut came = self.read(response, |body| {
                let (body, range) = (BufReader::new(body), content_range.as_deref());
                let write = |at, piece: &[u8]| file.write_at(at, piece);
                read_partial_content(&content_type, range, body, length, write)
            })?;

            // A server may merge ranges, reorder them, or send only some.
            came.sort_unstable_by_key(|range| range.start);
            let left = |range: &Range<u64>| gaps(range.clone(), came.iter().cloned());
            let left: Vec<_> = missing.iter().flat_map(left).collect();
            if left == missing {
                return Err(Failure::Response("it holds none of the missing parts"));
            }
            missing = [left, later].concat();
        }
        Ok((file, true))
    }

    /// Sends a request, and follows its redirects, to a response of 200 or 206.
    fn get(&mut self, ranges: &[Range<u64>]) -> Result<Response<Body>, Failure> {
        let ranges = Vec::from_iter(ByteRange::list(ranges).iter().map(ByteRange::to_string));
        for _ in 0..=MAX_REDIRECTS {
            let time_left = self.deadline.checked_duration_since(Instant::now());
            let request = self.repair.agent.get(self.uri.clone()).config();
            let request = request.timeout_global(Some(time_left.ok_or(Failure::TimeLimit)?));
            let mut request = request.build().header("accept-encoding", "identity");
            if let Some(authorization) = &self.repair.authorization {
                request = request.header("authorization", authorization);
            }
            if !ranges.is_empty() {
                request = request.header("range", format!("bytes={}", ranges.join(",")));
            }
            let response = self.repair.wait_for(move || request.call())?;
            let response = response.map_err(Failure::of)?;
            match response.status().as_u16() {
                200 | 206 => return Ok(response),
                301..=303 | 307 | 308 => {
                    let location = field(&response, "location");
                    let url = location.and_then(|location| prefix::resolve(&self.uri, &location));
                    let uri = url.and_then(|url| self.repair.prefix.admitted(&url));
                    self.uri = uri.ok_or(Failure::RedirectNotAllowed)?;
                }
                403 => return Err(Failure::Forbidden),
                status => return Err(Failure::Status(status)),
            }
        }
        Err(Failure::Response("it redirects too often"))
    }

    fn read_whole(
        &mut self,
        response: Response<Body>,
        length: Option<u64>,
    ) -> Result<Spool, Failure> {
        let stated = response.body().content_length();
        if stated.or(length).is_none() && field(&response, "transfer-encoding").is_none() {
            return Err(Failure::Response("nothing shows where its file ends"));
        }
        let (mut file, mut buffer) = (Spool::default(), vec![0; CHUNK]);
        self.read(response, |body| {
            while let count @ 1.. = body.read(&mut buffer).map_err(Failure::of)? {
                file.write_all(&buffer[..count]).map_err(Failure::Storage)?;
            }
            Ok(())
        })?;
        match length.is_none_or(|length| length == file.len()) {
            true => Ok(file),
            false => Err(Failure::Differs(Fault::WrongLength)),
        }
    }

    /// Lets `read` have a response's body, within the size limit.
    fn read<T>(
        &mut self,
        response: Response<Body>,
        read: impl FnOnce(&mut dyn Read) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let encoding = field(&response, "content-encoding").unwrap_or_default();
        if Encoding::named(&encoding) != Encoding::Identity {
            return Err(Failure::Response("it is compressed, unasked"));
        }
        let stated = response.body().content_length();
        if stated.is_some_and(|length| length > self.octets_left) {
            return Err(Failure::SizeLimit);
        }
        // One octet more than is allowed tells a body at the limit from one over it.
        let body = Interruptible::new(self.repair, response.into_body().into_reader());
        let mut body = body.take(self.octets_left + 1);
        let result = read(&mut body);
        self.octets_left = body.limit().saturating_sub(1);
        match body.limit() {
            0 => Err(Failure::SizeLimit),
            _ => result,
        }
    }
}

fn field(response: &Response<Body>, name: &str) -> Option<String> {
    Some(response.headers().get(name)?.to_str().ok()?.into())
}
