/* Answers questions with libosmocore, a line for a line. Bits are written as 0 and 1.
 *
 *   xcch-encode HEX        ->  464 bits: four bursts of 116
 *   xcch-decode BITS       ->  HEX, or "bad"
 *   sch-encode BSIC FN     ->  78 bits
 *   sch-decode BITS        ->  BSIC FN, or "bad"
 *   hop FN HSN MAIO COUNT  ->  the index into the mobile allocation
 */
#include <stdint.h>
#include <stdio.h>

#include <osmocom/coding/gsm0503_coding.h>
#include <osmocom/core/utils.h>
#include <osmocom/gsm/gsm0502.h>
#include <osmocom/gsm/gsm_utils.h>

enum { BLOCK = 23, XCCH_BITS = 4 * 116, SCH_BITS = 78 };

static void soften(const char *text, sbit_t *soft) {
    for (; *text; text++) *soft++ = *text == '1' ? -127 : 127;
}

static void xcch_encode(const char *hex) {
    uint8_t block[BLOCK];
    ubit_t bits[XCCH_BITS];
    osmo_hexparse(hex, block, BLOCK);
    gsm0503_xcch_encode(bits, block);
    puts(osmo_ubit_dump(bits, XCCH_BITS));
}

static void xcch_decode(const char *text) {
    uint8_t block[BLOCK];
    sbit_t soft[XCCH_BITS];
    int errors, total;
    soften(text, soft);
    puts(gsm0503_xcch_decode(block, soft, &errors, &total) ? "bad" : osmo_hexdump_nospc(block, BLOCK));
}

/* The synchronisation channel information is laid out in TS 44.018 9.1.30. */
static void sch_encode(unsigned bsic, unsigned fn) {
    struct gsm_time time;
    ubit_t bits[SCH_BITS];
    gsm_fn2gsmtime(&time, fn);
    uint32_t word = bsic << 26 | time.t1 << 15 | time.t2 << 10 | (time.t3 - 1) / 10 << 7;
    uint8_t info[4] = {word >> 24, word >> 16, word >> 8, word >> 7 & 1};
    gsm0503_sch_encode(bits, info);
    puts(osmo_ubit_dump(bits, SCH_BITS));
}

static void sch_decode(const char *text) {
    uint8_t info[4] = {0};
    sbit_t soft[XCCH_BITS];
    soften(text, soft);
    if (gsm0503_sch_decode(info, soft)) {
        puts("bad");
        return;
    }
    uint32_t word = (uint32_t)info[0] << 24 | info[1] << 16 | info[2] << 8 | (info[3] & 1) << 7;
    struct gsm_time time = {.t1 = word >> 15 & 2047, .t2 = word >> 10 & 31, .t3 = (word >> 7 & 7) * 10 + 1};
    printf("%u %u\n", word >> 26, gsm_gsmtime2fn(&time));
}

static void hop(unsigned fn, unsigned hsn, unsigned maio, unsigned count) {
    struct gsm_time time;
    gsm_fn2gsmtime(&time, fn);
    printf("%u\n", gsm0502_hop_seq_gen(&time, hsn, maio, count, NULL));
}

int main(void) {
    char line[512], text[XCCH_BITS + 1];
    unsigned a, b, c, d;
    while (fgets(line, sizeof line, stdin)) {
        if (sscanf(line, "xcch-encode %464s", text) == 1) xcch_encode(text);
        else if (sscanf(line, "xcch-decode %464s", text) == 1) xcch_decode(text);
        else if (sscanf(line, "sch-encode %u %u", &a, &b) == 2) sch_encode(a, b);
        else if (sscanf(line, "sch-decode %464s", text) == 1) sch_decode(text);
        else if (sscanf(line, "hop %u %u %u %u", &a, &b, &c, &d) == 4) hop(a, b, c, d);
        else return 2;
    }
}
