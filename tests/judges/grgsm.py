#!/usr/bin/python3
"""Decodes one timeslot of a cf32 signal with gr-gsm's blocks; prints "FRAME HEX" for each good block."""

import argparse
from collections.abc import Iterator

import pmt
from gnuradio import blocks, gr, gsm

OVERSAMPLING: int = 4
GSMTAP_FRAME: slice = slice(8, 12)
GSMTAP_PAYLOAD: slice = slice(16, None)


def receive(path: str, rate: float, centre: float, timeslot: int) -> Iterator[bytes]:
    """Yields GSMTAP frames. Timeslot 0 is read as a combined CCCH, any other as an SDCCH/8."""
    if path == "-":
        samples = blocks.file_descriptor_source(gr.sizeof_gr_complex, 0)
    else:
        samples = blocks.file_source(gr.sizeof_gr_complex, path)
    tuner = gsm.gsm_input(ppm=0, osr=OVERSAMPLING, fc=centre, samp_rate_in=rate)
    demodulator = gsm.receiver(OVERSAMPLING, [0], [])
    correction = gsm.clock_offset_control(centre, rate)
    mapping = gsm.gsm_sdcch8_demapper if timeslot else gsm.gsm_bcch_ccch_sdcch4_demapper
    one_timeslot, demapper = gsm.burst_timeslot_filter(timeslot), mapping(timeslot)
    decoder, store = gsm.control_channels_decoder(), blocks.message_debug()

    flow = gr.top_block()
    flow.connect(samples, tuner, demodulator)
    for source, sink in (
        ((demodulator, "measurements"), (correction, "measurements")),
        ((correction, "ctrl"), (tuner, "ctrl_in")),
        ((demodulator, "C0"), (one_timeslot, "in")),
        ((one_timeslot, "out"), (demapper, "bursts")),
        ((demapper, "bursts"), (decoder, "bursts")),
        ((decoder, "msgs"), (store, "store")),
    ):
        flow.msg_connect(source, sink)
    flow.run()
    for index in range(store.num_messages()):
        yield bytes(pmt.u8vector_elements(pmt.cdr(store.get_message(index))))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", help="a file, or - for standard input")
    parser.add_argument("rate", type=float)
    parser.add_argument("centre", type=float)
    parser.add_argument("timeslot", type=int)
    for frame in receive(**vars(parser.parse_args())):
        print(int.from_bytes(frame[GSMTAP_FRAME], "big"), frame[GSMTAP_PAYLOAD].hex())


if __name__ == "__main__":
    main()
