// What the examples share: error handling, and a noisy channel.
#ifndef SUPPORT_H
#define SUPPORT_H

#include <softharq.h>
#include <stdio.h>
#include <stdlib.h>

static inline void require(bool condition, const char *otherwise) {
    if (!condition) {
        fprintf(stderr, "error: %s\n", otherwise);
        exit(EXIT_FAILURE);
    }
}

static inline void check(SoftharqStatus status) {
    require(status == SOFTHARQ_STATUS_OK, softharq_last_error());
}

static inline uint8_t random_byte(void) {
    static __thread uint32_t state = 1;
    state ^= state << 13;
    state ^= state >> 17;
    state ^= state << 5;
    return (uint8_t)state;
}

// Sends `count` bits as +1 or -1 through nearly Gaussian noise of deviation `sigma`.
static inline void channel(const uint8_t *bits, size_t count, float sigma, float *llrs) {
    for (size_t i = 0; i < count; i++) {
        float noise = -6.0f;
        for (int term = 0; term < 12; term++) {
            noise += (float)random_byte() / 255.0f;
        }
        float sent = (bits[i / 8] >> (7 - i % 8) & 1) ? -1.0f : 1.0f;
        llrs[i] = 2.0f * (sent + sigma * noise) / (sigma * sigma);
    }
}

#endif
