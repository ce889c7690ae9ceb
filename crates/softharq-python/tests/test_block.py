import numpy as np
import pytest
import softharq as sh


def with_crc(payload, polynomial, length):
    remainder = 0
    for bit in [*payload, *[0] * length]:
        remainder = remainder << 1 | int(bit)
        remainder ^= polynomial * (remainder >> length)
    return np.append(payload, [remainder >> at & 1 for at in reversed(range(length))])


CASES = [
    (
        sh.Format.lte(1008, 2500),
        sh.CodeBlock.turbo(1056, filler=24, n_cb=2500),
        "24A",
        0x1864CFB,
        24,
    ),
    (
        sh.Format.nr(1000, 2, n_ref=3000),
        sh.CodeBlock.ldpc(2, 104, filler=24, n_cb=3000),
        "16",
        0x11021,
        16,
    ),
]


@pytest.mark.parametrize(("whole", "block", "crc", "polynomial", "length"), CASES)
def test_the_steps_alone_make_the_whole_chain(whole, block, crc, polynomial, length):
    rng = np.random.default_rng(1)
    payload = rng.integers(0, 2, whole.tbs)
    bits = with_crc(payload, polynomial, length)
    codeword, total = block.encode(bits), 0
    for rv, e in (2, 900), (0, 900), (3, 6000):
        sent = block.rate_match(codeword, e, rv=rv, qm=6)
        assert (sent == sh.encode(whole, sh.Transmission(e, 6, rv=rv), payload)).all()
        total = total + block.dematch(1 - 2.0 * sent + rng.normal(0, 1, e), rv=rv, qm=6)
        result = block.decode(total, crc=crc)
    assert result.passed and (result.bits == bits).all()


@pytest.mark.parametrize("block", [sh.CodeBlock.turbo(40), sh.CodeBlock.ldpc(1, 7, filler=3)])
def test_a_batch_decodes_without_a_crc(block):
    bits = np.random.default_rng(2).integers(0, 2, (3, 2, block.k))
    result = block.decode(1 - 2 * block.encode(bits).astype(np.int8), iterations=3)
    assert (result.bits == bits).all()
    assert result.passed.all() == (block.base_graph is not None)


def test_a_turbo_codeword_is_the_three_streams():
    d0, d1, _ = sh.CodeBlock.turbo(40).encode(b"\x80\0\0\0\0").reshape(3, 44)
    assert d0[:8].tolist() == [1, 0, 0, 0, 0, 0, 0, 0]
    assert d1[:8].tolist() == [1, 1, 1, 1, 0, 0, 1, 0]
