// Results that are misaligned or overlap, which Rust's own tests cannot pass as references.
#include "../examples/support.h"

static void refused(SoftharqStatus status, const char *what) {
    require(status == SOFTHARQ_STATUS_BAD_POINTER, what);
}

int main(void) {
    uint64_t memory[4] = {0};
    void *odd = (char *)memory + 1;
    uint32_t *word = (uint32_t *)memory;
    SoftharqWorker *worker;
    check(softharq_worker_new(NULL, &worker));
    SoftharqPusch pusch = SOFTHARQ_INIT(SoftharqPusch);
    pusch.coded_bits = 288;
    pusch.qm = 2;
    pusch.symbols = 12;

    refused(softharq_nr_tbs_lbrm(52, 6, 1, (uint32_t *)odd), "a misaligned number");
    refused(softharq_reception_new(1, (SoftharqReception **)odd), "a misaligned place for a handle");
    refused(softharq_reception_abandon((SoftharqReception *)odd), "a misaligned handle");
    refused(softharq_pusch_bits(&pusch, word, word), "two results in one place");
    refused(softharq_pusch_bits(&pusch, &pusch.qm, word), "a result inside a struct");
    refused(softharq_crc(worker, SOFTHARQ_CRC_16, (uint8_t *)memory, 8, 64, word),
            "a result inside a buffer");
    require(memory[0] == 0 && memory[1] == 0 && pusch.qm == 2, "a refused call wrote");
    check(softharq_pusch_bits(&pusch, word, word + 1));
    softharq_worker_free(worker);
    return EXIT_SUCCESS;
}
