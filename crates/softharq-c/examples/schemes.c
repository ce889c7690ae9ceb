// One block through each of the other HARQ schemes and stores. Each needs two transmissions.
#include <string.h>

#include "support.h"

enum { TBS = 1000, CODED_BITS = 1296 };

static SoftharqWorker *worker;
static SoftharqFormat format;
static SoftharqGrant plain;
static SoftharqReport report;
static uint8_t sent[TBS / 8], received[TBS / 8], coded[CODED_BITS / 8];
static float llrs[CODED_BITS];

static SoftharqLlrs hear(const uint8_t *bits) {
    channel(bits, CODED_BITS, 0.85f, llrs);
    return softharq_llrs_f32(llrs, CODED_BITS);
}

static void expect(uint32_t round, const char *scheme) {
    bool is_delivered = report.payload_bytes == sizeof sent && !memcmp(sent, received, sizeof sent);
    require(is_delivered == (round == 1), scheme);
    if (is_delivered) {
        printf("%s: delivered\n", scheme);
    }
}

static SoftharqStorage partitions(void) {
    SoftharqFormatInfo info = SOFTHARQ_INIT(SoftharqFormatInfo);
    check(softharq_format_info(&format, 8, &info));
    SoftharqStorage storage = SOFTHARQ_INIT(SoftharqStorage);
    storage.partition_bytes = info.partition_bytes;
    return storage;
}

// An engine such as DMA would start here, and be polled.
static void copy(void *copies, uint64_t ticket, uint8_t *to, const uint8_t *from, size_t bytes) {
    (void)ticket;
    memcpy(to, from, bytes);
    ++*(size_t *)copies;
}

// The stack keeps its own HARQ state, and eight soft buffers live in two tiers.
static void combiner_in_two_tiers(void) {
    size_t copies = 0;
    SoftharqStorage storage = partitions();
    storage.fast_partitions = 3;
    storage.start_copy = copy;
    storage.copy_context = &copies;
    SoftharqCombiner *combiner;
    check(softharq_combiner_new(8, &storage, &combiner));
    for (uint32_t step = 0; step < 16; step++) {
        SoftharqGrant grant = plain;
        uint32_t key = step % 8, round = step / 8;
        grant.rv = 2 * round;
        check(softharq_combiner_prefetch(combiner, key));
        check(softharq_encode(worker, &format, &grant, sent, sizeof sent, coded, sizeof coded));
        check(softharq_combiner_receive(combiner, worker, key,
                                        round ? SOFTHARQ_COMBINE_ADD : SOFTHARQ_COMBINE_NEW, &format,
                                        &grant, hear(coded), received, sizeof received, &report));
        expect(round, "combiner");
    }
    require(copies > 0, "nothing changed tier");
    softharq_combiner_free(combiner);
}

// A grant without an NDI, then a non-adaptive retransmission, over a scrambled PUSCH.
static void synchronous_uplink(void) {
    SoftharqConfig config = SOFTHARQ_INIT(SoftharqConfig);
    config.processes = 8;
    config.grant_rule = SOFTHARQ_GRANT_ALWAYS;
    SoftharqStorage storage = partitions();
    SoftharqUplinkReceiver *base;
    SoftharqUplinkTransmitter *ue;
    check(softharq_uplink_receiver_new(&config, &storage, &base));
    check(softharq_uplink_transmitter_new(&config, &format, &ue));
    SoftharqPusch pusch = SOFTHARQ_INIT(SoftharqPusch);
    pusch.coded_bits = CODED_BITS;
    pusch.qm = 2;
    pusch.symbols = 12;
    pusch.scrambled = 1;

    SoftharqGrant grant = plain;
    check(softharq_uplink_receiver_grant(base, 3, &format, &grant));
    for (uint32_t round = 0, tti = 3; round < 2; round++, tti += 8) {
        SoftharqUplinkOccasion occasion = SOFTHARQ_INIT(SoftharqUplinkOccasion);
        check(softharq_uplink_transmitter_transmit(ue, worker, tti, &format, round ? NULL : &grant,
                                                   sent, sizeof sent, coded, sizeof coded,
                                                   &occasion));
        uint8_t air[CODED_BITS / 8];
        float data[CODED_BITS];
        pusch.c_init = 61u << 14 | tti % 10 << 9; // The RNTI and the subframe (36.211 5.3.1).
        check(softharq_pusch_multiplex(worker, &pusch, coded, sizeof coded, NULL, 0, air, sizeof air));
        check(softharq_pusch_demultiplex(worker, &pusch, hear(air), data, CODED_BITS, NULL, 0));
        check(softharq_uplink_receiver_receive(base, worker, tti, softharq_llrs_f32(data, CODED_BITS),
                                               received, sizeof received, &report));
        expect(round, "uplink");
        check(softharq_uplink_transmitter_feedback(ue, 3, report.feedback));
    }
    softharq_uplink_receiver_free(base);
    softharq_uplink_transmitter_free(ue);
}

