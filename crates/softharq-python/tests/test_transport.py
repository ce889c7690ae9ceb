import _thread
import csv
import hashlib
import pickle
import signal
import threading
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import softharq as sh

VECTORS = Path(__file__).parents[3] / "conformance" / "vectors"
LTE, NR = sh.Format.lte(1000), sh.Format.nr(1000, 2)
SENT = sh.Transmission(2400, 2)


def noisy(coded, sigma, seed=1):
    return 1 - 2.0 * coded + sigma * np.random.default_rng(seed).standard_normal(coded.shape)


def bits(*shape):
    return np.random.default_rng(2).integers(0, 2, shape)


def xorshift(seed, count):
    out = bytearray()
    for _ in range(count):
        seed ^= seed << 13 & 0xFFFFFFFF
        seed ^= seed >> 17
        seed ^= seed << 5 & 0xFFFFFFFF
        out.append(seed & 255)
    return bytes(out)


@pytest.mark.parametrize("standard", ["lte", "nr"])
def test_the_coded_bits_are_those_of_other_encoders(standard):
    rows = list(csv.DictReader((VECTORS / f"{standard}_encode.csv").read_text().splitlines()))
    assert len(rows) > 100
    for row in rows:
        n = {name: int(text) for name, text in row.items() if text.isdigit() and len(text) < 11}
        block = sh.Format(n["tbs"], n.get("base_graph"), n.get("n_ir", n.get("n_ref")))
        sent = sh.Transmission(n["coded_bits"], n["qm"], layers=n["layers"], rv=n["rv"])
        coded = sh.encode(block, sent, xorshift(n["seed"], n["tbs"] // 8))
        assert hashlib.sha256(np.packbits(coded).tobytes()).hexdigest() == row["sha256"]


@pytest.mark.parametrize("block", [LTE, NR])
@pytest.mark.parametrize("dtype", ["i1", "i2", ">i2", "i4", "i8", "f2", "f4", ">f4", "f8", "g"])
def test_any_real_signed_type_and_stride_decodes(block, dtype):
    payload = bits(2, 3, 1000)
    llrs = (20 * noisy(sh.encode(block, SENT, payload), 0.6)).astype(dtype)
    for view in llrs, np.asfortranarray(llrs), llrs.repeat(2, -1)[..., ::2], memoryview(llrs):
        result = sh.decode(block, SENT, view)
        assert result.passed.shape == (2, 3) and result.passed.all()
        assert (result.bits == payload).all()


def test_one_block_gives_bytes_and_a_failure_gives_none():
    payload = bytes(range(125))
    llrs = noisy(sh.encode(NR, SENT, payload), 0.5)
    assert sh.decode(NR, SENT, llrs.tolist()).payload == payload
    assert sh.decode(NR, SENT, -llrs, invert=True).payload == payload
    assert sh.decode(NR, SENT, -llrs).payload is None
    assert sh.decode(NR, SENT, np.full(2400, np.nan)).payload is None
    assert sh.decode(NR, SENT, np.empty((0, 2400))).bits.shape == (0, 1000)


@pytest.mark.parametrize("dtype", ["i1", "i2", "f4"])
def test_contiguous_llrs_are_not_copied(dtype):
    llrs = np.full((500, 2400), 20, dtype)
    llrs.flags.writeable = False
    tracemalloc.start()
    assert sh.decode(NR, SENT, llrs).passed.all()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < llrs.nbytes / 4


@pytest.mark.parametrize("block", [LTE, NR])
@pytest.mark.parametrize("storage_bits", [8, 4])
def test_a_second_round_decodes_the_rest_of_a_batch(block, storage_bits):
    payload, sent = bits(200, 1000), sh.Transmission(1400, 2, c_init=77)
    results = []
    for threads in 1, 3:
        combiner = sh.Combiner(block, storage_bits=storage_bits, threads=threads)
        for rv in 0, 2:
            coded = sh.encode(block, sent.with_rv(rv), payload)
            results.append(combiner.add(sent.with_rv(rv), noisy(coded, 0.62, rv)))
    first, second = results[:2]
    assert 10 < first.passed.sum() < 190 and (second.bits == payload).all()
    assert (second.iterations == first.iterations)[first.passed].all()
    assert (results[3].iterations == second.iterations).all()


@pytest.mark.parametrize(
    ("error", "message", "call"),
    [
        (ValueError, "last axis must be 2400", lambda: sh.decode(NR, SENT, np.zeros(2399))),
        (ValueError, "last axis", lambda: sh.decode(NR, SENT, 1.0)),
        (TypeError, "uint8", lambda: sh.decode(NR, SENT, np.zeros(2400, np.uint8))),
        (TypeError, "complex", lambda: sh.decode(NR, SENT, np.zeros(2400, complex))),
        (TypeError, "Format", lambda: sh.decode(SENT, NR, np.zeros(2400))),
        (ValueError, "iteration limit", lambda: sh.decode(NR, SENT, [0] * 2400, iterations=0)),
        (ValueError, "threads", lambda: sh.decode(NR, SENT, [0] * 2400, threads=-1)),
        (ValueError, "LLR unit", lambda: sh.decode(NR, SENT, [0] * 2400, unit=np.nan)),
        (ValueError, "0 or 1", lambda: sh.encode(NR, SENT, np.full(1000, 2))),
        (ValueError, "need 125", lambda: sh.encode(NR, SENT, b"short")),
        (TypeError, "bytes or an array", lambda: sh.encode(NR, SENT, "text")),
        (ValueError, "groups", lambda: sh.encode(LTE, sh.Transmission(2400, groups=2), bytes(125))),
        (ValueError, "tbs is -8", lambda: sh.Format.lte(-8)),
        (TypeError, "integer", lambda: sh.Format.lte(1000.0)),
        (ValueError, "base graph", lambda: sh.Format.nr(1000, 3)),
        (TypeError, "either", lambda: sh.Format.nr(1000)),
        (ValueError, "multiple", lambda: sh.Transmission(2401, 2)),
        (ValueError, "reserved", lambda: sh.lte_mcs(30, 10)),
        (ValueError, "low-se", lambda: sh.nr_mcs(3, 10, table="qpsk")),
        (ValueError, "8, 4, 3 or 2", lambda: sh.Combiner(NR, storage_bits=5)),
        (ValueError, "lifting size", lambda: sh.CodeBlock.ldpc(1, 17)),
        (ValueError, "processes", lambda: sh.Receiver(NR, processes=300)),
    ],
)
def test_bad_input_is_refused(error, message, call):
    with pytest.raises(error, match=message):
        call()


def test_a_combiner_keeps_its_batch_until_it_is_reset():
    combiner = sh.Combiner(NR)
    combiner.add(SENT, np.zeros((2, 2400)))
    with pytest.raises(ValueError, match="reset"):
        combiner.add(SENT, np.zeros((3, 2400)))
    combiner.reset()
    assert combiner.add(SENT, np.ones((3, 2400))).passed.all()


def test_sizes_are_those_of_the_specifications():
    assert sh.lte_mcs(28, 100) == (sh.Format.lte(75376), 6)
    limit = sh.tbs_lbrm(273, 8, 4)
    block, qm = sh.nr_mcs(27, 273, layers=4, table="256qam", tbs_lbrm=limit)
    assert (block, qm, block.code_blocks) == (sh.Format.nr(1277992, 1, n_ref=12611), 8, 152)
    assert sh.Format.nr(3840, code_rate=0.25).base_graph == 2
    assert sh.lte_soft_buffer(4, transmission_mode=3)[:2] == (114192, 16)
    assert pickle.loads(pickle.dumps(block)) == block


def test_ctrl_c_ends_a_batch():
    """Another thread can only send the signal because the GIL is released."""
    noise = np.random.default_rng(3).integers(-99, 99, (20_000, 2400), np.int8)
    started = []

    def interrupt():
        while not started:
            time.sleep(0.01)
        time.sleep(0.1)
        _thread.interrupt_main()

    results = sh._decoding.outputs(len(noise), LTE.tbs)
    combiner = sh._native.Combiner(LTE, sh._decoding.Settings(100, None, False), False)
    # A process that was started in the background ignores the signal.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        started.append(True)
        combiner.add(SENT, noise, results, 2)
    assert results[2][-1] == 0
