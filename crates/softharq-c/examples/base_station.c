// An NR base station's uplink: two threads serve 64 UEs from one pool of soft bits.
//
// In each slot a thread starts the receptions of its own UEs, helps with the code blocks of all
// UEs, and finishes its own. UEs leave, some in the middle of a reception, and others take their
// places.
#define _POSIX_C_SOURCE 200112L
#include <pthread.h>
#include <string.h>

#include "support.h"

enum { THREADS = 2, UES = 64, SLOTS = 6, TBS = 3848, CODED_BITS = 6000, CODE_BLOCKS = 2 };

typedef struct {
    SoftharqReceiver *receiver;
    SoftharqReception *reception;
    // The rest stands for the UE and the air.
    SoftharqTransmitter *transmitter;
    size_t is_resending;
    uint8_t sent[TBS / 8 + 7];
    float llrs[CODED_BITS];
} Ue;

typedef struct {
    SoftharqWorker *worker;
    size_t first_ue, delivered, retransmissions, departures;
} Thread;

static Ue ues[UES];
static SoftharqFormat format;
static SoftharqSharedPool *pool;
static pthread_barrier_t barrier;

static void attach(Ue *ue) {
    SoftharqConfig config = SOFTHARQ_INIT(SoftharqConfig);
    config.processes = 1;
    SoftharqStorage storage = SOFTHARQ_INIT(SoftharqStorage);
    storage.shared_pool = pool;
    check(softharq_receiver_new(&config, &storage, &ue->receiver));
    check(softharq_transmitter_new(&config, &ue->transmitter));
    ue->is_resending = 0;
}

// Freeing a receiver gives its soft bits back to the pool.
static void detach(Ue *ue) {
    check(softharq_reception_abandon(ue->reception));
    softharq_receiver_free(ue->receiver);
    softharq_transmitter_free(ue->transmitter);
}

static void start(Thread *thread, size_t number, uint32_t slot) {
    Ue *ue = &ues[number];
    SoftharqGrant grant = SOFTHARQ_INIT(SoftharqGrant);
    grant.coded_bits = CODED_BITS;
    grant.qm = 2;
    grant.scrambled = 1;
    grant.c_init = (uint32_t)number << 15 | 1; // The RNTI and the cell (38.211 6.3.1.1).
    for (size_t i = 0; i < TBS / 8 && !ue->is_resending; i++) {
        ue->sent[i] = random_byte();
    }
    uint8_t coded[CODED_BITS / 8];
    check(softharq_transmitter_send(ue->transmitter, thread->worker,
                                    ue->is_resending ? NULL : &format, &grant, ue->sent, TBS / 8,
                                    coded, sizeof coded));
    channel(coded, CODED_BITS, (number + slot) % 4 == 0 ? 1.0f : 0.6f, ue->llrs);
    check(softharq_receiver_start(ue->receiver, ue->reception, &format, &grant));
}

static void finish(Thread *thread, Ue *ue) {
    uint8_t payload[TBS / 8];
    SoftharqReport report = SOFTHARQ_INIT(SoftharqReport);
    check(softharq_receiver_finish(ue->receiver, ue->reception, thread->worker,
                                   softharq_llrs_f32(ue->llrs, CODED_BITS), payload, sizeof payload,
                                   &report));
    require(!report.stale && !report.dropped && !report.missing, "soft bits were lost");
    if (report.feedback == SOFTHARQ_FEEDBACK_ACK) {
        require(report.payload_bytes == TBS / 8 && memcmp(payload, ue->sent, TBS / 8) == 0,
                "wrong payload");
        thread->delivered++;
    }
    uint32_t fate;
    check(softharq_transmitter_feedback(ue->transmitter, 0, 0, report.feedback, &fate));
    ue->is_resending = fate == SOFTHARQ_FATE_RETRANSMIT;
    thread->retransmissions += ue->is_resending;
}

static void *serve(void *argument) {
    Thread *thread = (Thread *)argument;
    for (uint32_t slot = 0; slot < SLOTS; slot++) {
        for (size_t number = thread->first_ue; number < UES; number += THREADS) {
            start(thread, number, slot);
        }
        pthread_barrier_wait(&barrier);
        for (Ue *ue = ues; ue < ues + UES; ue++) {
            SoftharqLlrs llrs = softharq_llrs_f32(ue->llrs, CODED_BITS);
            check(softharq_reception_run(ue->reception, thread->worker, llrs, 0, NULL));
        }
        pthread_barrier_wait(&barrier);
        for (size_t number = thread->first_ue; number < UES; number += THREADS) {
            if (random_byte() < 16) {
                detach(&ues[number]);
                attach(&ues[number]);
                thread->departures++;
            } else {
                finish(thread, &ues[number]);
            }
        }
        if (thread->first_ue == 0) {
            check(softharq_shared_pool_tick(pool, NULL));
        }
    }
    return NULL;
}

// The argument, if there is one, names the back end.
int main(int argc, char **argv) {
    format.size = sizeof format;
    format.standard = SOFTHARQ_NR;
    format.tbs = TBS;
    format.base_graph = 2;

    // A quarter of the blocks fail in a slot, and wait for the end of the next.
    SoftharqSharedConfig config = SOFTHARQ_INIT(SoftharqSharedConfig);
    config.blocks = UES * CODE_BLOCKS * 3 / 4;
    config.ues = UES;
    config.keys = 1;
    check(softharq_shared_pool_new(&config, &pool));
    for (Ue *ue = ues; ue < ues + UES; ue++) {
        check(softharq_reception_new(CODE_BLOCKS, &ue->reception));
        attach(ue);
    }

    static Thread threads[THREADS];
    pthread_t ids[THREADS];
    require(pthread_barrier_init(&barrier, NULL, THREADS) == 0, "no barrier");
    for (size_t i = 0; i < THREADS; i++) {
        threads[i].first_ue = i;
        check(softharq_worker_new(argc > 1 ? argv[1] : NULL, &threads[i].worker));
        require(pthread_create(&ids[i], NULL, serve, &threads[i]) == 0, "no thread");
    }
    for (size_t i = 0; i < THREADS; i++) {
        const Thread *thread = &threads[i];
        pthread_join(ids[i], NULL);
        printf("thread %zu: %zu blocks delivered, %zu retransmissions, %zu UEs left\n", i,
               thread->delivered, thread->retransmissions, thread->departures);
        require(thread->delivered > SLOTS * UES / THREADS / 2, "too few blocks were delivered");
        require(thread->retransmissions > 0 && thread->departures > 0, "the run was too easy");
        softharq_worker_free(thread->worker);
    }

    for (Ue *ue = ues; ue < ues + UES; ue++) {
        detach(ue);
        softharq_reception_free(ue->reception);
    }
    SoftharqStats stats = SOFTHARQ_INIT(SoftharqStats);
    check(softharq_shared_pool_stats(pool, &stats));
    printf("the pool held at most %u of %u code blocks\n", stats.peak, stats.partitions);
    require(stats.occupied == 0, "soft bits were left in the pool");
    softharq_shared_pool_free(pool);
    return EXIT_SUCCESS;
}