// A stored grant, whose occasion is a bundle of two slots.
static void semi_persistent_bundle(void) {
    SoftharqConfig config = SOFTHARQ_INIT(SoftharqConfig);
    config.processes = 8;
    SoftharqStorage storage = partitions();
    SoftharqReceiver *receiver;
    SoftharqSemiPersistent *stored;
    check(softharq_receiver_new(&config, &storage, &receiver));
    check(softharq_receiver_semi_persistent(receiver, &stored));
    SoftharqAllocation allocation = SOFTHARQ_INIT(SoftharqAllocation);
    allocation.period = 20;
    allocation.process_count = 1;
    const SoftharqAllocation *allocations[] = {&allocation};
    check(softharq_semi_persistent_configure(stored, allocations, 1, 0, 0));
    check(softharq_semi_persistent_activate(stored, 0, &format, &plain));

    SoftharqFormat own = SOFTHARQ_INIT(SoftharqFormat);
    SoftharqGrant grant = SOFTHARQ_INIT(SoftharqGrant);
    int32_t activation;
    check(softharq_semi_persistent_occasion(stored, 0, &own, &grant, &activation));
    for (grant.repetitions = 2; grant.slot < 2; grant.slot++) {
        check(softharq_encode(worker, &own, &grant, sent, sizeof sent, coded, sizeof coded));
        check(softharq_receiver_receive(receiver, worker, &own, &grant, hear(coded), received,
                                        sizeof received, &report));
        expect(grant.slot, "semi-persistent");
        require((report.feedback != SOFTHARQ_FEEDBACK_NONE) == grant.slot, "one answer a bundle");
    }
    softharq_receiver_free(receiver);
}

// A first transmission without a control message, and a pointer back to it.
static void hs_scch_less(void) {
    const SoftharqFormat *formats[] = {&format};
    const SoftharqGrant *grants[] = {&plain};
    SoftharqStorage storage = partitions();
    SoftharqScchLessReceiver *ue;
    SoftharqScchLessTransmitter *base;
    check(softharq_scch_less_receiver_new(formats, grants, 1, false, &storage, &ue));
    check(softharq_scch_less_transmitter_new(formats, grants, 1, &base));
    for (uint32_t round = 0, now = 0, fate; round < 2; round++, now += 6) {
        SoftharqScchLessSubframe message = SOFTHARQ_INIT(SoftharqScchLessSubframe);
        check(softharq_scch_less_transmitter_transmit(base, worker, now, round ? NULL : sent,
                                                      round ? 0 : sizeof sent, coded, sizeof coded,
                                                      &message));
        check(softharq_scch_less_receiver_receive(ue, worker, now, round ? &message : NULL,
                                                  hear(coded), received, sizeof received, &report));
        expect(round, "HS-SCCH-less");
        check(softharq_scch_less_transmitter_feedback(base, message.block, report.feedback, &fate));
    }
    softharq_scch_less_receiver_free(ue);
    softharq_scch_less_transmitter_free(base);
}

