//! A SoapySDR receive stream, as bytes.

use std::thread;
use std::time::Duration;

use cbrx_dsp::SampleFormat;
use num_complex::Complex;
use soapysdr::{Device, Direction, ErrorCode, Format, RxStream, StreamSample};

use super::CHANNEL;
use crate::radio::Error;
use crate::radio::driver::{Continuity, READ_WAIT};

/// The bounds on the samples of one read, between which the stream's MTU decides.
const READ_SAMPLES: (usize, usize) = (1 << 12, 1 << 17);

/// An active stream of any format.
pub(super) trait Stream: Send {
    /// As [`Driver::read`](crate::radio::driver::Driver::read).
    fn read(&mut self, bytes: &mut Vec<u8>) -> Result<Continuity, Error>;

    /// Stops the stream, or starts it again.
    fn set_active(&mut self, active: bool) -> Result<(), soapysdr::Error>;
}

/// Starts a stream in the most compact format whose full scale is the converter's.
pub(super) fn start(device: &Device) -> Result<(Box<dyn Stream>, SampleFormat), soapysdr::Error> {
    // Twelve-bit radios put their 2048 in sixteen bits unscaled, where clipping would not show.
    Ok(match device.native_stream_format(Direction::Rx, CHANNEL) {
        Ok((Format::CS8, 127.0..)) => (typed(device, i8::to_le_bytes)?, SampleFormat::Cs8),
        Ok((Format::CS16, 32767.0..)) => (typed(device, i16::to_le_bytes)?, SampleFormat::Cs16),
        _ => (typed(device, f32::to_le_bytes)?, SampleFormat::Cf32),
    })
}

struct Typed<T, F>
where
    Complex<T>: StreamSample,
{
    stream: RxStream<Complex<T>>,
    buffer: Vec<Complex<T>>,
    to_bytes: F,
}

fn typed<T, const N: usize>(
    device: &Device,
    to_bytes: impl Fn(T) -> [u8; N] + Send + 'static,
) -> Result<Box<dyn Stream>, soapysdr::Error>
where
    T: Copy + Default + Send + 'static,
    Complex<T>: StreamSample,
{
    let mut stream = device.rx_stream(&[CHANNEL])?;
    let length = stream.mtu()?.clamp(READ_SAMPLES.0, READ_SAMPLES.1);
    stream.activate(None)?;
    Ok(Box::new(Typed {
        stream,
        buffer: vec![Complex::default(); length],
        to_bytes,
    }))
}

impl<T, F, const N: usize> Stream for Typed<T, F>
where
    T: Copy + Send,
    F: Fn(T) -> [u8; N] + Send,
    Complex<T>: StreamSample,
{
    fn read(&mut self, bytes: &mut Vec<u8>) -> Result<Continuity, Error> {
        let timeout_us = READ_WAIT.as_micros() as i64;
        let (count, continuity) = match self.stream.read(&mut [&mut self.buffer], timeout_us) {
            Ok(count) => (count.min(self.buffer.len()), Continuity::Unbroken),
            Err(error) => match error.code {
                ErrorCode::Timeout => (0, Continuity::Unbroken),
                // A corrupt packet is dropped, and the stream goes on.
                ErrorCode::Overflow | ErrorCode::Corruption => (0, Continuity::Overflow),
                // The message is left over from the last exception, so only the code tells.
                code => return Err(Error::Closed(format!("the stream failed ({code:?})"))),
            },
        };
        if count == 0 {
            // Some drivers return at once, whatever the timeout.
            thread::sleep(Duration::from_micros(500));
        }
        let start = bytes.len();
        bytes.resize(start + 2 * N * count, 0);
        let (pairs, _) = bytes[start..].as_chunks_mut::<N>().0.as_chunks_mut::<2>();
        for (pair, sample) in pairs.iter_mut().zip(&self.buffer) {
            *pair = [(self.to_bytes)(sample.re), (self.to_bytes)(sample.im)];
        }
        Ok(continuity)
    }

    fn set_active(&mut self, active: bool) -> Result<(), soapysdr::Error> {
        match active {
            true => self.stream.activate(None),
            false => self.stream.deactivate(None),
        }
    }
}
