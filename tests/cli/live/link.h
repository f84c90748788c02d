// How the stand-in radios reach the tests' rtl_tcp server, on loopback.

#include <arpa/inet.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#include <atomic>
#include <functional>
#include <thread>
#include <vector>

enum { LINK_FREQUENCY = 1, LINK_RATE = 2, LINK_MANUAL_GAIN = 3, LINK_GAIN = 4, LINK_BIAS_TEE = 14 };
// These are not rtl_tcp's. The server only notes them, for a test to look at.
enum { LINK_STAGE_1 = 101, LINK_STAGE_2, LINK_STAGE_3, LINK_STARTED_AT, LINK_RATE_ASKED, LINK_BUFFERS };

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

// A radio whose antenna is the server at STAND_IN_PORT, and which delivers from a thread of its own.
struct Streamer {
    int link = -1;
    std::atomic<bool> streaming{false};
    std::thread thread;

    ~Streamer() {
        stop();
        if (link >= 0) close(link);
    }

    // Modules also open a radio just to learn its name, which needs no connection.
    int connected() { return link >= 0 ? link : link = link_open(atoi(getenv("STAND_IN_PORT"))); }
    int send(uint8_t command, uint32_t value) { return link_send(connected(), command, value); }

    int start(size_t length, std::function<void(std::vector<unsigned char> &)> deliver) {
        streaming = true;
        thread = std::thread([=, from = connected()] {
            std::vector<unsigned char> bytes(length);
            while (streaming && link_read(from, bytes.data(), length)) deliver(bytes);
        });
        return 0;
    }

    int stop() {
        streaming = false;
        if (thread.joinable()) thread.join();
        return 0;
    }
};
