"""The sizes of blocks, transmissions and soft buffers."""

from dataclasses import KW_ONLY, dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from . import _native
from ._arguments import check_whole


@dataclass(frozen=True)
class Format:
    """What stays the same in every transmission of a transport block.

    Attributes:
        tbs: The payload's bits, without its CRC.
        base_graph: The LDPC base graph, 1 or 2, or None for LTE's turbo code.
        buffer_limit: N_IR in LTE and N_ref in NR, or None for full circular buffers.
    """

    tbs: int
    base_graph: int | None = None
    buffer_limit: int | None = None

    def __post_init__(self) -> None:
        check_whole(**vars(self))
        _native.format_sizes(self, 8)

    @classmethod
    def lte(cls, tbs: int, n_ir: int | None = None) -> "Format":
        """A block of 36.212."""
        return cls(tbs, None, n_ir)

    @classmethod
    def nr(
        cls,
        tbs: int,
        base_graph: int | None = None,
        *,
        code_rate: float | None = None,
        n_ref: int | None = None,
    ) -> "Format":
        """A block of 38.212. The first transmission's `code_rate` can choose the base graph."""
        if (base_graph is None) == (code_rate is None):
            raise TypeError("give either base_graph or code_rate")
        if code_rate is not None:
            check_whole(tbs=tbs)
            if not 0 < code_rate < 1:
                raise ValueError(f"code_rate is {code_rate}, but must be between 0 and 1")
            rate = Fraction(float(code_rate)).limit_denominator(1 << 20)
            base_graph = _native.base_graph(tbs, rate.numerator, rate.denominator)
        return cls(tbs, base_graph, n_ref)

    @property
    def code_blocks(self) -> int:
        """The number of code blocks C."""
        return _native.format_sizes(self, 8)[0]

    def soft_bytes(self, storage_bits: int = 8) -> int:
        """The memory that keeps all its soft bits, at 8, 4, 3 or 2 bits each."""
        check_whole(storage_bits=storage_bits)
        return _native.format_sizes(self, storage_bits)[1]


@dataclass(frozen=True)
class Transmission:
    """What may change between the transmissions of a block.

    Attributes:
        coded_bits: G, a multiple of `layers` times `qm`.
        qm: The bits of a symbol: 1, 2, 4, 6, 8 or 10.
        layers: N_L, 1 to 4.
        rv: The redundancy version, 0 to 3.
        c_init: The scrambler's initial value, or None for bits that are not scrambled.
        groups: NR: the most code block groups, 1 to 8.
        sent_groups: Bit m is set if group m is sent. None sends them all.
        flush: Whether the earlier soft bits of those groups are to be discarded.
    """

    coded_bits: int
    qm: int = 2
    _: KW_ONLY
    layers: int = 1
    rv: int = 0
    c_init: int | None = None
    groups: int = 1
    sent_groups: int | None = None
    flush: bool = False

    def __post_init__(self) -> None:
        check_whole(**{name: value for name, value in vars(self).items() if name != "flush"})
        _native.check_transmission(self)

    def with_rv(self, rv: int) -> "Transmission":
        """The same with another redundancy version."""
        return replace(self, rv=rv)


def lte_mcs(
    index: int, prbs: int, *, layers: int = 1, table: str = "64qam", n_ir: int | None = None
) -> tuple[Format, int]:
    """The format and Q_m of a grant (36.213 7.1.7, 8.6.1).

    `table` is 64qam, 256qam, 1024qam, uplink or uplink-256qam.
    """
    check_whole(index=index, prbs=prbs, layers=layers)
    tbs, qm = _native.lte_mcs(table, index, prbs, layers)
    return Format.lte(tbs, n_ir), qm


def nr_mcs(
    index: int,
    prbs: int,
    *,
    symbols: int = 14,
    overhead: int = 12,
    layers: int = 1,
    table: str = "64qam",
    tbs_lbrm: int | None = None,
) -> tuple[Format, int]:
    """The format and Q_m of a grant (38.214 5.1.3).

    `overhead` is the resource elements of a PRB that carry no data, those of the DM-RS included.
    `table` is 64qam, 256qam, low-se or 1024qam.
    """
    check_whole(
        index=index, prbs=prbs, symbols=symbols, overhead=overhead, layers=layers, tbs_lbrm=tbs_lbrm
    )
    tbs, graph, n_ref, qm = _native.nr_mcs(
        table, index, (prbs, symbols, overhead), layers, tbs_lbrm
    )
    return Format(tbs, graph, n_ref), qm


def tbs_lbrm(prbs: int, qm: int, layers: int) -> int:
    """The block size that limits NR's buffers, from a cell's greatest values (38.212 5.4.2.1)."""
    check_whole(prbs=prbs, qm=qm, layers=layers)
    return _native.tbs_lbrm(prbs, qm, layers)


class SoftBuffer(NamedTuple):
    """An LTE UE's partitions, the soft bits that each stores, and the N_IR to send with."""

    n_ir: int
    partitions: int
    stored_bits: int


def lte_soft_buffer(
    category: int | str, *, transmission_mode: int = 1, processes: int = 8, m_limit: int = 8
) -> SoftBuffer:
    """The soft buffer of a UE category (36.212 5.1.4.1.2)."""
    check_whole(transmission_mode=transmission_mode, processes=processes, m_limit=m_limit)
    return SoftBuffer(
        *_native.lte_soft_buffer(str(category), transmission_mode, processes, m_limit)
    )
