//! System Information with its frequency lists, as far as the carrier of a CBCH burst.
#![no_main]

use cbrx_l1::FrameNumber;
use cbrx_l2::sysinfo::SystemInformation;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut allocation = Vec::new();
    for (block, frame) in data
        .as_chunks()
        .0
        .iter()
        .take(4)
        .zip([0, 1325, 84_863, 2_715_647])
    {
        match SystemInformation::parse(block) {
            Ok(SystemInformation::Si1(si1)) => {
                allocation = si1.cell_allocation;
                // A mobile allocation counts on this order (TS 44.018 10.5.2.21).
                let places = allocation.iter().map(|arfcn| arfcn.get().wrapping_sub(1));
                assert!(places.is_sorted_by(|a, b| a < b), "{allocation:?}");
            }
            Ok(SystemInformation::Si4(si4)) => {
                assert!(si4.lai.mcc <= 999 && si4.lai.mnc <= 999);
                if let Some(description) = si4.cbch {
                    let cbch = description.resolve(&allocation);
                    let carrier = cbch.arfcn(FrameNumber::wrapping(frame));
                    assert_eq!(carrier.is_some(), !cbch.arfcns.is_empty());
                }
            }
            _ => {}
        }
    }
});
