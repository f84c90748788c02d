// Stands in for libhackrf under the real SoapyHackRF module: one HackRF, whose samples come from
// the tests' rtl_tcp server at STAND_IN_PORT. Each stage's gain is told to that server too.

#include <cstring>

#include "link.h"

struct Board : Streamer {
    uint32_t amp = 0, lna = 0, vga = 0;

    int set(uint32_t &stage, uint8_t command, uint32_t value) {
        stage = value;
        return send(command, value) | send(LINK_GAIN, 10 * (14 * amp + lna + vga));
    }
};

// These two are laid out as in hackrf.h.
struct List {
    char **serial_numbers;
    int *board_ids, *usb_indexes, count;
};
struct Transfer {
    Board *board;
    uint8_t *buffer;
    int length, valid_length;
    void *rx_context, *tx_context;
};

extern "C" {

int hackrf_init() { return 0; }
int hackrf_exit() { return 0; }

List *hackrf_device_list() { return new List{nullptr, nullptr, nullptr, 1}; }
void hackrf_device_list_free(List *list) { delete list; }
int hackrf_device_list_open(List *, int, Board **board) { return *board = new Board, 0; }
int hackrf_open_by_serial(const char *, Board **board) { return *board = new Board, 0; }
int hackrf_close(Board *board) { return delete board, 0; }

int hackrf_board_id_read(Board *, uint8_t *id) { return *id = 2, 0; }
int hackrf_version_string_read(Board *, char *text, uint8_t) { return strcpy(text, "2022.09.1"), 0; }
int hackrf_board_partid_serialno_read(Board *, uint32_t *words) {
    return memset(words, 0x11, 6 * sizeof *words), 0;
}
int hackrf_si5351c_read(Board *, uint16_t, uint16_t *value) { return *value = 0x51, 0; }

int hackrf_set_freq(Board *board, uint64_t hertz) { return board->send(LINK_FREQUENCY, hertz); }
int hackrf_set_sample_rate(Board *board, double rate) { return board->send(LINK_RATE, rate); }
int hackrf_set_baseband_filter_bandwidth(Board *, uint32_t) { return 0; }
int hackrf_set_antenna_enable(Board *board, uint8_t on) { return board->send(LINK_BIAS_TEE, on); }

int hackrf_set_amp_enable(Board *board, uint8_t on) { return board->set(board->amp, LINK_STAGE_1, on); }
int hackrf_set_lna_gain(Board *board, uint32_t db) { return board->set(board->lna, LINK_STAGE_2, db); }
int hackrf_set_vga_gain(Board *board, uint32_t db) { return board->set(board->vga, LINK_STAGE_3, db); }

int hackrf_start_rx(Board *board, int (*deliver)(Transfer *), void *context) {
    return board->start(262144, [=](std::vector<unsigned char> &bytes) {
        for (auto &byte : bytes) byte ^= 0x80;
        const int length = bytes.size();
        Transfer transfer = {board, bytes.data(), length, length, context, nullptr};
        deliver(&transfer);
    });
}
int hackrf_stop_rx(Board *board) { return board->stop(); }
int hackrf_is_streaming(Board *board) { return board->streaming; }

// cbrx only listens.
int hackrf_start_tx() { abort(); }
int hackrf_set_txvga_gain() { abort(); }

} // extern "C"
