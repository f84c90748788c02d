// Stands in for librtlsdr under the real rtl_tcp or SoapyRTLSDR: one R820T dongle, whose samples
// come from the tests' rtl_tcp server at STAND_IN_PORT. With STAND_IN_BUSY set it will not open,
// and with STAND_IN_ABSENT it is not plugged in. Whoever opens it is noted in the file dongle.pid.

#include <atomic>
#include <cerrno>
#include <cstring>
#include <fstream>
#include <vector>

#include "link.h"

struct Dongle : Streamer {
    uint32_t centre = 0, rate = 0;
    int gain = 0;
    std::atomic<bool> cancelled{false};
};

static std::atomic<bool> is_open{false};

extern "C" {

uint32_t rtlsdr_get_device_count() { return !getenv("STAND_IN_ABSENT"); }
const char *rtlsdr_get_device_name(uint32_t) { return "Generic RTL2832U OEM"; }
int rtlsdr_get_index_by_serial(const char *serial) { return strcmp(serial, "00000001") ? -3 : 0; }

int rtlsdr_get_device_usb_strings(uint32_t, char *maker, char *product, char *serial) {
    strcpy(maker, "Realtek");
    strcpy(product, "RTL2838UHIDIR");
    strcpy(serial, "00000001");
    return 0;
}

int rtlsdr_open(Dongle **dongle, uint32_t) {
    if (getenv("STAND_IN_BUSY") || is_open.exchange(true)) return -6;
    *dongle = new Dongle;
    std::ofstream("dongle.pid") << getpid();
    return 0;
}

int rtlsdr_close(Dongle *dongle) {
    delete dongle;
    is_open = false;
    return 0;
}

int rtlsdr_get_tuner_type(Dongle *) { return 5; }

int rtlsdr_get_tuner_gains(Dongle *, int *gains) {
    if (gains) gains[0] = 0, gains[1] = 496;
    return 2;
}

uint32_t rtlsdr_get_center_freq(Dongle *dongle) { return dongle->centre; }
int rtlsdr_set_center_freq(Dongle *dongle, uint32_t hertz) {
    return dongle->send(LINK_FREQUENCY, dongle->centre = hertz);
}

uint32_t rtlsdr_get_sample_rate(Dongle *dongle) { return dongle->rate; }
int rtlsdr_set_sample_rate(Dongle *dongle, uint32_t rate) {
    if (rate <= 225000 || rate > 3200000 || (rate > 300000 && rate <= 900000)) return -EINVAL;
    return dongle->send(LINK_RATE, dongle->rate = rate);
}

int rtlsdr_get_tuner_gain(Dongle *dongle) { return dongle->gain; }
int rtlsdr_set_tuner_gain(Dongle *dongle, int tenths) {
    return dongle->send(LINK_GAIN, dongle->gain = tenths);
}

int rtlsdr_set_tuner_gain_mode(Dongle *dongle, int on) { return dongle->send(LINK_MANUAL_GAIN, on); }
int rtlsdr_set_bias_tee(Dongle *dongle, int on) { return dongle->send(LINK_BIAS_TEE, on); }

int rtlsdr_get_freq_correction(Dongle *) { return 0; }
int rtlsdr_set_freq_correction(Dongle *, int) { return -2; }
int rtlsdr_set_agc_mode(Dongle *, int) { return 0; }
int rtlsdr_set_direct_sampling(Dongle *, int) { return 0; }
int rtlsdr_set_offset_tuning(Dongle *, int) { return 0; }
int rtlsdr_set_testmode(Dongle *, int) { return 0; }
int rtlsdr_set_tuner_bandwidth(Dongle *, uint32_t) { return 0; }
int rtlsdr_set_tuner_if_gain(Dongle *, int, int) { return 0; }
int rtlsdr_set_xtal_freq(Dongle *, uint32_t, uint32_t) { return 0; }
int rtlsdr_reset_buffer(Dongle *) { return 0; }
int rtlsdr_cancel_async(Dongle *dongle) { return dongle->cancelled = true, 0; }

// When the server hangs up, this returns, as the real one does when the dongle is pulled out.
int rtlsdr_read_async(Dongle *dongle, void (*deliver)(unsigned char *, uint32_t, void *),
                      void *context, uint32_t, uint32_t length) {
    dongle->cancelled = false;
    if (length == 0) length = 262144;
    std::vector<unsigned char> bytes(length);
    while (!dongle->cancelled) {
        if (!link_read(dongle->connected(), bytes.data(), length)) return -1;
        deliver(bytes.data(), length, context);
    }
    return 0;
}

} // extern "C"
