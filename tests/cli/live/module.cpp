// A SoapySDR module that behaves like a USRP on a bad day. Its samples come from the tests'
// rtl_tcp server. Arguments: port; full_scale of its native CS16; and fault, which is "busy"
// (it will not open), "stream" (reads misbehave in every way that the API allows), "hang" (a read
// never returns) or "backwards" (its gain is a reduction). STAND_IN_DRIVER gives it another name.

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Errors.hpp>
#include <SoapySDR/Logger.hpp>
#include <SoapySDR/Registry.hpp>

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <vector>

#include "link.h"

namespace {

using SoapySDR::Kwargs;

int openings = 0;

class TestRadio : public SoapySDR::Device {
    int link;
    Kwargs args;
    std::string format;
    double rate = 0, centre = 0, gain = 0;
    // Faults are timed by the reads since the second tuning. The first is for measurements.
    long reads = 0, tunings = 0;

public:
    explicit TestRadio(const Kwargs &given) : args(given) {
        if (args["fault"] == "busy") throw std::runtime_error("LIBUSB_ERROR_BUSY");
        link = link_open(std::stoi(args["port"]));
        openings++;
        if (args.count("num_recv_frames")) link_send(link, LINK_BUFFERS, std::stoi(args["num_recv_frames"]));
        SoapySDR::log(SOAPY_SDR_INFO, "chatter from the driver");
    }
    ~TestRadio() override { close(link); }

    size_t getNumChannels(int direction) const override { return direction == SOAPY_SDR_RX; }
    std::vector<std::string> listAntennas(int, size_t) const override { return {"TX/RX", "RX2"}; }

    // As with a bladeRF, the bias tee obeys but never reads back as on.
    void writeSetting(const std::string &key, const std::string &value) override {
        if (key == "biastee_rx") link_send(link, LINK_BIAS_TEE, value == "true");
    }

    // As with a USRP, the rate is a whole fraction of the clock, and nothing says that it differs.
    SoapySDR::RangeList getSampleRateRange(int, size_t) const override { return {{5e5, 2e6}}; }
    double getSampleRate(int, size_t) const override { return rate; }
    void setSampleRate(int, size_t, double asked) override {
        link_send(link, LINK_RATE_ASKED, asked);
        // A B200 takes more than it lists. This one need not really deliver it.
        if (asked == 6.25e6) asked = 1e6;
        if (asked > 2e6) throw std::runtime_error("rate out of range");
        rate = 8e6 / std::round(8e6 / asked);
        link_send(link, LINK_RATE, rate);
    }

    SoapySDR::RangeList getFrequencyRange(int, size_t) const override { return {{7e7, 6e9}}; }
    double getFrequency(int, size_t) const override { return centre; }
    void setFrequency(int, size_t, double asked, const Kwargs &) override {
        centre = std::round(asked / 7e4) * 7e4;
        tunings++;
        link_send(link, LINK_FREQUENCY, centre);
    }

    SoapySDR::Range getGainRange(int, size_t) const override { return {0, 50, 1}; }
    double getGain(int, size_t) const override { return gain; }
    void setGain(int, size_t, double asked) override {
        gain = asked;
        link_send(link, LINK_GAIN, (args["fault"] == "backwards" ? 50 - gain : gain) * 10);
    }
    void setGain(int, size_t, const std::string &stage, double value) override {
        if (stage != "RFGR" && stage != "IFGR") throw std::runtime_error("no such stage");
        link_send(link, stage == "RFGR" ? LINK_STAGE_1 : LINK_STAGE_2, value);
    }

    std::string getNativeStreamFormat(int, size_t, double &fullScale) const override {
        fullScale = std::stod(args.at("full_scale"));
        return "CS16";
    }
    SoapySDR::Stream *setupStream(int direction, const std::string &wanted,
                                  const std::vector<size_t> &, const Kwargs &) override {
        if (direction != SOAPY_SDR_RX) std::abort();
        format = wanted;
        return reinterpret_cast<SoapySDR::Stream *>(this);
    }
    size_t getStreamMTU(SoapySDR::Stream *) const override { return 2040; }
    int activateStream(SoapySDR::Stream *, int, long long, size_t) override {
        return link_send(link, LINK_STARTED_AT, centre);
    }

    int readStream(SoapySDR::Stream *, void *const *buffers, size_t count, int &, long long &,
                   long) override {
        while (args["fault"] == "hang" && tunings > 1) pause();
        if (args["fault"] == "stream" && tunings > 1) {
            reads++;
            if (reads % 50 == 1) return 0;
            if (reads % 50 == 2) return SOAPY_SDR_TIMEOUT;
            if (openings == 1 && reads == 200) return skip(SOAPY_SDR_OVERFLOW);
            if (openings == 1 && reads == 225) return skip(SOAPY_SDR_CORRUPTION);
            if (openings == 1 && reads == 260) return SOAPY_SDR_STREAM_ERROR;
        }
        std::vector<unsigned char> bytes(2 * count);
        if (!link_read(link, bytes.data(), bytes.size())) return SOAPY_SDR_STREAM_ERROR;
        const double full_scale = std::stod(args["full_scale"]) - 1;
        for (size_t n = 0; n < bytes.size(); n++) {
            const double value = (bytes[n] - 127.5) / 127.5;
            if (format == "CF32") static_cast<float *>(buffers[0])[n] = value;
            else static_cast<short *>(buffers[0])[n] = value * full_scale;
        }
        return count;
    }

private:
    int skip(int code) {
        unsigned char lost[2 * 3333];
        link_read(link, lost, sizeof lost);
        SoapySDR::log(SOAPY_SDR_SSI, "O");
        return code;
    }
};

SoapySDR::KwargsList find(const Kwargs &args) {
    if (!args.count("port")) return {};
    return {{{"label", "Test radio"}, {"serial", args.at("port")}, {"type", "b200"}}};
}

SoapySDR::Device *make(const Kwargs &args) { return new TestRadio(args); }

const char *const name = getenv("STAND_IN_DRIVER");
SoapySDR::Registry registration(name ? name : "cbrxtest", find, make, SOAPY_SDR_ABI_VERSION);

} // namespace
