// How the stand-in radios reach the tests' rtl_tcp server, on loopback.

#include <arpa/inet.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

enum { LINK_FREQUENCY = 1, LINK_RATE = 2, LINK_MANUAL_GAIN = 3, LINK_GAIN = 4, LINK_BIAS_TEE = 14 };

static bool link_read(int link, unsigned char *bytes, size_t length) {
    return recv(link, bytes, length, MSG_WAITALL) == static_cast<ssize_t>(length);
}

static int link_open(int port) {
    sockaddr_in server = {};
    server.sin_family = AF_INET;
    server.sin_port = htons(port);
    server.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
    const int link = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    unsigned char header[12];
    if (connect(link, reinterpret_cast<sockaddr *>(&server), sizeof server) != 0) abort();
    if (!link_read(link, header, sizeof header)) abort();
    return link;
}

static int link_send(int link, uint8_t command, uint32_t value) {
    const uint8_t bytes[] = {command, uint8_t(value >> 24), uint8_t(value >> 16),
                             uint8_t(value >> 8), uint8_t(value)};
    return send(link, bytes, sizeof bytes, MSG_NOSIGNAL) == sizeof bytes ? 0 : -1;
}
