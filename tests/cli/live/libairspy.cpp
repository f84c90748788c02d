// Stands in for libairspy under the real SoapyAirspy module: one Airspy, whose samples come from
// the tests' rtl_tcp server at STAND_IN_PORT. Like the firmware, it refuses a rate that is not on
// its list and keeps the one it had. Its rates are lower than a real one's, to spare the processor.

#include <algorithm>

#include "link.h"

static const uint32_t RATES[] = {1000000, 3000000};

struct Board : Streamer {
    uint32_t lna = 0, mixer = 0, vga = 0, rate = RATES[0];

    int set(uint32_t &stage, uint8_t command, uint32_t value) {
        stage = value;
        return send(command, value) | send(LINK_GAIN, 10 * (lna + mixer + vga));
    }
};

// It is laid out as in airspy.h.
struct Transfer {
    Board *board;
    void *context, *samples;
    int count;
    uint64_t dropped;
    int type;
};
enum { INT16_IQ = 2, LIBUSB_ERROR = -1000 };

extern "C" {

int airspy_list_devices(uint64_t *serials, int) { return *serials = 0xa1, 1; }
int airspy_open_sn(Board **board, uint64_t) { return *board = new Board, 0; }
int airspy_open(Board **board) { return *board = new Board, 0; }
int airspy_close(Board *board) { return delete board, 0; }

int airspy_get_samplerates(Board *, uint32_t *rates, uint32_t count) {
    if (count == 0) *rates = std::size(RATES);
    std::copy_n(RATES, count, rates);
    return 0;
}
int airspy_set_samplerate(Board *board, uint32_t rate) {
    if (!std::count(std::begin(RATES), std::end(RATES), rate)) return LIBUSB_ERROR;
    return board->rate = rate, 0;
}
int airspy_set_sample_type(Board *, int type) { return type == INT16_IQ ? 0 : (abort(), 0); }
int airspy_set_freq(Board *board, uint32_t hertz) { return board->send(LINK_FREQUENCY, hertz); }
int airspy_set_rf_bias(Board *board, uint8_t on) { return board->send(LINK_BIAS_TEE, on); }
int airspy_set_packing(Board *, uint8_t) { return 0; }

int airspy_set_lna_agc(Board *, uint8_t) { return 0; }
int airspy_set_mixer_agc(Board *, uint8_t) { return 0; }
int airspy_set_lna_gain(Board *board, uint8_t n) { return board->set(board->lna, LINK_STAGE_1, n); }
int airspy_set_mixer_gain(Board *board, uint8_t n) { return board->set(board->mixer, LINK_STAGE_2, n); }
int airspy_set_vga_gain(Board *board, uint8_t n) { return board->set(board->vga, LINK_STAGE_3, n); }

int airspy_start_rx(Board *board, int (*deliver)(Transfer *), void *context) {
    board->send(LINK_RATE, board->rate);
    return board->start(2 * 65536, [=](std::vector<unsigned char> &bytes) {
        std::vector<int16_t> samples(bytes.size());
        for (size_t n = 0; n < bytes.size(); n++) samples[n] = bytes[n] * 257 - 32768;
        Transfer transfer = {board, context, samples.data(), int(bytes.size() / 2), 0, INT16_IQ};
        deliver(&transfer);
    });
}
int airspy_stop_rx(Board *board) { return board->stop(); }
int airspy_is_streaming(Board *board) { return board->streaming; }

} // extern "C"