// Stands for a device: it decodes the soft bits that it is given.
static void device(const SoftharqCodeBlock *block, int8_t *soft_bits, uint8_t *bits,
                   SoftharqDecoded *decoded) {
    SoftharqSoftBuffer soft = SOFTHARQ_INIT(SoftharqSoftBuffer);
    soft.llrs = soft_bits;
    soft.capacity = block->soft_bits;
    soft.scale = 1.0f;
    soft.received[0][1] = (uint16_t)block->soft_bits;
    check(softharq_decode_block(worker, block, &soft, 8, bits, block->bytes, decoded));
}

// Stands for a decoder of your own: it has another worker decode the three streams.
static int32_t own_decoder(void *other, const SoftharqCodeBlock *block, const int8_t *streams,
                           size_t count, uint32_t max_iterations, uint8_t *bits,
                           SoftharqDecoded *decoded) {
    SoftharqDecoding how = SOFTHARQ_INIT(SoftharqDecoding);
    how.max_iterations = max_iterations;
    return (int32_t)softharq_decode_streams((SoftharqWorker *)other, block, streams, count, &how,
                                            bits, block->bytes, decoded);
}

// The code block goes to a device, whose answer is taken later.
static void offloaded(void) {
    SoftharqStorage storage = partitions();
    SoftharqCombiner *combiner;
    SoftharqReception *reception;
    check(softharq_combiner_new(1, &storage, &combiner));
    check(softharq_reception_new(1, &reception));
    for (uint32_t round = 0; round < 2; round++) {
        SoftharqGrant grant = plain;
        grant.rv = 2 * round;
        check(softharq_encode(worker, &format, &grant, sent, sizeof sent, coded, sizeof coded));
        SoftharqLlrs heard = hear(coded);
        check(softharq_combiner_start(combiner, reception, 0,
                                      round ? SOFTHARQ_COMBINE_ADD : SOFTHARQ_COMBINE_NEW, &format,
                                      &grant));
        static int8_t soft[SOFTHARQ_MAX_SOFT_BITS];
        uint8_t bits[(TBS + 24) / 8];
        uint64_t job;
        SoftharqCodeBlock block = SOFTHARQ_INIT(SoftharqCodeBlock);
        SoftharqDecoded decoded = SOFTHARQ_INIT(SoftharqDecoded);
        check(softharq_reception_offload(reception, worker, heard, &job, &block, soft, sizeof soft));
        device(&block, soft, bits, &decoded);
        check(softharq_reception_answer(reception, job, &decoded, bits, sizeof bits, NULL));
        check(softharq_combiner_finish(combiner, reception, worker, heard, received, sizeof received,
                                       &report));
        expect(round, "offloaded");
    }
    softharq_reception_free(reception);
    softharq_combiner_free(combiner);
}

// The argument, if there is one, names the back end.
int main(int argc, char **argv) {
    check(softharq_worker_new(argc > 1 ? argv[1] : NULL, &worker));
    format.size = sizeof format;
    plain.size = sizeof plain;
    report.size = sizeof report;
    SoftharqLteAllocation allocation = SOFTHARQ_INIT(SoftharqLteAllocation);
    allocation.prbs = 9;
    check(softharq_lte_mcs(SOFTHARQ_MCS_64QAM, 6, &allocation, &format, &plain));
    require(format.tbs == 936 && plain.qm == 2, "wrong MCS");
    format.tbs = TBS;
    plain.coded_bits = CODED_BITS;
    for (size_t i = 0; i < sizeof sent; i++) {
        sent[i] = random_byte();
    }

    combiner_in_two_tiers();
    synchronous_uplink();
    semi_persistent_bundle();
    hs_scch_less();
    offloaded();

    SoftharqWorker *other;
    check(softharq_worker_new(NULL, &other));
    check(softharq_worker_set_decoder(worker, SOFTHARQ_LTE, own_decoder, other));
    synchronous_uplink();
    softharq_worker_free(other);
    softharq_worker_free(worker);
    return EXIT_SUCCESS;
}
