/* Prints Cell Channel Descriptions in hex, each with the ARFCNs that libosmogsm finds in it. */

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <osmocom/gsm/gsm48_arfcn_range_encode.h>
#include <osmocom/gsm/gsm48_ie.h>

static void print(uint8_t element[16])
{
	struct gsm_sysinfo_freq listed[1024] = {0};

	gsm48_decode_freq_list(listed, element, 16, 0xce, 1);
	for (int n = 0; n < 16; n++)
		printf("%02x", element[n]);
	for (int n = 1; n <= 1024; n++)
		if (listed[n % 1024].mask)
			printf(" %d", n % 1024);
	printf("\n");
}

/* A random set of at most `most` carriers above an origin, through libosmogsm's encoder. */
static void encode(enum osmo_gsm48_range range, int most, uint8_t element[16])
{
	int above[OSMO_GSM48_RANGE_ENC_MAX_ARFCNS], w[OSMO_GSM48_RANGE_ENC_MAX_ARFCNS] = {0};
	int count = 0, wanted = 1 + rand() % most, origin = rand() % 1024;

	for (int n = 0; n < (int)range; n++)
		if (rand() % ((int)range - n) < wanted - count)
			above[count++] = n;
	osmo_gsm48_range_enc_arfcns(range, above, count, w, 0);
	memset(element, 0, 16);
	switch (range) {
	case OSMO_GSM48_ARFCN_RANGE_128: osmo_gsm48_range_enc_128(element, origin, w); break;
	case OSMO_GSM48_ARFCN_RANGE_256: osmo_gsm48_range_enc_256(element, origin, w); break;
	case OSMO_GSM48_ARFCN_RANGE_512: osmo_gsm48_range_enc_512(element, origin, w); break;
	default: osmo_gsm48_range_enc_1024(element, 0, origin % 2, w);
	}
}

int main(void)
{
	uint8_t element[16];

	srand(44018);
	for (int round = 0; round < 500; round++) {
		for (int n = 0; n < 16; n++)
			element[n] = rand();
		element[0] &= 0x0f; /* bit map 0 */
		print(element);
		element[0] |= 0x8e; /* variable bit map */
		print(element);
		encode(OSMO_GSM48_ARFCN_RANGE_128, 28, element);
		print(element);
		encode(OSMO_GSM48_ARFCN_RANGE_256, 21, element);
		print(element);
		encode(OSMO_GSM48_ARFCN_RANGE_512, 17, element);
		print(element);
		encode(OSMO_GSM48_ARFCN_RANGE_1024, 16, element);
		print(element);
	}
	return 0;
}
