use super::rig::Rig;
use super::scenes::{area_name, message, sending};

fn camped(id: u16) -> Rig {
    let mut rig = Rig::new([sending(
        59,
        [area_name("Quay (test)"), message(id, 1, "TEST words")].concat(),
    )]);
    rig.until(8.0).keys("A5");
    rig
}

#[test]
fn the_area_name_follows_its_switch() {
    camped(100)
        .shows("Quay (test)")
        .keys(" ")
        .lacks("Quay")
        .keys(" ")
        .shows("Quay (test)");
}

#[test]
fn a_message_that_is_switched_on_is_offered_read_and_closed() {
    for id in [100, 0xa100] {
        let mut rig = camped(id);
        rig.keys("j")
            .shows("ignored")
            .keys(" ")
            .shows("Show?")
            .lacks("TEST words");
        rig.keys("\n")
            .shows("TEST words")
            .keys("\n")
            .shows("Quay (test)")
            .shows("1 stored");
        rig.keys(" ").shows("0 stored");
    }
}

#[test]
fn alerts_switch_as_far_as_a_phone_allows() {
    camped(4380)
        .lacks("TEST words")
        .keys("j ")
        .shows("TEST words")
        .keys(" ")
        .lacks("TEST words");
    camped(4373)
        .shows("TEST words")
        .keys("j ")
        .lacks("TEST words")
        .keys(" ")
        .shows("TEST words");
    camped(4370).shows("always").keys("j ").shows("TEST words");
}
